"""A proof in PROV-O: facts are entities, each use of a rule is an activity, and the rule is its plan."""

import hashlib
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import quote

import pyoxigraph as ox

from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.vocabulary import SW
from reasoner.proofs.proof import Proof
from reasoner.results.formats import check_xml

_PREFIXES = {name: WELL_KNOWN[name] for name in ("prov", "rdf", "rdfs")} | {"sw": SW}
_AGENT = f"{SW}reasoner"

_Statement = tuple[str, str, str | ox.Literal]


def steps_of(root: Proof) -> list[Proof]:
    """Each node once, the root first."""
    found, pending = dict[Proof, None](), [root]
    while pending:
        if (node := pending.pop()) not in found:
            found[node] = None
            pending += reversed(node.premises)
    return list(found)


def write_prov(proof: Proof, syntax: str, path: Path) -> None:
    statements: list[_Statement] = [(_AGENT, "rdf:type", "prov:SoftwareAgent"), (_AGENT, "rdf:type", "prov:Agent")]
    statements += [(_AGENT, "rdfs:label", ox.Literal("samewise")), (_entity(proof), "rdf:type", "sw:Conclusion")]
    statements += (statement for node in steps_of(proof) for statement in _describe(node))
    triples = (
        ox.Triple(_node(subject), _node(predicate), _node(value) if isinstance(value, str) else value)
        for subject, predicate, value in sorted(dict.fromkeys(statements), key=lambda statement: statement[0])
    )
    ox.serialize(triples, path, ox.RdfFormat.from_extension(syntax), prefixes=_PREFIXES)
    if syntax == "rdf":
        try:
            check_xml(path)
        except ValueError as error:
            raise SamewiseError(f"cannot write this proof as `rdf`: {error}; try `ttl`") from None


def _describe(node: Proof) -> Iterator[_Statement]:
    entity = _entity(node)
    yield entity, "rdf:type", "prov:Entity"
    yield entity, "prov:value", ox.Literal(_claim(node))
    yield entity, "rdfs:label", ox.Literal(_claim(node, short=True))
    yield from ((entity, "prov:wasDerivedFrom", _entity(premise)) for premise in node.premises)
    if not node.holds:
        yield entity, "sw:holds", ox.Literal(False)
    if node._details.is_cut:
        yield entity, "sw:truncated", ox.Literal(True)
    for name in (node.source, *node._details.other_sources) if node.source is not None else ():
        source = f"{SW}source:{quote(name, safe='')}"
        yield entity, "prov:hadPrimarySource", source
        yield source, "rdf:type", "prov:Entity"
        yield source, "rdfs:label", ox.Literal(name)
    if node.rule is not None and node.holds:
        yield from _describe_derivation(node, node.rule, entity)
    elif node.comment:
        yield entity, "rdfs:comment", ox.Literal("\n".join([node.comment, *node._details.closing_lines]))


def _describe_derivation(node: Proof, rule: str, entity: str) -> Iterator[_Statement]:
    key = _digest(entity, rule, *map(_entity, node.premises))
    activity, association, plan = f"{SW}derivation:{key}", f"{SW}association:{key}", f"{SW}rule:{quote(rule, safe='')}"
    yield entity, "prov:wasGeneratedBy", activity
    yield activity, "rdf:type", "prov:Activity"
    yield from ((activity, "prov:used", _entity(premise)) for premise in node.premises)
    yield from ((activity, "sw:absent", ox.Literal(atom)) for atom in node.absent)
    yield from ((activity, "sw:condition", ox.Literal(test)) for test in node.conditions)
    if node._details.aggregate:
        yield activity, "rdfs:comment", ox.Literal(node._details.aggregate)
    yield activity, "prov:wasAssociatedWith", _AGENT
    yield activity, "prov:qualifiedAssociation", association
    yield association, "rdf:type", "prov:Association"
    yield association, "prov:agent", _AGENT
    yield association, "prov:hadPlan", plan
    yield plan, "rdf:type", "prov:Plan"
    yield plan, "rdf:type", "prov:Entity"
    yield plan, "rdfs:label", ox.Literal(rule)
    if node.comment:
        yield plan, "rdfs:comment", ox.Literal(node.comment)


def _claim(node: Proof, short: bool = False) -> str:
    return ("" if node.holds else "not ") + ((short and node._details.fact) or node.fact)


def _entity(node: Proof) -> str:
    return f"{SW}fact:{_digest(_claim(node))}"


def _digest(*texts: str) -> str:
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:24]


def _node(name: str) -> ox.NamedNode:
    prefix, _, local = name.partition(":")
    return ox.NamedNode(_PREFIXES[prefix] + local if prefix in _PREFIXES else name)
