"""samewise beside Nemo and hand-written SQL: each process goes from one N-Triples file to a saved result."""

import shutil
import subprocess
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import duckdb

from benchmarks import data
from benchmarks.measure import SAMEWISE, Cost, environment, measure, write_data

_PREFIXES = f"@prefix b: <{data.BASE}> .\n@prefix owl: <http://www.w3.org/2002/07/owl#> .\n"
_NEMO = """
from nmo_python import NemoEngine, NemoOutputManager, load_file
engine = NemoEngine(load_file("nemo.rls"))
engine.reason()
engine.write_result("result", NemoOutputManager("nemo", overwrite=True))
"""
# The files in floors/ may assume what holds of this data: every term is an IRI, and so has no space.
_FLOOR = """
import duckdb
database = duckdb.connect(config={"preserve_insertion_order": False})
database.execute('''SET enable_progress_bar = false; CREATE VIEW triple AS FROM read_csv(
    'data.nt', delim = ' ', quote = '', header = false, auto_detect = false,
    columns = {s: 'VARCHAR', p: 'VARCHAR', o: 'VARCHAR', dot: 'VARCHAR'})''')
database.execute(open("floor.sql").read())
"""
_NEMO_FILES = '@import triple :- ntriples{resource="data.nt"} .\n@export result :- csv{} .\n'
_CLOSURE = """
edge(?x, ?y) :- triple(?x, b:edge, ?y) .
result(?x, ?y) :- edge(?x, ?y) .
result(?x, ?z) :- result(?x, ?y), edge(?y, ?z) .
"""
_JOIN_AND_COUNT = """
result(?city, #count(?a, ?c)) :- triple(?a, b:knows, ?b), triple(?b, b:knows, ?c), triple(?c, b:city, ?city) .
"""
_PARITY = """
edge(?x, ?y) :- triple(?x, b:edge, ?y) .
odd(?x, ?y) :- edge(?x, ?y) .
result(?x, ?z) :- odd(?x, ?y), edge(?y, ?z) .
odd(?x, ?z) :- result(?x, ?y), edge(?y, ?z) .
"""
# Andersen's analysis. Nemo loses facts when two rules read one import, so `statement` stands in between.
_POINTS_TO = """
statement(?x, ?kind, ?y) :- triple(?x, ?kind, ?y) .
result(?x, ?y) :- statement(?x, b:address, ?y) .
result(?x, ?z) :- statement(?x, b:copies, ?y), result(?y, ?z) .
result(?x, ?w) :- statement(?x, b:loads, ?y), result(?y, ?z), result(?z, ?w) .
result(?z, ?w) :- statement(?x, b:stores, ?y), result(?x, ?z), result(?y, ?w) .
"""
# Nemo does not finish the plain rules for symmetry and transitivity, so it spreads labels from local minima instead.
_NEMO_SETS = """
link(?x, ?y) :- triple(?x, owl:sameAs, ?y) .
edge(?x, ?y) :- link(?x, ?y) .
edge(?y, ?x) :- link(?x, ?y) .
edge(?x, ?x) :- edge(?x, _) .
least(?x, #min(?y)) :- edge(?x, ?y) .
label(?x, ?x) :- least(?x, ?x) .
label(?y, ?l) :- label(?x, ?l), edge(?x, ?y) .
result(?x, #min(?l)) :- label(?x, ?l) .
"""


@dataclass(frozen=True)
class Workload:
    """Without `rules`, samewise runs its shipped `identity` pack. `floor` names a file in floors/."""

    title: str
    lines: Callable[[], Iterator[str]]
    floor: str
    rules: str | None


