"""Each kind of damage is named, other commands point to `doctor`, and its commands make the workspace whole."""

import json
import os
import random
import shlex
import shutil
import sqlite3
import subprocess
import tarfile
from contextlib import closing
from pathlib import Path

import pytest

from reasoner.store.catalog import Catalog
from reasoner.store.examination import examine
from reasoner.store.loading import load
from reasoner.store.remedies import Remedies
from tests.faults.conftest import copy_of
from tests.faults.states import state_of
from tests.support.command import command_in


def truncate(path):
    os.truncate(path, path.stat().st_size // 2)


def alter(path):
    content = bytearray(path.read_bytes())
    content[len(content) // 3] ^= 1
    path.write_bytes(content)


def decay(path):
    """As a failing disk does it, with no change of the file's time."""
    status = path.stat()
    alter(path)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


def overwrite(path):
    with path.open("r+b") as file:
        file.write(b"\xff" * (path.stat().st_size // 2))


@pytest.fixture
def samewise(used, tmp_path):
    return command_in(copy_of(used, tmp_path / "copy"))


@pytest.fixture
def catalog(samewise):
    return Catalog(samewise.folder / ".samewise")


def contents(folder):
    return {path: (path.stat().st_mtime_ns, path.is_file() and path.read_bytes()) for path in folder.rglob("*")}


def diagnosis(samewise, *damaged):
    before = contents(samewise.folder)
    report = json.loads(samewise("doctor", "--json", status=1).stdout)
    assert contents(samewise.folder) == before
    named = {file["path"] for part in report["damaged"] for file in part["files"]}
    assert not report["whole"] and named >= set(map(str, damaged))
    return report


def follow(samewise, report):
    for program, *arguments in map(shlex.split, report["commands"]):
        if program == "samewise":
            samewise(*arguments)
        else:
            subprocess.run([program, *arguments], check=True)
    assert "is whole" in samewise("doctor").stdout


def test_a_whole_workspace_and_none(samewise, catalog):
    (catalog.path / "data" / "0123456789abcdef").mkdir()  # what a killed writer leaves is no damage
    assert "is whole: the catalog, 2 sources and 5 runs" in samewise("doctor").stdout
    assert "no workspace" in samewise("doctor", "--workspace", "none", status=2).stderr


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("quads.parquet", truncate),
        ("terms.parquet", decay),
        ("quads.parquet", Path.unlink),
        ("claims.json", truncate),
        ("checksums.json", alter),
        ("", shutil.rmtree),
    ],
)
def test_a_source_is_loaded_again(samewise, catalog, commands, name, harm):
    before, path = state_of(samewise.folder), catalog.sources()[0].folder / name
    harm(path)
    refusal = samewise(*commands["first saturate"], status=2).stderr
    assert str(path) in refusal and "samewise doctor" in refusal
    report = diagnosis(samewise, path)
    assert report["damaged"][0]["name"] == "links" and report["damaged"][0]["can_be_rebuilt"]
    follow(samewise, report)
    assert state_of(samewise.folder)._replace(runs=[]) == before._replace(runs=[])


def test_a_source_whose_file_is_gone_cannot_be_rebuilt(samewise, catalog):
    path = samewise.folder / "it's gone.nt"
    path.write_text("<x:a> <x:p> <x:b> .\n")
    samewise("load", path)
    path.unlink()
    truncate(catalog.sources()[0].folder / "terms.parquet")
    assert "source it's gone.nt: cannot be rebuilt" in samewise("doctor", status=1).stdout
    assert "samewise doctor" in samewise("verdict", "same", "<x:a>", "<x:b>", status=2).stderr
    follow(samewise, diagnosis(samewise))


def test_damaged_checksums_do_not_cost_a_source_whose_file_is_gone(tmp_path):
    catalog = Catalog(tmp_path / "workspace")
    (path := tmp_path / "gone.nt").write_text("<x:a> <x:p> <x:b> .\n")
    load(catalog, [path])
    path.unlink()
    truncate(catalog.sources()[0].folder / "checksums.json")
    [remedy] = Remedies(examine(catalog.path), ["samewise"], [])
    subprocess.run(shlex.split(*remedy.commands), check=True)
    assert examine(catalog.path).is_whole and len(catalog.sources()) == 1


@pytest.mark.parametrize("harm", [truncate, alter, decay, Path.unlink])
def test_a_run_is_made_again_and_not_reused(samewise, catalog, harm):
    sets, path = samewise("export", "sets").stdout, next(catalog.latest_run().folder.glob("members-*"))
    harm(path)
    if harm is not decay:
        refusal = samewise("export", "sets", status=2).stderr
        assert path.name in refusal and "samewise doctor" in refusal
    follow(samewise, diagnosis(samewise, path))
    assert samewise("export", "sets").stdout == sets


@pytest.mark.parametrize("command", ["first saturate", "saturate"])
def test_saturate_does_not_build_on_a_decayed_run(samewise, catalog, commands, command):
    decay(next(catalog.latest_run().folder.glob("members-*")))
    assert json.loads(samewise(*commands[command], "--json").stdout)["reused"]["run"] is None


def test_the_sparql_copy_is_built_again(samewise, catalog):
    question = "query", "SELECT * { ?s ?p ?o } ORDER BY ?s ?o"
    answer = samewise(*question).stdout
    samewise("doctor")
    path = max((catalog.latest_run().folder / "sparql").glob("*.sst"))
    alter(path)
    assert "samewise doctor" in samewise(*question, status=2).stderr
    follow(samewise, diagnosis(samewise, path))
    assert samewise(*question).stdout == answer


@pytest.mark.parametrize("harm", [truncate, overwrite, Path.unlink, lambda path: path.write_bytes(b"")])
def test_a_lost_catalog_costs_no_other_file(samewise, catalog, commands, harm):
    harm(catalog.path / "catalog.sqlite")
    data = contents(catalog.path / "data")
    assert "samewise doctor" in samewise(*commands["other load"], status=2).stderr
    assert contents(catalog.path / "data") == data
    [part] = diagnosis(samewise, catalog.path / "catalog.sqlite")["damaged"]
    assert not part["can_be_rebuilt"] and "Nothing can rebuild verdicts" in part["advice"]


@pytest.mark.parametrize("change", ["replace(details, 'sameAs', 'sameAt')", "substr(details, 2)"])
def test_verdicts_and_sources_are_rescued_from_an_altered_catalog(samewise, catalog, change):
    before = state_of(samewise.folder)
    with closing(sqlite3.connect(catalog.path / "catalog.sqlite")) as connection, connection:
        connection.execute(f"UPDATE runs SET details = {change} WHERE id = 2")
    follow(samewise, diagnosis(samewise, catalog.path / "catalog.sqlite"))
    assert state_of(samewise.folder).sources == before.sources
    assert "http://m.example/" in (samewise.folder / "rescued-verdicts.tsv").read_text()


def test_any_damage_to_the_catalog_gets_an_answer(catalog):
    path, chance, noticed = catalog.path / "catalog.sqlite", random.Random(0), 0
    whole = path.read_bytes()
    in_use = [offset for offset, byte in enumerate(whole) if byte and offset >= 100]  # the header has the version
    for _ in range(200):
        offset, length = chance.choice(in_use), chance.choice([1, 1, 50])
        path.write_bytes(whole[:offset] + chance.randbytes(length) + whole[offset + length :])
        found = examine(catalog.path)
        assert found.is_whole == (not list(Remedies(found, ["samewise"], [])))
        noticed += not found.is_whole
    assert noticed > 100


def test_a_damaged_lock(samewise, catalog, commands):
    (catalog.path / "writers.lock").write_text("junk" * 100)
    assert "samewise doctor" in samewise(*commands["load"], status=2).stderr
    follow(samewise, diagnosis(samewise, catalog.path / "writers.lock"))


@pytest.mark.parametrize(("version", "harm"), [(1, truncate), (2, overwrite), (2, Path.unlink)])
def test_files_without_checksums_are_read_in_full(tmp_path, version, harm):
    with tarfile.open(Path(__file__).parent.parent / "store" / f"format_{version}.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    samewise = command_in(tmp_path)
    run = Catalog(tmp_path / ".samewise", read_only=True).latest_run()
    harm(run.folder / "added-terms.parquet")
    report = diagnosis(samewise, run.folder / "added-terms.parquet")
    assert [len(part["files"]) for part in report["damaged"]] == [1] and report["without_checksums"]
    assert "samewise doctor" in samewise("export", "sets", status=2).stderr
    follow(samewise, report)
