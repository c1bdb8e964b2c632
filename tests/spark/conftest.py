import pytest

from reasoner import SamewiseError
from reasoner.spark.cluster import Cluster
from tests.conftest import missing


@pytest.fixture(autouse=True, scope="session")
def spark_is_installed():
    try:
        Cluster("local", None)
    except SamewiseError as error:
        missing(str(error))


@pytest.fixture
def divided_only(monkeypatch):
    """A query that the planner cannot divide would still give the right rows, but in one task."""
    from reasoner.spark.operators import Indivisible

    monkeypatch.setattr(Indivisible, "__init__", lambda _: pytest.fail("a query was not divided"))
