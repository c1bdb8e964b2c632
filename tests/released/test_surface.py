from pathlib import Path

from tests.released.surface import surface

LINES = Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines()
RELEASED = {heading.strip(): names.split() for heading, _, names in (line.partition("|") for line in LINES)}


def test_everything_released_is_still_there_and_nothing_more_is_required():
    present = surface()
    assert [heading for heading in RELEASED if heading not in present] == []
    for heading, names in RELEASED.items():
        assert [name for name in names if not {name, f"{name}="} & set(present[heading])] == [], heading
        assert [name for name in present[heading] if not name.endswith("=") and name not in names] == [], heading
