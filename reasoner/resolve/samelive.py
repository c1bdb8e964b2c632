"""A resolution as TriG in the vocabulary of Gazzotti and Gandon, "When owl:sameAs is the Same"."""

from collections.abc import Iterator
from pathlib import Path
from urllib.parse import urlsplit

from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.vocabulary import source_iri
from reasoner.resolve.report import property_fates, resolution_of
from reasoner.results.texts import facts_of, with_texts
from reasoner.terms import OWL_SAME_AS, RDF, RDF_TYPE, XSD, literal, split_literal

SAME = "https://ns.inria.fr/same/same.owl#"
_VOID = WELL_KNOWN["void"]


def write_samelive(run: SavedRun, syntax: str, path: Path) -> int:
    import pyoxigraph

    lines = "".join(f"{' '.join(quad)} .\n" for quad in _quads(run))
    quads = pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_QUADS, lenient=True)
    prefixes = {"same": SAME, **{name: WELL_KNOWN[name] for name in ("owl", "rdf", "void")}}
    pyoxigraph.serialize(quads, path, pyoxigraph.RdfFormat.TRIG, prefixes=prefixes)
    return 0


def _quads(run: SavedRun) -> Iterator[tuple[str, ...]]:
    found = resolution_of(run)
    if not found.sets:
        raise SamewiseError("this run has no seeds; `samewise resolve` makes one that has")
    rounds = {term: number for term, number in found.rounds.items() if term[0] != '"'}
    for number in (-1, *sorted(set(rounds.values()))):
        yield _graph(number), f"<{SAME}hasIteration>", literal(str(number), f"{XSD}integer")
    endpoints = {row[0]: row[1] for row in facts_of(run, "endpoint_source", 2)}
    for url in sorted(set(map(_dataset, endpoints.values()))):
        yield url, RDF_TYPE, f"<{_VOID}Dataset>", f"<{SAME}N>"
        yield url, f"<{_VOID}sparqlEndpoint>", url, f"<{SAME}N>"
    typed = [(number, term, "Target") for term, number in rounds.items()] + [
        (-1, term, "Rotten") for term in found.rotten
    ]
    for number, term, kind in sorted(item for item in typed if item[1][0] != '"'):
        yield term, RDF_TYPE, f"<{SAME}{kind}>", _graph(number)
        if authority := _authority(term):
            yield term, f"<{SAME}hasAuthority>", literal(authority), _graph(number)
    stated = _sources_of_links(run)
    links = sorted((max(rounds[a], rounds[b]), a, b) for a, b in found.links if a in rounds and b in rounds)
    for index, (number, a, b) in enumerate(links):
        yield a, OWL_SAME_AS, b, _graph(number)
        if sources := [endpoints.get(name, name) for name in stated.get((a, b), ())]:
            # Plain reification, which every TriG parser reads, where the paper has RDF-star.
            parts = [(RDF_TYPE, f"<{RDF}Statement>"), (f"<{RDF}subject>", a), (f"<{RDF}predicate>", OWL_SAME_AS)]
            parts += [(f"<{RDF}object>", b), *((f"<{SAME}statementInDataset>", _dataset(name)) for name in sources)]
            yield from ((f"_:statement{index}", *part, _graph(number)) for part in parts)
    for kind, claimed, fate in property_fates(run):
        if fate == literal("accepted by vote"):
            yield claimed, f"<{SAME}votingType>", kind, f"<{SAME}PropertiesNotDeferenced>"


def _sources_of_links(run: SavedRun) -> dict[tuple[str, str], list[str]]:
    predicate = run.dictionary.ids([OWL_SAME_AS]).get(OWL_SAME_AS, "NULL")
    stated = with_texts(f"SELECT DISTINCT s, o, source FROM quads WHERE p = {predicate}", ["s", "o", "source"])
    found = run.database.all(f"SELECT s, o, list_sort(list(source)) FROM ({stated}) GROUP BY s, o")
    return {(a, b): sources for a, b, sources in found}


def _graph(number: int) -> str:
    return f"<{SAME}Q{number}>"


def _dataset(source: str) -> str:
    """An endpoint is its own dataset. A file has only a name."""
    return f"<{source_iri(split_literal(source).lexical)}>"


def _authority(term: str) -> str:
    try:
        return urlsplit(term[1:-1]).netloc.rpartition("@")[2].lower()
    except ValueError:
        return ""
