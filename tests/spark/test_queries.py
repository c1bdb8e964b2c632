"""Single queries, cut into stages, give the rows that DuckDB gives for them whole."""

import random
from contextlib import closing
from threading import Event

import networkx
import pytest

from reasoner.engine.database import Database, sql_parquet, sql_rows
from reasoner.spark.sizes import Sizes
from tests.support.spark import InProcess

TABLES = {
    "big": "SELECT hash(i) % 40 AS u, CAST(i % 50 - 9 AS BIGINT) AS a, nullif(i % 7, 3) AS b FROM range(200) t(i)",
    "other": "SELECT CAST(i % 30 - 15 AS INTEGER) AS a, 'é''' || i % 11 AS c FROM range(90) t(i)",
    "tiny": "SELECT i * 20 - 20 AS a, i AS d FROM range(5) t(i)",
}
PAIRS = [("big", "other"), ("big", "tiny"), ("tiny", "big")]
DIVISIBLE = [
    *(
        f"FROM {left} x {kind} JOIN {right} y {test}"
        for left, right in PAIRS
        for kind in ("", "LEFT", "RIGHT", "SEMI", "ANTI")
        for test in ("USING (a)", "ON x.a = y.a + 1 AND x.a > -5", "ON x.a > y.a + 35")
    ),
    "SELECT x.a, y.a, z.* REPLACE (a + d AS a) FROM big x LEFT JOIN other y USING (a) RIGHT JOIN tiny z USING (a)",
    "SELECT x.a, count(*) FROM other y LEFT JOIN big x USING (a) GROUP BY 1",
    "SELECT b, count(*) FROM big JOIN other USING (a) JOIN (SELECT DISTINCT a, b FROM big) USING (a, b) GROUP BY a, b",
    "SELECT count(*), count(b), sum(hash(a)), min(a), max(u), bit_or(1 << b), min([a, b], 3) FROM big",
    "SELECT count(*), sum(a), min(a) FROM big WHERE a > 99",
    "SELECT 1 FROM big WHERE a > 99 HAVING count(*) > 0",
    "SELECT * FROM (SELECT count(*) FROM big), (SELECT DISTINCT c FROM other)",
    "SELECT a % 3 AS k, count(*) FILTER (b = 1) AS n FROM big GROUP BY a % 3 HAVING n > 0",
    "SELECT u, arg_min(b, a * 10 + coalesce(b, 0)), count(DISTINCT a), list_sort(list(a)) FROM big GROUP BY ALL",
    "SELECT u, arg_max(b, a * 10 + coalesce(b, 0)) FROM big GROUP BY u",
    "SELECT a FROM big UNION SELECT a FROM tiny UNION ALL SELECT a FROM other UNION ALL SELECT 7",
    "SELECT count(*) FROM (SELECT unnest([a, b]) FROM big)",
    "SELECT n FROM (SELECT a, row_number() OVER () AS n FROM big)",
    "SELECT count(*) FROM (FROM big LIMIT 17)",
    "FROM big WHERE a IN (SELECT a FROM other) OR b IN (SELECT d FROM tiny)",
    "SELECT list_transform([struct_pack(a := b)], lambda big: big.a + u) FROM big",
    "SELECT n, s, c FROM (SELECT a, a * CAST(1e30 AS HUGEINT) + 1 AS n, {'n': [n]} AS s FROM big) JOIN other USING (a)",
]
INDIVISIBLE = [
    "SELECT a, rank() OVER (ORDER BY a) FROM big",
    "SELECT a FROM big EXCEPT SELECT a FROM other",
    "FROM big x WHERE EXISTS (FROM other y WHERE y.a = x.a)",
]


@pytest.fixture(scope="module")
def databases(tmp_path_factory):
    folder = tmp_path_factory.mktemp("queries") / "a [folder]=*"
    folder.mkdir()
    with closing(Database(None, None)) as alone, closing(_on_tasks(folder)) as divided:
        for name, query in TABLES.items():
            alone.write_parquet(query, folder / name)
            for database in (alone, divided):
                database.execute(f"CREATE TABLE {name} AS FROM {sql_parquet(folder / name)}")
        yield alone, divided


def _on_tasks(folder):
    return InProcess(Sizes(small_rows=10)).backend.open(folder / "spill", None)


def _check(databases, query):
    alone, divided = databases
    expected = sorted(alone.all(query), key=repr)
    assert sorted(divided.all(query), key=repr) == expected
    table, rows = divided.create(query)
    assert rows == len(expected)
    assert sorted(divided.all(f"FROM {table}"), key=repr) == expected


@pytest.mark.parametrize("query", DIVISIBLE)
def test_a_query_in_stages(databases, divided_only, query):
    _check(databases, query)


@pytest.mark.parametrize("query", INDIVISIBLE)
def test_any_other_query_runs_in_one_task(databases, query):
    _check(databases, query)


def test_appended_files_are_merged_and_dropped_ones_deleted(tmp_path):
    with closing(_on_tasks(tmp_path)) as database:
        table, _ = database.create("SELECT 0 AS n")
        copy, _ = database.create(f"FROM {table}")
        later = database.later_rows(table)
        for number in range(1, 20):
            database.execute(f"INSERT INTO {table} SELECT {number}")
        assert database.one(f"SELECT count(*), min(n) FROM {later}") == (19, 1)
        assert database.one(f"DELETE FROM {table} WHERE n IN (SELECT n + 1 FROM {copy})") == (1,)
        assert sorted(database.all(f"FROM {table}")) == [(n,) for n in range(20) if n != 1]
        database.drop(table)
        assert database.all(f"FROM {copy}") == [(0,)]
        assert len(list(database.folder.iterdir())) == 1


def test_merging_spares_the_files_of_a_running_query(tmp_path, monkeypatch):
    from reasoner.spark.jobs import Jobs

    planned, merged, write = Event(), Event(), Jobs.write

    def write_late(*arguments):
        if not planned.is_set():
            planned.set()
            merged.wait(60)
        return write(*arguments)

    monkeypatch.setattr(Jobs, "write", write_late)
    with closing(InProcess(Sizes()).backend.open(tmp_path / "spill", None)) as database:
        table, _ = database.create("SELECT 0 AS n")
        running = database.create_aside(f"SELECT n + 1 FROM {table}")
        planned.wait(60)
        for number in range(20):
            database.execute(f"INSERT INTO {table} SELECT {number}")
        merged.set()
        assert database.all(f"FROM {running.result()[0]}") == [(1,)]


@pytest.mark.parametrize("shape", ["path", "star", "sparse"])
def test_components_agree_with_networkx(tmp_path, divided_only, shape):
    chance = random.Random(1)
    edges = {
        "path": [(n, n + 1) for n in range(-300, 300) if n],
        "star": [(0, n) for n in range(500)],
        "sparse": [(chance.randrange(900), chance.randrange(900)) for _ in range(500)],
    }[shape]
    with closing(_on_tasks(tmp_path)) as database:
        table, _ = database.components(sql_rows(edges, "ab"))
        found = database.all(f"SELECT label, list_sort(list(vertex)) FROM {table} GROUP BY label")
    assert all(label in vertices for label, vertices in found)
    expected = networkx.connected_components(networkx.Graph(edges))
    assert sorted(vertices for _, vertices in found) == sorted(map(sorted, expected))
