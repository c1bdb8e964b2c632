"""Prediction rules as a file for `saturate --with`."""

from collections.abc import Iterator, Mapping, Sequence

from reasoner.contexts.graphs import RDFS_LITERAL
from reasoner.contexts.prediction.measures import NO_UNIT, Measure
from reasoner.contexts.prediction.search import Rule
from reasoner.language.naming import fingerprint, used_prefixes, words
from reasoner.language.prefixes import WELL_KNOWN, shorten
from reasoner.terms import literal


class Writer:
    def __init__(self, target_class: str, prefixes: Mapping[str, str]) -> None:
        self._class, self._prefixes = target_class, prefixes
        self._terms: set[str] = set()

    def name(self, rule: Rule) -> str:
        measure = rule.measure
        digest = fingerprint(self._class, measure.steps, measure.property, measure.unit, rule.context)
        return "-".join(["same", *_words(measure), digest])

    def text(self, rules: Sequence[Rule], unit_properties: Sequence[str], common: str) -> str:
        """`common` is the text of context_estimates.dl."""
        parts = [
            f"context_estimated_class({self._term(self._class)}) .",
            *(f"context_unit_property({self._term(term)}) ." for term in unit_properties),
            "\n% The rules: context_rule(?name, ?rank, ?measure, ?unit, ?error_rate, ?support), with rates in percent.",
            "% Delete a rule that you do not believe, or change its rank.",
        ]
        for rank, rule in enumerate(rules, 1):
            parts += self._rule(rank, rule)
        parts.append("\n% Their contexts, which inherit the detected links")
        for context, entries in {rule.context: rule.entries for rule in rules if rule.entries}.items():
            rows = (", ".join(self._term(term or RDFS_LITERAL) for term in entry) for entry in sorted(entries))
            parts += ["", *(f"context_entry({self._term(context)}, {row}) ." for row in rows)]
        parts.append("\n% Their measures")
        for measure in {(r.measure.steps, r.measure.property): r.measure for r in rules}.values():
            parts += self._observation(measure)
        used = used_prefixes(self._prefixes, (term[1:-1] for term in self._terms if term.startswith("<")))
        heading = [
            f"% Rules that estimate the missing measures of {self._term(self._class)}, from the workspace's contexts:",
            "%",
            "%   samewise saturate --with THIS_FILE",
            "%   samewise export relation context_estimate\n",
            *(
                f"@prefix {name}: {shorten(f'<{iri}>', {})} ."
                for name, iri in used.items()
                if WELL_KNOWN.get(name) != iri
            ),
        ]
        return "\n".join([*heading, "", *parts, "", common])

    def _rule(self, rank: int, rule: Rule) -> Iterator[str]:
        name, measure, score = literal(self.name(rule)), rule.measure, rule.score
        label = literal(measure.name(self._prefixes))
        unit = "none" if measure.unit == NO_UNIT else self._term(measure.unit)
        yield f"\ncontext_rule({name}, {rank}, {label}, {unit}, {score.error_rate:.2f}, {score.support:.2f}) ."
        yield (
            f"%%% Things that are identical in this context have {'about ' * measure.is_numeric}the same "
            f"{' '.join(_words(measure))}: the error rate is {score.error_rate:.2f}% over {score.measured_pairs:,} "
            f"pairs, against {score.chance_error:.2f}% for any two."
        )
        yield f"#[name({name})]"
        yield f"context_peer({name}, ?x, ?y, ?value) :-"
        yield f"    identiConTo({self._term(rule.context)}, ?x, ?y),"
        yield f"    context_member({self._term(self._class)}, ?x), ~context_observation({label}, ?x, _, _),"
        yield f"    context_reading({label}, {unit}, ?y, ?value) ."

    def _observation(self, measure: Measure) -> Iterator[str]:
        label, here = measure.name(self._prefixes), "?x"
        yield f"\n%%% This is where a thing's {' '.join(_words(measure))} is stated."
        name = "-".join(["observed", *_words(measure), fingerprint(self._class, label)])
        yield f"#[name({literal(name)})]"
        last = f"?n{len(measure.steps)}" if measure.steps else here
        yield f"context_observation({literal(label)}, ?x, {last}, ?value) :-"
        yield f"    context_member({self._term(self._class)}, ?x),"
        for number, step in enumerate(measure.steps, 1):
            there = f"?n{number}"
            subject, object = (there, here) if step.is_backward else (here, there)
            typed = (
                f"triple({there}, rdf:type, {self._term(step.type)})" if step.type else f"~triple({there}, rdf:type, _)"
            )
            yield f"    triple({subject}, {self._term(step.property)}, {object}), {typed},"
            here = there
        yield f"    triple({here}, {self._term(measure.property)}, ?value) ."
        if measure.is_numeric:
            yield f"context_numeric({literal(label)}) ."

    def _term(self, term: str) -> str:
        if not term.startswith("<") or term.startswith(("<<", "<urn:samewise:")):
            return shorten(term, {})
        self._terms.add(term)
        return shorten(term, self._prefixes)


def _words(measure: Measure) -> list[str]:
    last = [step.type or step.property for step in measure.steps[-1:]]
    return list(dict.fromkeys(word for term in (*last, measure.property) for word in words(term[1:-1])))
