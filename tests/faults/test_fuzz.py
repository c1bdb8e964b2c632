"""Seeded damage to real rule files and to lines of N-Quads. SAMEWISE_TEST_SEEDS runs more of it."""

import os
import random
import re

import duckdb
import pytest

from fetchers import parsing
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import RuleError
from reasoner.language.packs import SHIPPED
from reasoner.language.program import RuleFile, read_program
from reasoner.language.rulebook import rulebook_of
from reasoner.store.catalog import Catalog
from reasoner.store.loading import load
from tests.language.test_properties import PIECES, STRAYS
from tests.store.test_two_paths import random_line

SEEDS = range(int(os.environ.get("SAMEWISE_TEST_SEEDS", "2")))
STRAY_BYTES = [*(bytes([byte]) for byte in b'\0\1\t\n\r\x0b\x0c\x1a\x1c "\\<>#.\x80\xc3\xff'), b"\r\n", b"<<(", b")>>"]
STRAY_BYTES += [b"\xed\xa0\x80", b"\\uD800", b"\\U00110000", *(text.encode() for text in "\ufeff\u2028\x85")]


def damaged(chance, pieces, strays):
    pieces = list(pieces)
    for _ in range(chance.randint(1, 3)):
        start, other = chance.randrange(len(pieces) + 1), chance.randrange(len(pieces) + 1)
        replacement = chance.choice([[], [chance.choice(strays)], pieces[other : other + chance.choice([1, 1, 9])]])
        pieces[start : start + chance.randrange(3)] = replacement
    return pieces


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_shipped_rules_are_read_or_refused_with_a_place(seed):
    chance = random.Random(seed)
    paragraphs = [part for path in sorted(SHIPPED.glob("*.dl")) for part in path.read_text("utf-8").split("\n\n")]
    paragraphs = [re.sub(r"(?m)^%.*\n?", "", part) for part in paragraphs if ":-" in part or "@" in part]
    for _ in range(300):
        pieces = re.findall(r'"[^"\n]*"|[?$@#]?[\w:]+|:-|\s+|.', "\n".join(chance.sample(paragraphs, 2)))
        text = "".join(damaged(chance, pieces, PIECES + STRAYS))
        text = "".join(f"@parameter {name} = 1 .\n" for name in sorted(set(re.findall(r"\$\w+", text)))) + text
        try:
            read_program([RuleFile("my.dl", text)])
            rulebook_of([RuleFile("my.dl", text)], {})
        except RuleError as error:
            assert "my.dl:" in str(error), text
            assert all(item.span.line <= len(re.split(r"\r\n?|\n", text)) for item in error.diagnostics), text


@pytest.mark.parametrize("seed", SEEDS)
def test_each_damaged_line_is_stored_or_reported(seed, tmp_path):
    """pyoxigraph, given one line at a time, says which lines are statements."""
    chance, catalog, path = random.Random(seed), Catalog(tmp_path / "workspace"), tmp_path / "a.nq"
    for _ in range(4):
        strays, lines = chance.sample(STRAY_BYTES, 3), []
        for number in range(chance.choice([3, 200])):
            # Its own subject shows whether the line was stored.
            rest = random_line(chance).partition(" ")[2].encode()
            pieces = [rest[at : at + 1] for at in range(len(rest))]
            lines.append(b"<x:%d> " % number + b"".join(damaged(chance, pieces, strays) if number % 2 else pieces))
        content = b"<x:s> <x:p> <x:o> .\n" + chance.choice([b"\n", b"\r\n", b"\r"]).join(lines)
        path.write_bytes(content + chance.choice([b"", b"\n"]))

        [report] = load(catalog, [path], format="nq", skip_invalid=True)
        skipped = {int(problem.removeprefix(f"{path}:").partition(":")[0]) for problem in report.skipped}
        expected = set()
        for number, line in enumerate(content.splitlines(), 1):
            try:
                subjects = {str(quad.subject) for quad in parsing.parse_line(line.decode(errors="surrogateescape"))}
            except ValueError:
                assert number in skipped, line
            else:
                expected |= set() if number in skipped else subjects
        folder = catalog.sources()[0].folder
        query = f"SELECT term FROM '{folder}/quads.parquet' JOIN '{folder}/terms.parquet' ON id = s"
        assert {term for (term,) in duckdb.execute(query).fetchall() if term.startswith("<x:")} == {
            subject for subject in expected if subject.startswith("<x:")
        }
        if skipped:
            with pytest.raises(SamewiseError, match=f"a.nq:{min(skipped)}: "):
                load(catalog, [path], format="nq")
