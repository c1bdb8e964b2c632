"""A proof as a value, as an indented tree and as JSON."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

# A shared premise is written out at each use while the tree stays below this size; a tree can be exponential.
_LARGEST_FULL_TREE = 5_000
_WIDEST_INDENT = 90


@dataclass(frozen=True, eq=False)
class Proof:
    """Why `fact` holds: a `rule` and its `premises`, or the `source` that states it.

    If `holds` is false, `comment` says why not and `premises` proves the verdicts that stand in the way.
    """

    fact: str
    holds: bool = True
    rule: str | None = None
    comment: str = ""
    source: str | None = None
    premises: tuple["Proof", ...] = field(default=(), repr=False)
    absent: tuple[str, ...] = ()
    conditions: tuple[str, ...] = ()
    _details: "Details" = field(default_factory=lambda: Details(), repr=False)

    def __bool__(self) -> bool:
        return self.holds

    def __str__(self) -> str:
        return "\n".join([*_lines(self), *self._details.closing_lines])

    def to_json(self) -> str:
        return "".join(_json_pieces(self))


@dataclass(frozen=True)
class Details:
    """What only the printed forms need: texts with prefixed names, and how the tree was cut."""

    fact: str = ""
    checks: tuple[str, ...] = ()
    other_sources: tuple[str, ...] = ()
    aggregate: str = ""
    is_chain: bool = False
    is_cut: bool = False
    is_brief: bool = False
    is_statement: bool = False
    is_about_values: bool = False
    size: int = 1
    closing_lines: tuple[str, ...] = ()
    more_fields: Mapping[str, object] = field(default_factory=dict)


def _lines(root: Proof) -> Iterator[str]:
    seen: set[Proof] = set()
    commented: set[str] = set()
    pending: list[tuple[Proof | str, str, str]] = [(root, "", "")]
    while pending:
        node, lead, indent = pending.pop()
        if len(lead) > _WIDEST_INDENT:
            lead, indent = ("…" + text[-_WIDEST_INDENT:] for text in (lead, indent))
        if isinstance(node, str):
            yield lead + node
            continue
        details = node._details
        fact = lead + (details.fact or node.fact)
        if node.source is not None:
            yield f"{fact}  [stated in {', '.join([node.source, *details.other_sources])}]"
        elif details.is_cut or node in seen:
            yield f"{fact}  [{'a greater --depth shows why' if details.is_cut else 'shown above'}]"
        else:
            seen.add(node)
            children: list[Proof | str] = [*dict.fromkeys(_flattened(node)), *details.checks]
            if details.is_brief and node is not root:
                children = [*_statements(node)]
            bar = indent + ("│ " if children else "  ")
            yield (fact if node.holds else f"not {fact}") + (f"  [by {node.rule}]" if node.rule else "")
            if node.comment and (node.rule is None or node.rule not in commented):
                commented.add(node.rule or "")
                yield bar + node.comment
            if details.aggregate:
                yield bar + details.aggregate
            for position, child in enumerate(reversed(children)):
                pending.append(
                    (child, indent + ("├─ " if position else "└─ "), indent + ("│  " if position else "   "))
                )


def _statements(root: Proof) -> list[Proof]:
    """The loaded statements that a proof rests on, as far as it was followed."""
    found, pending = dict[Proof, None](), [root]
    while pending:
        if (node := pending.pop()) not in found:
            found[node] = None
            skips = node._details.is_brief
            pending += (item for item in reversed(node.premises) if not (skips and item._details.is_about_values))
    return [node for node in found if node._details.is_statement or node._details.is_cut]


def _flattened(node: Proof) -> Iterator[Proof]:
    """Nested uses of transitivity read better as one chain."""
    for premise in node.premises:
        if node._details.is_chain and premise._details.is_chain:
            yield from _flattened(premise)
        else:
            yield premise


def _json_pieces(root: Proof) -> Iterator[str]:
    """Without recursion, since a proof is as deep as its recursion had rounds."""
    seen: set[Proof] = set()
    pending: list[Proof | str] = [root]
    while pending:
        node = pending.pop()
        if isinstance(node, str):
            yield node
            continue
        repeated = bool(node.premises) and node in seen and root._details.size > _LARGEST_FULL_TREE
        seen.add(node)
        fields = {
            "fact": node.fact,
            "rule": node.rule,
            "comment": node.comment,
            "source": node.source,
            "other_sources": node._details.other_sources,
            "aggregate": node._details.aggregate,
            "absent": node.absent,
            "conditions": node.conditions,
            "truncated": node._details.is_cut,
            "shown_above": repeated,
            **node._details.more_fields,
        }
        present = {name: value for name, value in fields.items() if value} | (
            {"holds": node.holds} if node is root else {}
        )
        yield json.dumps(present, ensure_ascii=False)[:-1] + ', "premises": ['
        pending.append("]}")
        for position, premise in enumerate(() if repeated else reversed(node.premises)):
            pending += [", ", premise] if position else [premise]
