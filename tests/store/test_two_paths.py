"""SQL and pyoxigraph must read every line alike."""

import random
import re

import pytest

from reasoner.store import rows, scanning
from reasoner.store.loading import load
from reasoner.terms import XSD

IRI_PARTS = [*"aZ09/?#:@.-_~é語😀", "%41", "%", "%4", "\\u00e9", " ", "[", '"', "|", "\x7f", "\ue000", "\u00a0", "//"]
TEXT_PARTS = [
    *"ab1 é😀.<>#@'\t\x00",
    "\\n",
    "\\t",
    '\\"',
    "\\\\",
    "\\b",
    "\\'",
    "\\u0041",
    " .",
    " _:b",
    " <x:g>",
    "^^",
]
SUFFIXES = ["", "", "@en", "@EN", "@en-gb", "@zh-hant-tw", "@en--ltr", "@zh-classical", "@e", "^^<x:t>", "^^<t>"]
SUFFIXES += [f"^^<{XSD}string>", f"^^<{XSD}integer>"]


def random_line(rng):
    def some(parts):
        return "".join(rng.choices(parts, k=rng.randrange(4)))

    def iri():
        return (
            f"<{rng.choice(['http://e.org/'] * 6 + ['http://', 'urn:', ''])}{some(IRI_PARTS[: rng.choice([4, 99])])}>"
        )

    def node():
        return iri() if rng.random() < 0.7 else "_:b" + some("a1_-.é")

    def literal():
        return f'"{some(TEXT_PARTS)}"{rng.choice(SUFFIXES)}'

    pieces = [node(), iri(), rng.choice([node, literal])(), *([node()] if rng.random() < 0.3 else []), "."]
    if rng.random() < 0.1:
        pieces[rng.randrange(len(pieces))] = rng.choice([literal(), node(), "", ".", f"<<( {node()} <x:p> _:o )>>"])
    line = rng.choice([" "] * 12 + ["\t", "  ", ""]).join(pieces) + rng.choice([""] * 12 + [" ", " # <x:g> ."])
    if rng.random() < 0.15:
        cut = rng.randrange(len(line))
        line = line[:cut] + rng.choice(["", *'"\\<> #']) + line[cut + 1 :]
    return line


@pytest.mark.parametrize("seed", range(4))
def test_the_fast_path_agrees_with_the_parser(catalog, write, stored, monkeypatch, seed):
    rng = random.Random(seed)
    path = write("a.nq", "\n".join(random_line(rng) for _ in range(4000)))
    parsed = []
    add_line = rows.RowWriter.add_line
    monkeypatch.setattr(rows.RowWriter, "add_line", lambda self, line: (parsed.append(line), add_line(self, line)))

    [fast] = load(catalog, [path], skip_invalid=True)
    fast_statements, parsed_by_fast = stored("a.nq"), len(parsed)
    monkeypatch.setattr(scanning, "sql_is_plain", lambda piece: "false")
    [slow] = load(catalog, [path], skip_invalid=True)

    assert fast_statements == stored("a.nq")
    assert (fast.warnings, fast.skipped) == (slow.warnings, slow.skipped)
    assert len(parsed) - 2 * parsed_by_fast > 400, "too few lines took the fast path to prove anything"


def test_turtle_gives_what_n_triples_gives(catalog, write, stored):
    rng = random.Random(0)
    lines = [line for _ in range(3000) if not re.search(r"<(?!http://e\.org/|x:)", line := random_line(rng))]
    path = write("a.nq", "\n".join(lines))
    [report] = load(catalog, [path], skip_invalid=True)
    broken = {int(problem.removeprefix(f"{path}:").split(":")[0]) for problem in report.skipped}
    triples = [line for number, line in enumerate(lines, 1) if number not in broken and is_triple(line)]
    write("a.nq", "\n".join(triples))
    load(catalog, [path], format="ntriples")
    expected = stored("a.nq")
    load(catalog, [path], format="turtle")
    assert stored("a.nq") == expected
    assert len(expected) > 300


def is_triple(line):
    return all(str(quad.graph_name) == "DEFAULT" for quad in rows.parsing.parse_line(line))


def test_ordinary_lines_never_reach_python(catalog, write, monkeypatch):
    monkeypatch.delattr(rows.RowWriter, "add_line")
    objects = ["<http://e.org/é%20#x>", "_:b1", '"a b"', '"\\"a\\" ."@en', f'"a c"^^<{XSD}string>', '"1"^^<x:t>']
    text = "".join(f"_:s <urn:p> {term}{graph} .\n" for term in objects for graph in ("", " <x:g>", " _:g"))
    assert load(catalog, [write("a.nq", "# note\n\n" + text)])[0].statements == 18
