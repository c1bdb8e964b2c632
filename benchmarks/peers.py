"""samewise beside Nemo: each process goes from one N-Triples file to a saved result."""

import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import duckdb

from benchmarks import data
from benchmarks.measure import SAMEWISE, environment, measure, write_data

_PREFIXES = f"@prefix b: <{data.BASE}> .\n@prefix owl: <http://www.w3.org/2002/07/owl#> .\n"
_NEMO = """
from nmo_python import NemoEngine, NemoOutputManager, load_file
engine = NemoEngine(load_file("nemo.rls"))
engine.reason()
engine.write_result("result", NemoOutputManager("nemo", overwrite=True))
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
# Nemo does not finish the plain rules for symmetry and transitivity, so it spreads labels from local minima instead.
# It loses facts when two rules read one import, so `link` stands in between.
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
    """Without `rules`, samewise runs its shipped `identity` pack."""

    title: str
    lines: Callable[[], Iterator[str]]
    rules: str | None
    nemo_rules: str


WORKLOADS = {
    "random": Workload("Closure of 6,000 random edges", data.random_graph, _CLOSURE, _CLOSURE),
    "chain": Workload("Closure of a 1,500-edge chain", data.chain, _CLOSURE, _CLOSURE),
    "sets": Workload("Identity sets of 2M links", data.identity_links, None, _NEMO_SETS),
    "count": Workload("Join and count, 1.2M triples", data.social_graph, _JOIN_AND_COUNT, _JOIN_AND_COUNT),
}


def compare(workload: Workload, folder: Path, repeats: int) -> list[str]:
    write_data(folder, workload.lines())
    (folder / "rules.dl").write_text(_PREFIXES + (workload.rules or ""))
    (folder / "nemo.rls").write_text(_PREFIXES + _NEMO_FILES + workload.nemo_rules)
    ours = measure(
        [SAMEWISE, "saturate", "data.nt", "--rules", "rules.dl" if workload.rules else "identity"], folder, repeats
    )
    nemo = measure([sys.executable, "-c", _NEMO], folder, 1, fresh=False)
    rows = _agreed_rows(folder, are_sets=workload.rules is None)
    return [workload.title, f"{rows:,}", str(ours), str(nemo), f"{nemo.seconds / ours.seconds:.1f}"]


def _agreed_rows(folder: Path, are_sets: bool) -> int:
    what = ["sets"] if are_sets else ["relation", "result"]
    subprocess.run([SAMEWISE, "export", *what, "-o", "ours.csv"], cwd=folder, env=environment(), check=True)
    database = duckdb.connect()
    for name, path, header in (("ours", folder / "ours.csv", True), ("theirs", folder / "nemo" / "result.csv", False)):
        # Each system names a set by a member of its own choice.
        second = "min(a) OVER (PARTITION BY b)" if are_sets else "b"
        source = "read_csv(?, header = ?, names = ['a', 'b'], all_varchar = true)"
        database.execute(f"CREATE TABLE {name} AS SELECT a, {second} FROM {source}", [str(path), header])
    [(rows, differences)] = database.execute(
        "SELECT (SELECT count(*) FROM ours), count(*) "
        "FROM ((FROM ours EXCEPT ALL FROM theirs) UNION ALL (FROM theirs EXCEPT ALL FROM ours))"
    ).fetchall()
    if differences or not rows:
        raise SystemExit(f"samewise and Nemo disagree on {differences:,} rows")
    return int(rows)
