import re
import sys

import pytest

from reasoner import SamewiseError
from reasoner.spark.cluster import Cluster
from tests.support.command import command_in

LINKS = "".join(
    f"<http://e.example/{a}> <http://www.w3.org/2002/07/owl#sameAs> <http://e.example/{b}> .\n" for a, b in ("ab", "cb")
)
RULES = """@prefix owl: <http://www.w3.org/2002/07/owl#> . same(?a, ?b) :- triple(?a, owl:sameAs, ?b) .
    same(?b, ?a) :- same(?a, ?b) . same(?a, ?c) :- same(?a, ?b), same(?b, ?c) ."""
SPARK = ("--engine", "spark")


@pytest.fixture
def samewise(tmp_path):
    (tmp_path / "links.nt").write_text(LINKS)
    return command_in(tmp_path)


def test_a_run_on_spark_is_read_like_any_other(samewise):
    (samewise.folder / "closure.dl").write_text(RULES)
    done = samewise("saturate", "links.nt", "--rules", "closure.dl", *SPARK, "--master", "local[1]", TERM="dumb")
    assert "with 3 members" in done.stdout
    assert all(" s] " in line for line in done.stderr.splitlines())  # only the progress
    assert samewise("export", "sets").stdout.count("\thttp://e.example/a\n") == 3
    assert "links.nt" in samewise("explain", "http://e.example/a", "http://e.example/c").stdout
    assert {path.name for path in samewise.folder.iterdir()} == {"links.nt", "closure.dl", ".samewise"}


@pytest.mark.parametrize(
    ("arguments", "variables", "cause"),
    [
        (["saturate", "--master", "local"], {}, "add --engine spark"),
        (["saturate", *SPARK, "--dry-run"], {}, "--dry-run"),
        (
            ["saturate", *SPARK, "--with", "tidy.ru"],
            {},
            "tidy.ru:1.*cannot run on Spark|cannot run on Spark.*tidy.ru:1",
        ),
        (["load", *SPARK, "--memory", "much"], {}, "is not a size"),
        (["load", *SPARK], {"JAVA_HOME": "nowhere"}, "needs Java 17 or later, and JAVA_HOME is nowhere"),
    ],
)
def test_refusals_come_before_any_work(samewise, arguments, variables, cause):
    (samewise.folder / "tidy.ru").write_text("DELETE { ?s ?p ?o } WHERE { ?s ?p ?o }")
    assert re.search(cause, samewise(*arguments, "links.nt", status=2, **variables).stderr, re.DOTALL)
    assert not (samewise.folder / ".samewise").exists()


def test_a_malformed_master(samewise):
    error = samewise("load", "links.nt", *SPARK, "--master", "nonsense", status=2, TERM="dumb").stderr.splitlines()[-1]
    assert "cannot start Spark with the master nonsense: Master must" in error


def test_without_pyspark(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyspark", None)
    with pytest.raises(SamewiseError, match=r'needs pyspark; run pip install "\.\[spark\]"'):
        Cluster("local", None)
