import json
import queue
import signal
import subprocess
import threading
from contextlib import contextmanager

import pytest

from reasoner.store.catalog import Catalog
from tests.support.command import SAMEWISE, command_in

SAME_AS = "<http://www.w3.org/2002/07/owl#sameAs>"
RULES = ("--rules", "identity", "--rules", "mine.dl")


def links(*pairs):
    return "".join(f"<x:{a}> {SAME_AS} <x:{b}> .\n" for a, b in pairs)


@pytest.fixture
def samewise(tmp_path):
    (tmp_path / "links.nt").write_text(links("ab", "bc", "cd"))
    (tmp_path / "mine.dl").write_text('@import rotten :- csv { resource = "bad.csv" } . p(1) :- misspelt(1) .')
    (tmp_path / "bad.csv").write_text("<x:a>\n")
    return command_in(tmp_path)


def summary(samewise, *arguments):
    return json.loads(samewise("saturate", "links.nt", *RULES, "--json", *arguments).stdout)


def kept_runs(samewise):
    return Catalog(samewise.folder / ".samewise").runs()


def test_an_unchanged_run_shares_all_files_and_warns_again(samewise):
    first, second = (samewise("saturate", "links.nt", *RULES) for _ in range(2))
    assert "reused" not in first.stdout and "from run 1" in second.stdout
    assert "misspelt" in first.stderr and second.stderr == first.stderr
    old, new = kept_runs(samewise)
    assert all(file.samefile(old.folder / file.name) for file in new.folder.glob("*.parquet"))
    assert [(source["name"], source["statements"]) for source in new.details["sources"]] == [("links.nt", 3)]
    samewise("explain", "<x:b>", "<x:d>")
    assert summary(samewise, "--from-scratch")["reused"]["strata"] == 0


def test_a_changed_table_or_file_is_noticed(samewise):
    assert summary(samewise)["accepted"] == 2
    (samewise.folder / "bad.csv").write_text("<x:b>\n")
    found = summary(samewise)
    assert found["accepted"] == 1 and 0 < found["reused"]["strata"] < found["reused"]["of"]
    (samewise.folder / "links.nt").write_text(links("ab", "ac", "cd"))
    assert summary(samewise)["accepted"] == 2
    assert len({run.details["sources"][0]["fingerprint"] for run in kept_runs(samewise)}) == 2


def test_a_damaged_run_is_not_reused(samewise):
    summary(samewise)
    next(kept_runs(samewise)[0].folder.glob("facts-*")).write_bytes(b"")
    found = summary(samewise)
    assert (found["reused"]["strata"], found["accepted"]) == (0, 2)


def test_lower_limits_still_stop_a_recursion(samewise):
    (samewise.folder / "mine.dl").write_text("n(0) . n(?x + 1) :- n(?x), ?x < 5 .")
    summary(samewise)
    assert "limit of 2 rounds" in samewise("saturate", *RULES, "--max-rounds", "2", status=2).stderr


@contextmanager
def watching(folder):
    """Gives a function that waits for the next run, and returns all that it printed."""
    command = [SAMEWISE, "saturate", "links.nt", *RULES, "--watch", "--workspace", "watched"]
    lines = queue.Queue()

    def next_run():
        text = ""
        while not (line := lines.get(timeout=120)).startswith("Watching"):
            text += line
        return " ".join(text.split())

    with subprocess.Popen(
        command,
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        reader = threading.Thread(target=lambda: list(map(lines.put, process.stdout)))
        reader.start()
        try:
            yield next_run
        finally:
            process.send_signal(signal.SIGINT)
            reader.join()
    assert process.returncode == 130


def test_watch_follows_tables_rules_and_data_through_errors(samewise):
    with watching(samewise.folder) as next_run:
        assert "accepted links 2" in next_run()
        for name, text, expected in (
            ("bad.csv", "<x:b>\n", "accepted links 1"),
            ("mine.dl", "rejected(?a :-", "mine.dl:1"),
            ("links.nt", links("ab", "bc", "cd", "de", "ef"), "mine.dl:1"),
            ("mine.dl", "rejected(<x:a>, <x:b>) .", "accepted links 4"),
            ("links.nt", "<x:a> broken", "error: links.nt"),
            ("links.nt", links("ab"), "accepted links 0"),
        ):
            (samewise.folder / name).write_text(text)
            assert expected in next_run()


def test_watch_refuses_standard_input(samewise):
    assert "save it as a file" in samewise("saturate", "-", "--watch", input="", status=2).stderr
