"""Near misses as the lines and the JSON fields that follow a negative answer."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reasoner.engine.saved import SavedRun
from reasoner.language.printing import format_atom, format_expression
from reasoner.language.syntax import Atom, Expression, variables_in
from reasoner.proofs.attempts import Attempt, Failure
from reasoner.proofs.grounds import Grounds
from reasoner.proofs.near_misses import NearMisses
from reasoner.proofs.steps import Fact
from reasoner.proofs.wording import fact_text, proofs_of

_SHOWN_STATEMENTS = 6
_NAMED_RULES = 8
_LONGEST_NOTE = 80

Node = dict[str, Any]


def near_miss_fields(found: NearMisses, run: SavedRun) -> Node:
    return _Wording(found, run, {}, as_text=False).fields()


def near_miss_lines(found: NearMisses, run: SavedRun, prefixes: Mapping[str, str]) -> Iterator[str]:
    fields = _Wording(found, run, prefixes, as_text=True).fields()
    if found.is_between_sets:
        yield "  A link between any two members of their sets would."
    for fact in fields.get("instead", ()):
        yield from ("", *_fact_lines("Instead: ", fact, set()))
    for position, item in enumerate(fields.get("closest", ())):
        yield ""
        yield from _attempt_lines("Next: " if position else "Closest: ", item, set())
    if others := fields.get("other_rules"):
        more = f" and {len(others) - _NAMED_RULES:,} more" if len(others) > _NAMED_RULES else ""
        yield from ("", f"Also tried: {', '.join(others[:_NAMED_RULES])}{more}")
    if found.is_incomplete:
        yield from ("", "The search ran out of time. Ask about a missing premise with --fact to go on from there.")


class _Wording:
    def __init__(self, found: NearMisses, run: SavedRun, prefixes: Mapping[str, str], as_text: bool) -> None:
        self._found, self._run, self._prefixes, self._as_text = found, run, prefixes, as_text
        self._grounds = Grounds(run, found.steps)

    def fields(self) -> Node:
        found = self._found
        return _present(
            instead=[self._fact(fact, fact.ids) for fact in found.instead],
            closest=[self._attempt(item) for item in found.closest],
            other_rules=found.others,
            incomplete=found.is_incomplete,
        )

    def _attempt(self, item: Attempt) -> Node:
        rule, about = item.rule, item.goal.ids
        texts = self._run.dictionary.texts(term for term in about if term is not None)
        terms = ("_" if term is None else texts[term] for term in about)
        return {
            "fact": fact_text(item.goal.predicate, terms, self._prefixes),
            "rule": rule.name,
            "at": str(rule.span),
            **_present(comment=rule.doc, untested=item.untested),
            "matched": [self._fact(fact, about) for fact in dict.fromkeys(item.matched)],
            "failed": [self._failure(failure, about) for failure in item.failures],
        }

    def _failure(self, failure: Failure, about: Sequence[int | None]) -> Node:
        premise, values = failure.premise, failure.values
        if isinstance(premise, Atom):
            node: Node = {"kind": failure.kind, "premise": format_atom(premise, self._prefixes, values)}
        else:
            written = format_expression(premise, self._prefixes) if _is_as_written(premise) else ""
            text = format_expression(premise, self._prefixes, values)
            more = _present(written=written != text and written, switched_off=not any(variables_in(premise)))
            node = {"kind": failure.kind, "premise": text, **more}
        if failure.kind == "present":
            (proof,) = proofs_of(failure.found, self._found.blocker_steps, self._run, self._prefixes)
            return node | {"proof": str(proof) if self._as_text else json.loads(proof.to_json())}
        return node | _present(
            instead=[self._fact(fact, about) for fact in failure.found],
            closest=[self._attempt(item) for item in failure.closest],
        )

    def _fact(self, fact: Fact, about: Sequence[int | None]) -> Node:
        """With the statements under it that mention the goal's terms; with all of them, if its relation is `@brief`."""
        is_brief = fact.predicate in self._run.program.brief
        own = [item for item in self._grounds.statements(fact) if is_brief or set(item.ids[::2]) & set(about)]
        return self._origin(fact) | _present(statements=[self._origin(item) for item in own[:_SHOWN_STATEMENTS]])

    def _origin(self, fact: Fact) -> Node:
        texts, step = self._run.dictionary.texts(fact.ids), self._found.steps.get(fact)
        text = fact_text(fact.predicate, map(texts.__getitem__, fact.ids), self._prefixes)
        if step is None:
            return {"fact": text}
        return {"fact": text, "rule": step.rule.name} if step.rule else {"fact": text, "source": step.sources[0]}


def _is_as_written(condition: Expression) -> bool:
    """A condition that compares a computed head with the goal has variables that no rule names."""
    return not any(item.anonymous for item in variables_in(condition))


def _present(**fields: Any) -> Node:
    return {name: value for name, value in fields.items() if value}


def _attempt_lines(lead: str, item: Node, shown: set[str]) -> Iterator[str]:
    place = "" if item["at"] == item["rule"] else f" at {item['at']}"
    branches = [list(_fact_lines("holds: ", fact, shown)) for fact in item["matched"]]
    branches += [list(_failure_lines(failure, shown)) for failure in item["failed"]]
    if not item["failed"]:
        branches.append(["All premises hold in the finished run, but did not when the rule ran."])
    yield f"{lead}{item['fact']}  [would be by {item['rule']}{place}]"
    if "comment" in item:
        yield f"│ {item['comment']}"
    yield from _tree(branches)


def _failure_lines(failure: Node, shown: set[str]) -> Iterator[str]:
    if failure["kind"] == "present":
        first, *rest = failure["proof"].split("\n")
        yield from (f"FAILS: this must not hold: {first}", *rest)
    elif failure["kind"] == "condition":
        note = "the rule is switched off" if "switched_off" in failure else failure.get("written")
        yield f"FAILS: {failure['premise']}" + (f"  [{note}]" if note and len(note) <= _LONGEST_NOTE else "")
    else:
        yield f"FAILS: no {failure['premise']}"
        branches = [list(_fact_lines("instead: ", fact, shown)) for fact in failure.get("instead", ())]
        yield from _tree(branches + [list(_attempt_lines("", item, shown)) for item in failure.get("closest", ())])


def _fact_lines(lead: str, fact: Node, shown: set[str]) -> Iterator[str]:
    """A statement is shown once under each of the closest rules."""
    origin = (
        f"  [by {fact['rule']}]" if "rule" in fact else f"  [stated in {fact['source']}]" if "source" in fact else ""
    )
    yield lead + fact["fact"] + origin
    fresh = [item for item in fact.get("statements", ()) if item["fact"] not in shown]
    shown.update(item["fact"] for item in fresh)
    yield from _tree([list(_fact_lines("", item, shown)) for item in fresh])


def _tree(branches: Sequence[Sequence[str]]) -> Iterator[str]:
    for position, (first, *rest) in enumerate(branches, 1):
        is_last = position == len(branches)
        yield ("└─ " if is_last else "├─ ") + first
        yield from (("   " if is_last else "│  ") + line for line in rest)
