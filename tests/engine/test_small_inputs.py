"""What the engine does differently to start quickly."""

from contextlib import closing
from dataclasses import replace

from reasoner.engine.database import SMALL_ROWS, Database
from reasoner.engine.tables import MOST_LISTED, measure
from reasoner.language.program import RuleFile, read_program
from reasoner.store.database import connect
from tests.support.running import saturate

SETTINGS = "SELECT current_setting('threads'), current_setting('memory_limit'), current_setting('temp_directory')"


def test_a_database_has_nothing_of_the_one_before(tmp_path):
    with closing(Database(tmp_path / "a", None)) as first:
        _, limit, _ = first.one(SETTINGS)
        first.execute("CREATE TABLE a AS SELECT 1; CREATE VIEW b AS FROM a; CREATE TEMP TABLE c AS FROM a")
    first.close()
    Database(None, "100MB").close()
    with closing(Database(tmp_path / "b", None)) as second, closing(Database(None, None)) as third:
        third.create("SELECT 1")
        assert second.all("SHOW ALL TABLES") == []
        assert second.one(SETTINGS) == (1, limit, str(tmp_path / "b"))


def test_a_large_table_brings_in_all_cores():
    with closing(Database(None, None)) as database, closing(connect(None, None)) as plain:
        database.drop(database.create("SELECT 1")[0])
        name, _ = database.create(f"FROM range({SMALL_ROWS + 1})")
        assert database.all("SHOW TABLES") == [(name,)]
        assert database.one(SETTINGS) == plain.execute(SETTINGS).fetchone()


def test_python_and_sql_describe_a_table_alike():
    with closing(Database(None, None)) as database:
        name, rows = database.create("SELECT range * 8 AS c0, range % 3 AS c1, range << 23 | 1 AS why FROM range(2, 9)")
        (listed, origins), (counted, same_origins) = (measure(database, name, 2, n) for n in (rows, MOST_LISTED + 1))
    assert listed.listing and not counted.listing
    assert (replace(listed, digest=0), origins) == (replace(counted, digest=0), same_origins)


def test_a_file_that_was_read_before_follows_its_new_company_and_settings():
    own = RuleFile("own.dl", "@parameter $n = 1 . p(?x, $n) :- triple(?x, _, ?y), contains(?x, ?y) .")
    alone = read_program([own]).rules[0]
    assert read_program([own], {"n": "2"}).rules[0].head != alone.head
    beside = read_program([own, RuleFile("other.dl", "contains(1, 2) .")], {"n": "2"}).rules[0]
    assert (len(alone.positive), len(beside.positive)) == (1, 2)


def test_a_recursive_query_on_one_core_reads_the_dictionary(tmp_path):
    """DuckDB would wait for ever for a thread to read the file."""
    turtle = "".join(f":n{n} :e :n{n + 1} ." for n in range(30))
    rules = "p(?x, ?y) :- triple(?x, :e, ?y) . p(?x, ?z) :- p(?x, ?y), triple(?y, :e, ?z), STR(?z) != STR(?x) ."
    assert len(saturate(tmp_path, turtle, rules)["p"]) == 30 * 31 // 2
