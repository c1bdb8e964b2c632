import os
from contextlib import closing

import pytest

from reasoner import SamewiseError
from reasoner.spark.cluster import Cluster
from tests.conftest import missing
from tests.support.spark import ALL_DIVIDED, InProcess


@pytest.fixture(autouse=True, scope="session")
def spark_is_installed():
    try:
        Cluster("local", None)
    except SamewiseError as error:
        missing(str(error))


@pytest.fixture(scope="module")
def cluster_with():
    """Gives a cluster that divides work by the given sizes: the stand-in, or Spark if a master is named."""
    if not (master := os.environ.get("SAMEWISE_TEST_MASTER")):
        yield InProcess
        return

    def resized(sizes=ALL_DIVIDED):
        cluster.jobs.sizes = sizes
        return cluster

    with closing(Cluster(master, None)) as cluster:
        yield resized


@pytest.fixture
def divided_only(monkeypatch):
    """A query that the planner cannot divide would still give the right rows, but in one task."""
    from reasoner.spark.operators import Indivisible

    monkeypatch.setattr(Indivisible, "__init__", lambda _: pytest.fail("a query was not divided"))
