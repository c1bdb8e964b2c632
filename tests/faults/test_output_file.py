"""`-o FILE` leaves the old file or the new one, and never a part."""

import errno
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from reasoner.store.durability import replacing
from tests.faults.conftest import copy_of
from tests.faults.injection import assert_full_disk_is_named
from tests.support.command import SAMEWISE, command_in


@pytest.mark.parametrize("kind", ["kill", "full"])
@pytest.mark.parametrize("command", [["export", "sets"], ["verdict", "list"]])
def test_a_fault_does_not_destroy_the_file(injector, used, tmp_path, command, kind, record_property):
    folder = tmp_path / "results"
    folder.mkdir()
    result, command = folder / "result", [*command, "--workspace", used / ".samewise", "-o", "result"]
    result.write_text("yesterday's")
    calls = [call for call in injector.succeed(folder, *command).calls if call.name != "delete"]
    for call in calls:
        result.write_text("yesterday's")
        ending = injector.run(folder, command, kind, call.number)
        if kind == "kill":
            assert ending.status == -signal.SIGKILL
        else:
            assert_full_disk_is_named(ending)
            assert list(folder.iterdir()) == [result]
        assert result.read_text() == "yesterday's"
    record_property("faults", len(calls))


def test_links_permissions_and_devices_are_kept(used, tmp_path):
    samewise = command_in(copy_of(used, tmp_path / "copy"))
    target, link = tmp_path / "target", tmp_path / "link"
    target.touch(0o600)
    link.symlink_to(target)
    samewise("verdict", "list", "-o", link)
    assert link.is_symlink() and target.stat().st_mode & 0o777 == 0o600
    assert target.read_text() == samewise("verdict", "list", "-o", "/dev/stdout").stdout


def test_a_link_to_an_open_pipe(tmp_path):
    outlet, inlet = os.pipe()
    (link := tmp_path / "log").symlink_to(f"/dev/fd/{inlet}")
    with os.fdopen(outlet, "rb") as pipe:
        with os.fdopen(inlet, "wb"), replacing(link) as file:
            file.write(b"new")
        assert pipe.read() == b"new"


@pytest.mark.parametrize("shared_by", ["a hard link", "another owner"])
def test_a_shared_file_stays_the_same_file(tmp_path, monkeypatch, shared_by):
    (path := tmp_path / "result").write_text("yesterday's")
    before = path.stat()
    if shared_by == "a hard link":
        (tmp_path / "twin").hardlink_to(path)
    else:
        monkeypatch.setattr(os, "geteuid", lambda: before.st_uid + 1)
    with replacing(path) as file:
        file.write(b"new")
    assert os.path.samestat(path.stat(), before) and path.read_text() == "new"


def test_a_file_that_is_mounted_is_written_in_place(tmp_path, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))

    (path := tmp_path / "result").write_text("yesterday's")
    monkeypatch.setattr(Path, "replace", refuse)
    with replacing(path) as file:
        file.write(b"new")
    assert list(tmp_path.iterdir()) == [path] and path.read_text() == "new"


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
def test_standard_output_on_a_full_disk(used):
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    command = [SAMEWISE, "sources", "--workspace", used / ".samewise"]
    with open("/dev/full", "w") as full:  # noqa: PTH123
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True, env=environment)
    assert (done.returncode, done.stderr) == (2, "error: No space left on device; free some disk space and try again\n")
