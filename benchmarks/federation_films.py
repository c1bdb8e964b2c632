"""`federate` on samples of DBpedia and LinkedMDB: which films get a value that their own source lacks."""

import gzip
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import pyoxigraph

from benchmarks.federation_answers import select
from benchmarks.federation_command import federate, run
from benchmarks.federation_data import Triple, n_triples
from benchmarks.measure import public_data
from tests.support.endpoints import serve

HEADING = ("Films", "Mappings file", "Proposals only", "Mappings file and keys", "Proposals and keys")
LABEL = "<http://www.w3.org/2000/01/rdf-schema#label>"


class Side(NamedTuple):
    name: str
    file: str
    film: str
    # In the same order on both sides. The pairs are model-labelled.
    properties: Sequence[str]


def _side(name: str, file: str, namespace: str, terms: str) -> Side:
    film, *properties = (f"<{namespace}{term}>" for term in terms.split())
    return Side(name, file, film, properties)


DBPEDIA = _side(
    "DBpedia",
    "dbpedia.ttl.gz",
    "http://dbpedia.org/ontology/",
    "Film director starring editing producer writer musicComposer",
)
LINKEDMDB = _side(
    "LinkedMDB",
    "linkedmdb.nt.gz",
    "http://data.linkedmdb.org/resource/movie/",
    "film director actor editor producer writer music_contributor",
)
SIDES = (DBPEDIA, LINKEDMDB)


@dataclass(frozen=True)
class Completed:
    """One side's films. `values` has the pairs of a film and a value, for each property and for LABEL."""

    values: Mapping[str, set[tuple[str, str]]]
    # The films without each property in their own source, and those of them that got a value.
    gaps: Mapping[str, set[str]]
    filled: Mapping[str, set[str]]
    # Each film that got a value, with the film of the other side that has it.
    links: set[tuple[str, str]]


def triples_of(data: Path, side: Side) -> list[Triple]:
    quads = pyoxigraph.parse(gzip.decompress((data / side.file).read_bytes()), pyoxigraph.RdfFormat.TURTLE)
    return [(str(quad.subject), str(quad.predicate), str(quad.object)) for quad in quads]


def mappings_option(folder: Path) -> str:
    owl = "<http://www.w3.org/2002/07/owl#equivalent{}>".format
    pairs = zip(DBPEDIA.properties, LINKEDMDB.properties, strict=True)
    triples = [(DBPEDIA.film, owl("Class"), LINKEDMDB.film), *((a, owl("Property"), b) for a, b in pairs)]
    folder.mkdir(exist_ok=True)
    (folder / "mappings.nt").write_text(n_triples(triples), encoding="utf-8")
    return f"--mappings={folder / 'mappings.nt'}"


def apply_keys(data: Path, folder: Path) -> None:
    """Without reference links."""
    files = data / DBPEDIA.file, data / LINKEDMDB.file
    classes = f"--left-class={DBPEDIA.film}", f"--right-class={LINKEDMDB.film}"
    run(folder, "linkkeys", "extract", *files, *classes, "--output=keys.dl")
    run(folder, "saturate", *files, "--with=keys.dl")


def complete(folder: Path, urls: Mapping[str, str], side: Side, *options: str) -> Completed:
    """Asks for all the properties in one query. `urls` is by the name of the side."""
    properties = [LABEL, *side.properties]
    branches = " UNION ".join(f"{{ ?film {name} ?value BIND({name} AS ?property) }}" for name in properties)
    query = f"SELECT ?property ?film ?value {{ ?film a {side.film} {branches} }}"
    answered = federate(folder, sorted(urls.values(), key=lambda url: url != urls[side.name]), query, *options)
    values = {name: {(film, value) for used, film, value in answered.rows if used == name} for name in properties}
    gaps = {name: _lacking(urls[side.name], side, name) for name in side.properties}
    additions = [addition for item in answered.audit["added"] for addition in item["additions"]]
    return Completed(
        values,
        gaps,
        {name: gaps[name] & {film for film, _ in values[name]} for name in gaps},
        {(addition["statement"][0], addition["original"][0]) for addition in additions},
    )


def reference_links(data: Path) -> set[tuple[str, str]]:
    """From LinkedMDB to DBpedia."""
    return {(str(quad.object), str(quad.subject)) for quad in pyoxigraph.parse(path=data / "reference-links.nt")}


def rows(scratch: Path) -> Iterator[list[str]]:
    data = public_data() / "federation"
    if not data.is_dir():
        yield ["skipped: set SAMEWISE_DATA", "", "", "", ""]
        return
    plain, keyed = scratch / "films", scratch / "films-with-keys"
    apply_keys(data, keyed)
    ways = [(folder, options) for folder in (plain, keyed) for options in ([mappings_option(plain)], [])]
    with serve(triples_of(data, DBPEDIA)) as dbpedia, serve(triples_of(data, LINKEDMDB)) as linkedmdb:
        urls = {DBPEDIA.name: dbpedia.url, LINKEDMDB.name: linkedmdb.url}
        alone = len(select(linkedmdb.url, f"SELECT ?film ?label {{ ?film a {LINKEDMDB.film} ; {LABEL} ?label }}"))
        found = {side.name: [complete(folder, urls, side, *options) for folder, options in ways] for side in SIDES}
    reference, columns = reference_links(data), found[LINKEDMDB.name]
    yield [f"LinkedMDB's labels, from {alone}", *(str(len(column.values[LABEL])) for column in columns)]
    yield ["Links used", *(str(len(column.links)) for column in columns)]
    yield [f"Among the {len(reference)} reference links", *(str(len(column.links & reference)) for column in columns)]
    for side in SIDES:
        columns = found[side.name]
        for name in side.properties:
            title = f"{side.name}, filled of {len(columns[0].gaps[name])} without `{name[:-1].rpartition('/')[2]}`"
            yield [title, *(str(len(column.filled[name])) for column in columns)]
        yield [f"{side.name}, all gaps filled", *(str(sum(map(len, column.filled.values()))) for column in columns)]


def _lacking(url: str, side: Side, property: str) -> set[str]:
    query = f"SELECT ?film {{ ?film a {side.film} FILTER NOT EXISTS {{ ?film {property} ?value }} }}"
    return {film for (film,) in select(url, query)}
