"""Follows docs/tutorial.md: saves each block marked `file=`, runs each `$` line, and compares what the page shows."""

import re
import shlex
import shutil
from pathlib import Path

from tests.support.command import command_in

ROOT = Path(__file__).parents[2]


def fits(shown, output):
    """`...` stands for any text, and the width of a gap does not matter."""
    pieces = (re.escape(" ".join(piece.split())) for piece in shown.split("..."))
    return re.fullmatch(".*".join(pieces), " ".join(output.split())) is not None


def test_the_tutorial(tmp_path):
    shutil.copy(ROOT / "examples" / "people.ttl", tmp_path)
    samewise = command_in(tmp_path, installed=True)
    page = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8")
    done = 0
    for info, block in re.findall(r"^```(.+?)\n(.*?)^```$", page, re.DOTALL | re.MULTILINE):
        if name := info.partition(" file=")[2]:
            (tmp_path / name).write_text(block, encoding="utf-8")
        for step in re.split(r"^\$ samewise ", block, flags=re.MULTILINE)[1:]:
            line, _, shown = step.partition("\n")
            command, _, status = line.partition("# exit status ")
            output = samewise(*shlex.split(command), status=int(status or 0)).stdout
            assert fits(shown, output), f"samewise {command}\n{output}"
            done += 1
    assert done == page.count("\n$ ") > 0
