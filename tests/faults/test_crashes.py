"""`kill -9` and a full disk, at a seeded sample of each command's writes. SAMEWISE_TEST_FAULTS=all takes every one."""

import random
import signal
from itertools import groupby
from typing import NamedTuple

import pytest

from tests.faults.conftest import EVERY_POINT, copy_of
from tests.faults.injection import assert_full_disk_is_named
from tests.faults.states import State, debris, state_of

SAMPLE = 3
WRITERS = ("first load", "load", "saturate", "resolve", "verdict", "withdraw")


class Rehearsal(NamedTuple):
    start: object
    command: list
    calls: list
    before: State
    after: State


@pytest.fixture(scope="module", params=WRITERS)
def rehearsal(request, injector, commands, used, tmp_path_factory):
    """The command without a fault, which also counts its writes."""
    start = tmp_path_factory.mktemp("empty") if request.param == "first load" else used
    folder = copy_of(start, tmp_path_factory.mktemp("rehearsal"))
    before = state_of(folder)
    calls = injector.succeed(folder, *commands[request.param]).calls
    after = state_of(folder)
    assert after != before and not debris(folder)
    return Rehearsal(start, commands[request.param], calls, before, after)


def is_of_connecting(call):
    """Each connection to the catalog makes the same dozen calls, on files without data. A row of them is one point."""
    return call.path.name.endswith("-shm") or (call.path.name.endswith("-wal") and call.name in ("create", "delete"))


def points(rehearsal, kind):
    chance, numbers = random.Random(f"{kind} {rehearsal.command[0]}"), []
    calls = [call for call in rehearsal.calls if kind == "kill" or call.name != "delete"]
    for is_routine, group in groupby(calls, is_of_connecting):
        following = [call.number for call in group]
        numbers += [chance.choice(following)] if is_routine else following
    if EVERY_POINT:
        return numbers
    # One from each stretch of the command, so that the sample cannot miss its end.
    stretches = (numbers[len(numbers) * n // SAMPLE : len(numbers) * (n + 1) // SAMPLE] for n in range(SAMPLE))
    return [chance.choice(stretch) for stretch in stretches]


def assert_before_or_after(state, rehearsal):
    """`resolve` keeps each answer as it comes, so that it need not ask again."""
    before, after = rehearsal.before, rehearsal.after
    assert before.fetched <= state.fetched <= after.fetched
    assert state == after or state == before._replace(fetched=state.fetched)


@pytest.mark.parametrize("kind", ["kill", "full", "once"] if EVERY_POINT else ["kill", "full"])
def test_a_fault_leaves_the_state_before_or_after(rehearsal, kind, injector, commands, tmp_path, record_property):
    injected = 0
    for at in points(rehearsal, kind):
        folder = copy_of(rehearsal.start, tmp_path / "copy")
        ending = injector.run(folder, rehearsal.command, kind, at)
        faulted = [call for call in ending.calls if call.faulted]
        print(kind, faulted[:1], ending.status, ending.stderr)
        injected += bool(faulted)
        if kind == "kill":
            assert ending.status == (-signal.SIGKILL if faulted else 0)
        elif ending.status:
            assert_full_disk_is_named(ending)

        state = state_of(folder)
        assert_before_or_after(state, rehearsal)
        if ending.status == 0 or ending.stdout:
            assert state == rehearsal.after, "an acknowledged change was lost"

        if state != rehearsal.after:
            injector.succeed(folder, *rehearsal.command)
            assert state_of(folder) == rehearsal.after
        else:
            injector.succeed(folder, *commands["other load"])
        assert not debris(folder)
    record_property("faults", injected)
    assert injected >= 0.8 * len(points(rehearsal, kind)), "the faults missed the command's writes"


def test_files_are_synced_before_the_catalog_names_them(rehearsal):
    """What a power cut would keep is only what was synced."""
    calls = [call for call in rehearsal.calls if call.name != "delete"]

    def last(name, path):
        return max((call.number for call in calls if (call.name, call.path) == (name, path)), default=0)

    log = next(call.path for call in calls if call.path.name == "catalog.sqlite-wal")
    workspace = log.parent
    assert last("sync", log) > last("write", log), "the command ended before its commit was on the disk"
    for seal in {call.path for call in calls if call.path.name == "checksums.json"}:
        named = min(
            call.number
            for call in calls
            if call.path == log and call.name == "write" and call.number > last("write", seal)
        )
        folder = seal.parent
        for path in folder.iterdir():
            assert max(last("create", path), last("write", path)) < last("sync", path) < named, path
            assert last("create", path) < last("sync", folder) < named
        assert last("create", folder) < last("sync", folder.parent) < named
    assert last("create", workspace / "data") <= last("sync", workspace)
    if renamed := last("rename", workspace / "catalog.sqlite"):
        draft = workspace / "catalog.draft"
        assert last("write", draft) < last("sync", draft) < renamed < last("sync", workspace)
