"""`format_1.tar.xz` has a workspace that commit c7ecc95 wrote, and what that commit's commands printed for it.

It loaded `links.ttl` and `records.ttl` of `examples/`, added a loopback endpoint, and resolved one IRI there.
`format_2.tar.xz` is the same from commit 734c79a, with a standing verdict and a withdrawn one, and with the folder of
the two files renamed to `/data` in the catalog.
"""

import json
import sqlite3
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from reasoner.store import verdicts
from reasoner.store.catalog import FORMAT_VERSION, Catalog
from tests.support.command import command_in


@pytest.fixture(params=[1, 2])
def written_as(request):
    return request.param


@pytest.fixture
def samewise(tmp_path, written_as):
    with tarfile.open(Path(__file__).with_name(f"format_{written_as}.tar.xz")) as archive:
        archive.extractall(tmp_path, filter="data")
    return command_in(tmp_path)


def _content(folder):
    with closing(sqlite3.connect(folder / ".samewise" / "catalog.sqlite")) as connection:
        names = [name for (name,) in connection.execute("SELECT name FROM sqlite_master WHERE type = 'table'")]
        tables = {name: connection.execute(f"SELECT * FROM {name}").fetchall() for name in names}
        return connection.execute("PRAGMA user_version").fetchone()[0], tables


def _within(old, new):
    """A report may gain fields."""
    if isinstance(old, dict):
        return all(_within(value, new[key]) for key, value in old.items())
    if isinstance(old, list):
        return len(old) == len(new) and all(map(_within, old, new))
    return old == new


def test_every_row_is_kept(samewise, written_as):
    version, before = _content(samewise.folder)
    assert version == written_as
    assert all(before[name] for name in ("sources", "runs", "fetches", "fetched", "endpoints"))
    assert "is whole" in samewise("doctor").stdout and _content(samewise.folder)[0] == written_as
    standing = verdicts.listed(Catalog(samewise.folder / ".samewise"))
    assert [verdict.note for verdict in standing] == {1: [], 2: ["same record"]}[written_as]
    version, after = _content(samewise.folder)
    assert version == FORMAT_VERSION and {name: after[name] for name in before} == before


def test_the_old_run_reads_as_it_did(samewise):
    for item in json.loads((samewise.folder / "outputs.json").read_text()):
        read = json.loads if "--json" in item["command"] else str
        assert _within(read(item["output"]), read(samewise(*item["command"]).stdout)), item["command"]
    assert "remote.example/Hg" in samewise("review").stdout


def test_work_goes_on_with_verdicts(samewise):
    sets = samewise("export", "sets").stdout
    samewise("saturate")
    assert samewise("export", "sets").stdout == sets
    pair = "http://remote.example/Hg", "atlas:mercury-element"
    samewise("verdict", "different", *pair)
    samewise("saturate")
    assert "cut-for-verdict" in samewise("explain", *pair, status=1).stdout
