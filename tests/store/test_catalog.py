import sqlite3
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from reasoner.errors import SamewiseError
from reasoner.store.catalog import FORMAT_VERSION, KEPT_RUNS, Catalog
from reasoner.store.loading import load

LINK = "<x:a> <x:p> <x:b> .\n"


def folders(catalog):
    return set((catalog.path / "data").iterdir())


def publish_run(catalog, **details):
    with catalog.staging() as folder:
        return catalog.publish_run(folder, details)


def test_a_newer_format_is_refused(catalog):
    with closing(sqlite3.connect(catalog.path / "catalog.sqlite")) as connection:
        connection.execute(f"PRAGMA user_version = {FORMAT_VERSION + 1}")
    with pytest.raises(SamewiseError, match=f"format version {FORMAT_VERSION + 1}.*upgrade"):
        Catalog(catalog.path)


def test_a_missing_or_damaged_workspace_is_named(tmp_path, write):
    with pytest.raises(SamewiseError, match="no workspace at"):
        Catalog(tmp_path / "none", create=False)
    with pytest.raises(SamewiseError, match="cannot use the workspace"):
        Catalog(write("bad/catalog.sqlite", "junk" * 100).parent)


def test_old_runs_are_pruned(catalog):
    for number in range(KEPT_RUNS + 2):
        publish_run(catalog, number=number)
    assert [run.details["number"] for run in catalog.runs()] == list(range(2, KEPT_RUNS + 2))
    assert folders(catalog) == {run.folder for run in catalog.runs()}


def test_a_killed_writer_leaves_the_last_state_whole(catalog, write, stored):
    load(catalog, [write("a.nt", LINK)])
    before = folders(catalog)
    script = "import sys, reasoner.store.loading as l; l.load(l.Catalog(sys.argv[1]), sys.argv[2:], progress=print)"
    command = [sys.executable, "-uc", script, catalog.path, write("a.nt", "<x:a> <x:p> <x:c> .\n"), "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as writer:
        assert [writer.stdout.readline() for _ in range(2)] == ["Loading a.nt\n", "Loading stdin\n"]
        staged = folders(catalog) - before
        first = publish_run(catalog)
        assert staged < folders(catalog), "a live writer's folders were swept"
        writer.kill()
    assert stored("a.nt") == {("<x:a>", "<x:p>", "<x:b>")}
    second = publish_run(catalog)
    assert folders(catalog) == before | {first.folder, second.folder}


def test_sources_are_removed_all_or_none(catalog, write):
    load(catalog, [write("links.nt", LINK), write("other.nt", LINK)])
    with pytest.raises(SamewiseError, match=r"did you mean 'links\.nt'"):
        catalog.remove_sources(["other.nt", "link.nt"])
    catalog.remove_sources(["other.nt"])
    [kept] = catalog.sources()
    assert (kept.name, folders(catalog)) == ("links.nt", {kept.folder})


def test_writers_can_share_a_new_workspace(tmp_path, write):
    paths = [write(f"{number}.nt", LINK) for number in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda path: load(Catalog(tmp_path / "new"), [path]), paths))
    assert all((source.folder / "quads.parquet").exists() for source in Catalog(tmp_path / "new").sources())
    assert len(Catalog(tmp_path / "new").sources()) == 4