WORKLOADS = {
    "random": Workload("Closure of 6,000 random edges", data.random_graph, "closure", _CLOSURE),
    "chain": Workload("Closure of a 1,500-edge chain", data.chain, "closure", _CLOSURE),
    "sets": Workload("Identity sets of 2M links", data.identity_links, "sets", None),
    "count": Workload("Join and count, 1.2M triples", data.social_graph, "count", _JOIN_AND_COUNT),
    "nonlinear": Workload("Points-to analysis, 60,000 statements", data.pointer_program, "pointers", _POINTS_TO),
    "mutual": Workload("Even walks on 4,500 random edges", partial(data.random_graph, 1_500, 4_500), "parity", _PARITY),
}
HEADING = ("Workload", "Rows, agreed", "samewise", "Nemo", "Times as fast", "SQL", "Times SQL plus start-up")


def rows(names: Sequence[str], scratch: Path, repeats: int, without_nemo: Collection[str]) -> Iterator[list[str]]:
    write_data(scratch / "start-up", data.chain(1))
    start_up = _saturate(_CLOSURE, scratch / "start-up", repeats)
    yield ["Start-up: closure of one edge", "", str(start_up), "", "", "", ""]
    for name in names:
        yield _compare(WORKLOADS[name], scratch / name, repeats, start_up, with_nemo=name not in without_nemo)


def _compare(workload: Workload, folder: Path, repeats: int, start_up: Cost, with_nemo: bool) -> list[str]:
    write_data(folder, workload.lines())
    ours = _saturate(workload.rules, folder, repeats)
    shutil.copyfile(Path(__file__).with_name("floors") / f"{workload.floor}.sql", folder / "floor.sql")
    floor = measure([sys.executable, "-c", _FLOOR], folder, repeats, fresh=False)
    beside_nemo = ["not run", ""]
    if with_nemo:
        (folder / "nemo.rls").write_text(_PREFIXES + _NEMO_FILES + (workload.rules or _NEMO_SETS))
        nemo = measure([sys.executable, "-c", _NEMO], folder, 1, fresh=False)
        beside_nemo = [str(nemo), f"{nemo.seconds / ours.seconds:.1f}"]
    agreed = _agreed_rows(folder, workload.rules is None, with_nemo)
    above_floor = ours.seconds / (floor.seconds + start_up.seconds)
    return [workload.title, f"{agreed:,}", str(ours), *beside_nemo, str(floor), f"{above_floor:.2f}"]


def _saturate(rules: str | None, folder: Path, repeats: int) -> Cost:
    (folder / "rules.dl").write_text(_PREFIXES + (rules or ""))
    return measure([SAMEWISE, "saturate", "data.nt", "--rules", "rules.dl" if rules else "identity"], folder, repeats)


def _agreed_rows(folder: Path, are_sets: bool, with_nemo: bool) -> int:
    what = ["sets"] if are_sets else ["relation", "result"]
    subprocess.run([SAMEWISE, "export", *what, "-o", "ours.csv"], cwd=folder, env=environment(), check=True)
    database = duckdb.connect()
    database.execute("SET enable_progress_bar = false")

    def read(table: str, query: str, path: Path) -> None:
        # Each system names a set in its own way.
        second = "min(a) OVER (PARTITION BY b)" if are_sets else "b"
        database.execute(f"CREATE OR REPLACE TABLE {table} AS SELECT a, {second} FROM ({query}) own(a, b)", [str(path)])

    read("ours", "FROM read_csv(?, header = true, all_varchar = true)", folder / "ours.csv")
    peers = {"the SQL": ("SELECT trim(CAST(COLUMNS(*) AS VARCHAR), '<>') FROM read_parquet(?)", "floor.parquet")}
    if with_nemo:
        peers["Nemo"] = "FROM read_csv(?, header = false, all_varchar = true)", "nemo/result.csv"
    for peer, (query, file) in peers.items():
        read("theirs", query, folder / file)
        [(agreed, differences)] = database.execute(
            "SELECT (SELECT count(*) FROM ours), count(*) "
            "FROM ((FROM ours EXCEPT ALL FROM theirs) UNION ALL (FROM theirs EXCEPT ALL FROM ours))"
        ).fetchall()
        if differences or not agreed:
            raise SystemExit(f"samewise and {peer} disagree on {differences:,} rows")
    return int(agreed)
