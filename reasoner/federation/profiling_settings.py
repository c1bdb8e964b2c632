"""How much of an endpoint a profile reads, as `profiles.dl` says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from types import MappingProxyType

from fetchers.web.terms import SAFE_IRI
from reasoner.errors import SamewiseError
from reasoner.language.jobs import PackSettings, with_pack
from reasoner.language.packs import find_rule_files
from reasoner.language.program import Program, read_program
from reasoner.language.syntax import Constant
from reasoner.terms import split_literal

PACK = "profiles"


@dataclass(frozen=True)
class Sampling:
    ignored_namespaces: tuple[str, ...]
    instance_properties: tuple[str, ...]
    identity_properties: tuple[str, ...]
    vocabulary_properties: tuple[str, ...]
    exact_statements: int
    profiled_classes: int
    sampled_instances: int
    scanned_statements: int
    checked_links: int
    described_per_pair: int
    described_per_source: int
    described_values: int
    described_length: int

    def ignores(self, iri: str) -> bool:
        return iri.startswith(self.ignored_namespaces, 1)


def read_sampling(extra: Sequence[str] = (), settings: Mapping[str, str] = MappingProxyType({})) -> Sampling:
    program = read_program(with_pack(find_rule_files(extra, ()) if extra else [], PACK), settings)
    given = PackSettings(PACK, program.parameters)
    namespaces = _facts(program, "ignored_namespace")
    return Sampling(
        tuple(split_literal(term).lexical if term.startswith('"') else term[1:-1] for term in namespaces),
        _properties(program, "instance_property"),
        _properties(program, "identity_property"),
        _properties(program, "vocabulary_property"),
        *(given.count(field.name) for field in fields(Sampling) if field.type is int),
    )


def _facts(program: Program, predicate: str) -> list[str]:
    terms = set()
    for rule in (rule for rule in program.rules if rule.head.predicate == predicate):
        term = rule.head.terms[0] if len(rule.head.terms) == 1 else None
        if rule.positive or rule.negative or rule.conditions or not isinstance(term, Constant):
            raise SamewiseError(f"{rule.name}: `{predicate}` takes only plain facts with one argument")
        terms.add(term.term)
    return sorted(terms)


def _properties(program: Program, predicate: str) -> tuple[str, ...]:
    terms = _facts(program, predicate)
    for term in terms:
        if not SAFE_IRI.fullmatch(term):
            raise SamewiseError(f"`{predicate}` takes the IRI of a property, not {term}")
    return tuple(terms)
