"""Spark for tests: a stand-in that runs the same tasks in this process, and ways to compare the back ends."""

import pickle
from collections import defaultdict
from contextlib import nullcontext
from itertools import count

from reasoner import runs
from reasoner.api import Run
from reasoner.engine.database import DUCKDB
from reasoner.language.rulebook import read_rulebook
from reasoner.results.texts import relation_texts
from reasoner.spark.cluster import Cluster
from reasoner.spark.sizes import Sizes
from reasoner.store import loading, reading
from reasoner.store.catalog import Catalog
from tests.support.running import EX, PREFIXES

# Every query that reads a row is cut into stages, and every file into splits.
ALL_DIVIDED = Sizes(small_rows=0, split_bytes=2_000)
# Tiny tables are then read whole by each task, as small ones are in a real run.
MIXED = Sizes(small_rows=8, split_bytes=2_000)
BUILT_INS = r"""
    v(:a, 1) . v(:a, 2.50) . v(:a, 99999999999999999998) . v(:b, 1e0) . v(:b, -3) . v(:c, "Zürich's"@de) . v(:c, :a) .
    v(:d, "ZÜRICH'S"@de) . v(:d, "a\u0000\\b") . v(:e, "2020-01-01T00:00:00Z"^^xsd:dateTime) . v(:e, true) .
    computed(?g, COALESCE(?v / 3 + 1, YEAR(?v), REPLACE(NORMALIZE(?v), "^(.)", "$1$1"))) :- v(?g, ?v) .
    equal(?g, ?h, ?n) :- v(?g, ?v), v(?h, ?w), ?n = STRLEN(STR(?v)) * 1.5, LCASE(?v) = LCASE(?w), ?g != ?h .
    totals(?g, #sum(?v), #min(?v), #list(?v)) :- v(?g, ?v) .
    alone(?v) :- v(_, ?v), ~v(_, ?v + 1), ?v < 3 .
    side(?g, #side(?v, 1)) :- v(?g, ?v) .
"""
_numbers = count()


class Partitions:
    """The few methods of an RDD that the back end uses. A job takes milliseconds here, and a second on Spark."""

    def __init__(self, parts):
        self.parts = parts

    def getNumPartitions(self):
        return len(self.parts)

    def map(self, function):
        return Partitions([list(map(function, part)) for part in self.parts])

    def mapPartitionsWithIndex(self, task):
        task = pickle.loads(pickle.dumps(task))
        return Partitions([list(task(number, iter(part))) for number, part in enumerate(self.parts)])

    def partitionBy(self, size, target):
        parts = defaultdict(list)
        for item in self.collect():
            parts[target(item[0]) % size].append(item)
        return Partitions([parts[number] for number in range(size)])

    def union(self, other):
        return Partitions([a + b for a, b in zip(self.parts, other.parts, strict=True)])

    def collect(self):
        return [item for part in self.parts for item in part]


class InProcess(Cluster):
    defaultParallelism = 2

    def __init__(self, sizes=ALL_DIVIDED):
        super().__init__("none", None, sizes)

    def _session(self):
        return nullcontext(self)

    def parallelize(self, items, size):
        return Partitions([list(items[number::size]) for number in range(size)])

    def cancelAllJobs(self):
        pass


def run_on(cluster, folder, files=(), rules=(), with_rules=(), progress=lambda _: None, **settings):
    """Loads and saturates in a new workspace; on DuckDB if there is no cluster."""
    catalog = Catalog(folder / f"workspace-{next(_numbers)}")
    if files:
        loading.load(catalog, files, reader=cluster.read if cluster else reading.read)
    rulebook = read_rulebook(rules, with_rules, settings)
    return runs.saturate(catalog, rulebook, progress=progress, backend=cluster.backend if cluster else DUCKDB)


def contents(record, pairs=True):
    """Every relation's facts, what each rule derived at which heights, and the summary.

    Without `pairs`, a partition's facts are left out.
    """
    with runs.opened(record) as run:
        saved = run.saved
        names = [name for name, relation in saved.relations.items() if relation.rows]
        listed = [name for name in names if pairs or name not in saved.closures]
        facts = {name: sorted(saved.database.all(relation_texts(saved, name))) for name in listed}
        whys = {name: sorted(saved.database.all(f"SELECT why FROM {saved.table(name).sql}")) for name in names}
    return facts, whys, Run(record).summary() | {"seconds": None}


def written(folder, name, text):
    path = folder / f"{next(_numbers)}" / name
    path.parent.mkdir()
    path.write_text({".ttl": PREFIXES, ".dl": f"@prefix : <{EX}> . "}.get(path.suffix, "") + text, encoding="utf-8")
    return path


def assert_same_on_both(cluster, folder, **options):
    """Returns the cluster's run."""
    record = run_on(cluster, folder, **options)
    assert contents(record) == contents(run_on(None, folder, **options))
    return Run(record)
