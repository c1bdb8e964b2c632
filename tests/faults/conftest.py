import gzip
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.conftest import missing
from tests.faults.injection import Injector
from tests.support.endpoints import serve

EVERY_POINT = os.environ.get("SAMEWISE_TEST_FAULTS") == "all"
SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
# Few rules, so that a run is quick, with each kind of file that a run has.
RULES = f"""
link(?a, ?b) :- triple(?a, {SAME_AS}, ?b) .
same(?a, ?b) :- link(?a, ?b) .
same(?b, ?a) :- same(?a, ?b) .
same(?a, ?c) :- same(?a, ?b), same(?b, ?c) .
"""


def links(text):
    pairs = (link.split("-") for link in text.split())
    return "".join(f"<http://{a}.example/> {SAME_AS} <http://{b}.example/> .\n" for a, b in pairs)


def negative_mapping(a, b):
    heading = "subject_id\tpredicate_id\tobject_id\tpredicate_modifier\tmapping_justification\n"
    return f"{heading}http://{a}.example/\towl:sameAs\thttp://{b}.example/\tNot\tsemapv:ManualMappingCuration\n"


@pytest.fixture(scope="session")
def interposer(tmp_path_factory):
    if sys.platform != "linux" or not shutil.which("cc"):
        missing("faults are injected on Linux, with a C compiler")
    library = tmp_path_factory.mktemp("interposer") / "interposer.so"
    source = Path(__file__).with_name("interposer.c")
    subprocess.run(["cc", "-shared", "-fPIC", "-o", library, source, "-ldl"], check=True)
    return library


@pytest.fixture(scope="session")
def injector(interposer, tmp_path_factory):
    injector = Injector(interposer, tmp_path_factory.mktemp("injector") / "first")
    yield injector
    injector.close()


@pytest.fixture(scope="session")
def commands(tmp_path_factory):
    """The commands that write, by name, with their inputs in a folder that no fault hits."""
    inputs = tmp_path_factory.mktemp("inputs")
    for name, text in {
        "old.nt": links("a-b b-c"),
        "old.sssom.tsv": negative_mapping("p", "q"),
        "new.sssom.tsv": negative_mapping("r", "s"),
        "other.nt": links("m-n"),
        "few.dl": RULES,
        "ask.dl": f'asks_for(1, "around", {SAME_AS}) . wanted(1, ?x) :- resolve_seed(?seed), same(?seed, ?x) .',
        "more.dl": "same(<http://a.example/>, <http://z.example/>) .",
    }.items():
        (inputs / name).write_text(text)
    (inputs / "new.ttl.gz").write_bytes(gzip.compress(("@prefix : <x:> .\n" + links("a-b b-d")).encode()))
    few = ["--rules", inputs / "few.dl"]
    with serve(links("c-e")) as endpoint:
        yield {
            "first load": ["load", inputs / "old.nt", inputs / "old.sssom.tsv", "--source", "links"],
            "other load": ["load", inputs / "other.nt"],
            "first saturate": ["saturate", *few],
            "load": ["load", inputs / "new.ttl.gz", inputs / "new.sssom.tsv", "--source", "links"],
            "saturate": ["saturate", *few, "--with", inputs / "more.dl"],
            "resolve": ["resolve", "http://a.example/", "--endpoint", endpoint.url, *few, "--with", inputs / "ask.dl"],
            "verdict": ["verdict", "different", "http://a.example/", "http://c.example/"],
            "withdraw": ["verdict", "withdraw", "2"],
        }


@pytest.fixture(scope="session")
def used(injector, commands, tmp_path_factory):
    """A folder whose workspace has two sources, two verdicts and as many runs as are kept."""
    folder = tmp_path_factory.mktemp("used")
    verdict = ["verdict", "same", "http://m.example/", "http://b.example/"]
    for command in (commands["first load"], commands["other load"], verdict, *[commands["first saturate"]] * 5):
        injector.succeed(folder, *command)
    return folder


@pytest.fixture(scope="session")
def second_injector(interposer, tmp_path_factory):
    """Its commands have 1 GB of memory."""
    injector = Injector(interposer, tmp_path_factory.mktemp("injector") / "second")
    injector.cap_memory(1 << 30)
    yield injector
    injector.close()


@pytest.fixture
def capped(second_injector, tmp_path):
    return Capped(second_injector, tmp_path)


class Capped:
    def __init__(self, injector, folder):
        self._injector, self.folder = injector, folder

    def write(self, name, content):
        (self.folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return self.folder / name

    def run(self, *arguments):
        return self._injector.succeed(self.folder, *arguments)

    def refusal(self, *arguments):
        ending = self._injector.run(self.folder, arguments)
        assert ending.status == 2 and "Traceback" not in ending.stderr, (ending.status, ending.stderr[-2000:])
        return ending.stderr


def copy_of(folder, target):
    shutil.rmtree(target, ignore_errors=True)
    subprocess.run(["cp", "-a", folder, target], check=True)  # it keeps hard links
    return target
