"""Each pair of writing commands at once. Neither fails, and neither loses the other's work."""

from concurrent.futures import ThreadPoolExecutor
from itertools import combinations_with_replacement

import pytest

from tests.faults.conftest import EVERY_POINT, copy_of
from tests.faults.states import debris, state_of

NAMES = ("load", "saturate", "resolve", "verdict")


@pytest.fixture(scope="module")
def alone(injector, commands, used, tmp_path_factory):
    """The state after each command, and the sets of each run that a pair may save."""
    states, sets = {}, []
    # Each round of `resolve` reads the sources as they are by then.
    for first in ([], ["load"], ["resolve", "load"]):
        for name in ("saturate", "resolve") if first else NAMES:
            folder = copy_of(used, tmp_path_factory.mktemp("alone"))
            for step in (*first, name):
                injector.succeed(folder, *commands[step])
            state = state_of(folder)
            states.setdefault(name, state)
            sets.append(state.sets)
    return states, sets


def at_once(injectors, folder, pair):
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda injector, command: injector.succeed(folder, *command), injectors, pair))


@pytest.mark.parametrize("pair", list(combinations_with_replacement(NAMES, 2)), ids="-".join)
def test_two_writers(injector, second_injector, commands, used, alone, tmp_path, pair):
    before, (states, possible_sets) = state_of(used), alone
    for _ in range(5 if EVERY_POINT else 1):
        folder = copy_of(used, tmp_path / "copy")
        at_once((injector, second_injector), folder, [commands[name] for name in pair])
        state = state_of(folder)
        assert state.sources == (states["load"] if "load" in pair else before).sources
        assert state.runs[-1] == before.runs[-1] + pair.count("saturate") + pair.count("resolve")
        assert state.sets in possible_sets
        assert ("resolve" in pair) == bool(state.fetched)
        changed = [item for name in pair for item in set(states[name].verdicts) - set(before.verdicts)]
        kept = set.intersection(*(set(states[name].verdicts) for name in pair))
        assert sorted(state.verdicts) == sorted({*kept, *changed})
        injector.succeed(folder, *commands["other load"])
        assert not debris(folder)


def test_two_writers_create_one_workspace(injector, second_injector, commands, tmp_path):
    at_once((injector, second_injector), tmp_path, [commands["other load"], commands["verdict"]])
    state = state_of(tmp_path)
    assert (len(state.sources), len(state.verdicts)) == (1, 1)
