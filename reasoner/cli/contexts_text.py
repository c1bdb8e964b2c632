"""The reports of `contexts`, for reading."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reasoner.proofs.wording import term_text
from reasoner.wording import counted

_SHOWN = 5

Entries = Sequence[Sequence[str | None]]


class Wording:
    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self._prefixes = prefixes

    def detection(self, report: Mapping[str, Any], top: int) -> Iterator[str]:
        pairs = defaultdict(list)
        for a, b, name in report["links"]:
            pairs[name].append((a, b))
        yield (
            f"{counted(report['instances'], 'instance')} of {self._term(report['class'])}: "
            f"{counted(len(report['links']), 'link')} in {counted(len(report['contexts']), 'most specific context')}. "
            f"Saved run {report['run']}."
        )
        for name in list(report["contexts"])[: top or None]:
            yield f"\n{name}"
            yield from self._entries(report["contexts"][name])
            yield f"  {counted(len(pairs[name]), 'pair')}: {self._pairs(pairs[name])}"
        yield from _rest(len(report["contexts"]), top)

    def incomplete(self, report: Mapping[str, Any]) -> Iterator[str]:
        pairs = sorted(pair for part in report["incomplete"] for pair in part["pairs"])
        culprits: Counter[tuple[str | None, ...]] = Counter()
        for part in report["incomplete"]:
            for rank, entry in enumerate(part["try_unwanted"], 1):
                culprits[tuple(entry)] += len(part["pairs"]) * _SHOWN // rank
        yield (
            f"warning: the search stopped at {counted(report['limit'], 'step')} for {counted(len(pairs), 'pair')}, "
            f"whose contexts are incomplete: {self._pairs(pairs)}"
        )
        yield "Raise the limit with --set max_search_steps=N" + ", or add one of these with --with FILE:" * bool(
            culprits
        )
        for entry, _ in culprits.most_common(_SHOWN):
            yield f"  context_unwanted({', '.join(self._term(term) if term else 'rdfs:Literal' for term in entry)}) ."

    def listing(self, contexts: Sequence[Mapping[str, Any]], top: int) -> Iterator[str]:
        yield f"{counted(len(contexts), 'context')}, the largest first."
        for context in contexts[: top or None]:
            yield f"\n{self._name(context['id'])}"
            yield from self._entries(context["entries"])
            yield f"  {counted(context['pairs'], 'identical pair')} in {counted(context['groups'], 'group')}"
            if above := context["more_general"]:
                yield f"  more specific than {_some([self._name(name) for name in above[:_SHOWN]], len(above))}"
            if context["unmatched"]:
                yield "  It inherits no link, since no other context has:"
                yield from (f"  {line}" for line in self._entries(context["unmatched"]))
        yield from _rest(len(contexts), top)

    def explanation(self, report: Mapping[str, Any]) -> Iterator[str]:
        pair = " and ".join(map(self._term, report["pair"]))
        if not report["contexts"]:
            yield f"{pair} are identical in no context of this run."
            return
        yield f"{pair} are identical in {counted(len(report['contexts']), 'most specific context')}."
        for context in report["contexts"]:
            yield self._heading(context)
            yield from self._entries(context["entries"])
            if context["matched"] is None:
                yield "  The link is stated or derived by a rule; the loaded data do not show it."
            yield from ["  What matches:"] * bool(context["matched"])
            for left, right in context["matched"] or ():
                sides = (" | ".join(map(self._term, dict.fromkeys(terms))) for terms in zip(left, right, strict=True))
                yield "    " + "  ".join(sides)
            yield from ["  What differs outside it:"] * bool(context["differences"])
            for item in context["differences"] or ():
                values = (_some(list(map(self._term, own[:_SHOWN])), len(own)) or "none" for own in item["values"])
                property = f"is {self._term(item['property'])} of" if item["incoming"] else self._term(item["property"])
                yield f"    {' | '.join(map(self._term, item['nodes']))}  {property}  {' | '.join(values)}"
        yield from ["\nBy inheritance they are also identical in:"] * bool(report["inherited"])
        for step in report["inherited"]:
            yield self._heading(step)
            yield f"  from {self._name(step['from'])}" + ", without" * bool(step["without"])
            yield from (f"  {line}" for line in self._entries(step["without"]) if step["without"])

    def _heading(self, context: Mapping[str, Any]) -> str:
        return "\n" + ", also named ".join(map(self._name, [context["id"], *context["also_named"]]))

    def _entries(self, entries: Entries | None) -> Iterator[str]:
        if not entries:
            yield "  (no entries are declared)" if entries is None else "  (the empty context: nothing is compared)"
        for entry in entries or ():
            yield "  " + "  ".join(self._term(term) if term else "(value)" for term in entry)

    def _pairs(self, pairs: Sequence[Sequence[str]]) -> str:
        return _some([" ~ ".join(map(self._term, pair)) for pair in pairs[:_SHOWN]], len(pairs))

    def _name(self, context: str) -> str:
        return context if context.startswith("urn:samewise:") else self._term(context)

    def _term(self, text: str) -> str:
        return term_text(text if text.startswith(('"', "_:", "<<")) else f"<{text}>", self._prefixes)


def _some(shown: Sequence[str], total: int) -> str:
    return ", ".join(shown) + f" and {total - len(shown):,} more" * (total > len(shown))


def _rest(total: int, top: int) -> list[str]:
    return [f"\n… and {total - top:,} more; --limit 0 shows all."] if 0 < top < total else []
