"""Real Spark, with two executor processes.

This is one test, so that the workers of pytest-xdist cannot each start a cluster.
"""

import os
from contextlib import closing
from threading import Timer

import duckdb
import pytest

from benchmarks import processes
from reasoner import SamewiseError
from reasoner.api import Run
from reasoner.spark.cluster import Cluster
from reasoner.spark.sizes import Sizes
from tests.support.programs import random_program
from tests.support.spark import ALL_DIVIDED, BUILT_INS, MIXED, assert_same_on_both, contents, run_on, written

# The links and what is as large are shuffled, and the rest runs in single tasks.
LINKS_DIVIDED = Sizes(small_rows=25_000, split_bytes=1_000_000)


def test_two_executors(tmp_path, shared_data, capfd):
    with closing(Cluster("local-cluster[2,1,1024]", "200MB")) as cluster:
        _programs_give_the_same_facts(cluster, tmp_path)
        _a_failed_task_gives_its_cause(cluster, tmp_path)
        _the_obama_graph_survives_a_killed_executor(cluster, tmp_path, shared_data / "obama" / "links.nt")
        java = [process.pid for process in processes.family(os.getpid()) if "org.apache.spark" in process.command]
    assert capfd.readouterr() == ("", "")
    assert java and not {process.pid for process in processes.family(os.getpid())} & set(java)


def _programs_give_the_same_facts(cluster, folder):
    for sizes, text in ((ALL_DIVIDED, random_program(1)[0]), (MIXED, BUILT_INS)):
        cluster.jobs.sizes = sizes
        assert_same_on_both(cluster, folder, rules=[written(folder, "r.dl", text)])
    assert len(processes.executors(os.getpid())) == 2


def _a_failed_task_gives_its_cause(cluster, folder):
    with closing(cluster.backend.open(folder / "spill", None)) as database:
        table, _ = database.create("FROM range(100) numbers(n)")
        with pytest.raises(SamewiseError, match=r"^a Spark task failed: .*on purpose$"):
            database.create(f"SELECT DISTINCT if(n > 90, error('on purpose'), n) FROM {table}")
        with pytest.raises(duckdb.OutOfMemoryException):
            database.create(f"SELECT list(repeat('x', 10000000 + n)) FROM {table}")


def _the_obama_graph_survives_a_killed_executor(cluster, folder, links):
    cluster.jobs.sizes, killed = LINKS_DIVIDED, []
    killer = Timer(0.3, lambda: killed.append(processes.kill_an_executor(os.getpid())))

    def progress(note):
        if note == "rule count-shared-neighbours":
            killer.start()

    record, alone = run_on(cluster, folder, [links], progress=progress), run_on(None, folder, [links])
    assert killed and killed[0] not in processes.executors(os.getpid())
    assert Run(record).sets() == Run(alone).sets()
    assert contents(record, pairs=False) == contents(alone, pairs=False)
    pair = "http://dbpedia.org/resource/Barack_Obama", Run(record).sets()[0][0]
    assert str(Run(record).explain(*pair)) == str(Run(alone).explain(*pair))
