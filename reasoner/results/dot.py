"""A proof or an identity set as a Graphviz graph. Data appears only in quoted labels, never in a node's name."""

import re
import textwrap
from collections.abc import Iterator, Mapping, Sequence

from reasoner.engine.database import sql_integers
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.proofs.audit import create_audit
from reasoner.proofs.proof import Proof
from reasoner.proofs.wording import term_text
from reasoner.results.prov import steps_of
from reasoner.results.sets import iris_by_set, members
from reasoner.terms import sql_string

_LINE_LENGTH = 70
# Graphviz refuses a string of more than 16 kB.
_LONGEST_LABEL = 2_000
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ufffe\uffff]")


def proof_dot(proof: Proof) -> str:
    """Arrows lead from premises to what they prove."""
    names = {node: f"n{number}" for number, node in enumerate(steps_of(proof))}
    lines = ["rankdir=BT", "node [shape=box, style=rounded]"]
    for node, name in names.items():
        details = node._details
        fact = details.fact or node.fact
        if node.source is not None:
            label, look = _text(fact, f"stated in {', '.join([node.source, *details.other_sources])}"), ", shape=note"
        elif details.is_cut:
            label, look = _text(fact, "not followed further"), ", style=dotted"
        elif node.holds:
            label, look = _text(fact, f"by {node.rule}" if node.rule else node.comment, *details.checks), ""
        else:
            label, look = _text(f"not {fact}", node.comment), ", color=red"
        lines.append(f"{name} [label={label}, tooltip={_text(node.comment or node.fact, wrap=False)}{look}]")
        lines += (f"{names[premise]} -> {name}" for premise in dict.fromkeys(node.premises))
    if closest := proof._details.closing_lines:
        lines.append(f"closest [label={_listing(closest)}, fontname=monospace, style=dashed]")
        lines.append(f"closest -> {names[proof]} [style=dashed]")
    return _graph("proof", lines)


def set_dot(run: SavedRun, term: str, prefixes: Mapping[str, str]) -> str:
    """The term's set with its accepted links, and the rejected links that touch it with their other ends."""
    term_id = run.dictionary.ids([term]).get(term)
    if term_id is None:
        raise SamewiseError(f"nothing in this run mentions {term_text(term, prefixes)}")
    database, table = run.database, members(run)
    found = database.all(f"SELECT c0 FROM {table} WHERE c1 IN (SELECT c1 FROM {table} WHERE c0 = {term_id})")
    inside = {term_id, *(member for (member,) in found)}
    own, _ = database.create(f"SELECT {sql_integers(inside)} AS id")
    create_audit(run)
    touching = f"c0 IN (FROM {own}) OR c1 IN (FROM {own})"
    links = database.all(f"SELECT c0, c1, rule, verdict FROM audit WHERE status != 'unused' AND ({touching})")
    texts = run.dictionary.texts(inside.union(*(link[:2] for link in links)))
    numbers = {node: number for number, node in enumerate(sorted(texts, key=texts.__getitem__))}
    rotten = {node for (node,) in database.all(f"SELECT c0 FROM {run.table('rotten').sql}")}
    named = database.all(f"SELECT '<' || name || '>' FROM {iris_by_set(run)} WHERE iri = {sql_string(term[1:-1])}")

    def lines() -> Iterator[str]:
        yield from ("rankdir=LR", "node [shape=box, style=rounded]", "edge [fontsize=10]")
        for node, number in numbers.items():
            look = ', style="rounded,filled", fillcolor=lightblue' if node in inside else ""
            look += ", penwidth=3" if (texts[node],) in named else ""
            look += ", color=red" if node in rotten else ""
            yield f"n{number} [label={_text(term_text(texts[node], prefixes), 'rotten' * (node in rotten))}{look}]"
        for a, b, rule, verdict in sorted(links, key=lambda link: (numbers[link[0]], numbers[link[1]])):
            look = ", style=dashed, color=red, fontcolor=red" if verdict else ""
            yield f"n{numbers[a]} -> n{numbers[b]} [label={_text(verdict or rule)}{look}]"

    return _graph("identity_set", list(lines()))


def _graph(name: str, lines: list[str]) -> str:
    return "".join([f"digraph {name} {{\n", *(f"  {line};\n" for line in lines), "}"])


def _listing(lines: Sequence[str]) -> str:
    """Flush left and unwrapped, so that a tree keeps its shape. Graphviz joins the strings on either side of a plus."""
    return " + ".join(_text(line, wrap=False)[:-1] + '\\l"' for line in lines)


def _text(*paragraphs: str, wrap: bool = True) -> str:
    """Graphviz would read a backslash as the start of an escape, and an ampersand as that of an entity."""
    lines, room = [], _LONGEST_LABEL
    for paragraph in filter(None, paragraphs):
        text = _UNPRINTABLE.sub(lambda match: f"\\u{ord(match[0]):04X}", paragraph)
        shown = text if len(text) <= room else text[:room] + "…"
        lines += textwrap.wrap(shown, _LINE_LENGTH, break_long_words=False, break_on_hyphens=False) if wrap else [shown]
        if (room := room - len(text)) <= 0:
            break
    escaped = (line.replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;") for line in lines)
    return '"' + "\\n".join(escaped) + '"'
