"""A small file system of its own that really is full. Mounting it needs root, so elsewhere this skips."""

import os
import subprocess
from contextlib import suppress

import pytest

from tests.faults.conftest import EVERY_POINT, copy_of
from tests.faults.injection import assert_full_disk_is_named
from tests.faults.states import debris, state_of

PAGE = 4096


@pytest.fixture
def disk(tmp_path):
    mount = ["mount", "-t", "tmpfs", "-o", "size=2m", "tmpfs", tmp_path]
    if os.geteuid() != 0 or subprocess.run(mount, capture_output=True).returncode:
        pytest.skip("this user may not mount a tmpfs")
    yield tmp_path
    subprocess.run(["umount", "--lazy", tmp_path], check=True)


def fill(path, free_pages):
    with path.open("wb", buffering=0) as file:
        with suppress(OSError):
            while file.write(bytes(PAGE)):
                pass
        file.truncate(file.tell() - free_pages * PAGE)


@pytest.mark.parametrize("name", ["load", "saturate", "resolve", "verdict"])
def test_a_command_fails_whole_or_succeeds(disk, used, injector, commands, name, record_property):
    folder = copy_of(used, disk / "copy")
    before = state_of(folder)
    injector.succeed(folder, *commands[name])
    after, failures = state_of(folder), 0
    for free_pages in range(200) if EVERY_POINT else (0, 9):
        copy_of(used, folder)
        fill(disk / "filler", free_pages)
        ending = injector.run(folder, commands[name])
        assert "m.example" in injector.succeed(folder, "verdict", "list").stdout, "a full disk stopped a reader"
        (disk / "filler").unlink()
        if ending.status == 0:
            assert state_of(folder) == after
            break
        failures += 1
        assert_full_disk_is_named(ending)
        state = state_of(folder)
        assert state == after or state._replace(fetched=before.fetched) == before
        injector.succeed(folder, *commands[name])
        assert state_of(folder)._replace(runs=[]) == after._replace(runs=[]) and not debris(folder)
    record_property("faults", failures)
    assert failures


def test_what_a_killed_writer_left_is_room_for_the_next(disk, used, injector, commands):
    folder = copy_of(used, disk / "copy")
    leftover = folder / ".samewise" / "data" / "0123456789abcdef"
    leftover.mkdir()
    fill(leftover / "quads.parquet", 0)
    injector.succeed(folder, *commands["load"])
    assert not debris(folder)
