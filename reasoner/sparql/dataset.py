"""A run as an RDF dataset in pyoxigraph. SQL writes the statements, so no Python runs for each."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pyoxigraph as ox

from reasoner.engine.database import sql_integers, sql_strings
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.sparql.vocabulary import CLASS_RELATIONS, PROPERTY_RELATIONS, REJECTED, ROTTEN, SW, source_iri
from reasoner.proofs.audit import accepted_links, condemned_links
from reasoner.results.sets import members, preferred_names
from reasoner.results.texts import relation_texts, sql_bare, sql_is_iri, sql_is_rdf, with_texts
from reasoner.terms import OWL_SAME_AS, RDF_TYPE, split_literal, sql_string

_DEFAULT_GRAPH = "''"
_TRIPLE = ("c0", "c1", "c2")


def fill(store: ox.Store, run: SavedRun, scratch: Path, vocabulary: Collection[str] = ()) -> None:
    """The relations that the IRIs in `vocabulary` stand for are added to the default graph."""
    parts = [*_statements(run), *_links(run), *_verdicts(run), _sets(run), *_relations(run, vocabulary)]
    lines, _ = run.database.create(" UNION ALL ".join(map(_lines, parts)))
    path = scratch / "dataset.nq"
    try:
        # The parallel loader gives blank nodes new labels, so it gets only the lines without any.
        _write(run, f"FROM {lines} WHERE NOT contains(line, '_:')", path)
        store.bulk_load(path=path, format=ox.RdfFormat.N_QUADS, lenient=True)
        _write(run, f"FROM {lines} WHERE contains(line, '_:')", path)
        store.bulk_extend(ox.parse(path=path, format=ox.RdfFormat.N_QUADS, lenient=True))
    except (SyntaxError, MemoryError) as error:
        raise SamewiseError(f"pyoxigraph cannot read a statement of this run: {error}") from None
    finally:
        path.unlink(missing_ok=True)
    run.database.drop(lines)


def source_graphs(run: SavedRun) -> dict[int, str]:
    """By the id of the source's name."""
    names = run.dictionary.texts(source for (source,) in run.database.all("SELECT DISTINCT source FROM quads"))
    return {source: f"<{source_iri(split_literal(name).lexical)}>" for source, name in names.items()}


def _lines(query: str) -> str:
    return (
        "SELECT s || ' ' || p || ' ' || o || ' ' || graph || ' .' AS line "
        f"FROM (SELECT s, p, o, unnest(graphs) AS graph FROM ({query}) AS part(s, p, o, graphs) "
        f"WHERE {sql_is_rdf('s', 'p')}) WHERE graph NOTNULL"
    )


def _write(run: SavedRun, query: str, path: Path) -> None:
    run.database.execute(f"COPY ({query}) TO {sql_string(str(path))} (FORMAT csv, HEADER false, QUOTE '', ESCAPE '')")


def _graph(name: str) -> str:
    return f"'<{SW}{name}>'"


def _statements(run: SavedRun) -> Iterator[str]:
    """Like the other parts, queries for a subject, a predicate, an object and a list of graphs."""
    if graphs := source_graphs(run):
        names = f"SELECT {sql_integers(graphs)} AS source, {sql_strings(list(graphs.values()))} AS name"
        stated = with_texts("FROM quads", "spo")
        yield (
            f"SELECT s, p, o, [{_DEFAULT_GRAPH}, name, term] FROM ({stated}) stated JOIN ({names}) USING (source) "
            "LEFT JOIN terms ON id = g"
        )
    derived = f"SELECT c0, c1, c2 FROM {run.table('triple').sql} WHERE why != 0"
    yield f"SELECT *, [{_DEFAULT_GRAPH}, {_graph('derived')}] FROM ({with_texts(derived, _TRIPLE)})"


def _links(run: SavedRun) -> Iterator[str]:
    accepted = accepted_links(run)
    stated = f"SELECT s, o FROM quads WHERE p = {run.dictionary.ids([OWL_SAME_AS]).get(OWL_SAME_AS, 'NULL')}"
    # Rules that accept nothing, such as a pack that only proposes links, have not rejected them either.
    rejected = condemned_links(run)
    yield _pairs(f"({accepted}) EXCEPT {stated}", OWL_SAME_AS, _DEFAULT_GRAPH, _graph("inferredLinks"))
    yield _pairs(accepted, f"<{SW}acceptedLink>", _graph("links"))
    yield _pairs(f"({rejected}) EXCEPT ({accepted})", f"<{SW}rejectedLink>", _graph("links"))


def _verdicts(run: SavedRun) -> Iterator[str]:
    yield _pairs(f"SELECT c0, c1 FROM {run.table('rejected').sql}", f"<{REJECTED}>", _graph("verdicts"))
    yield f"SELECT c0, '{RDF_TYPE}', '<{ROTTEN}>', [{_graph('verdicts')}] FROM ({relation_texts(run, 'rotten')})"


def _sets(run: SavedRun) -> str:
    preferred = f"c0 IN (SELECT c0 FROM {preferred_names(run)})"
    texts = with_texts(f"SELECT c0, c1, {preferred} AS preferred FROM {members(run)}", ["c0"])
    first = f"arg_min(c0, (NOT {sql_is_iri('c0')}, NOT preferred, {sql_bare('c0')}))"
    names = f"SELECT c1, {first} AS name FROM ({texts}) GROUP BY c1 HAVING count(*) > 1"
    return f"SELECT c0, '<{SW}inSet>', name, [{_graph('sets')}] FROM ({texts}) JOIN ({names}) USING (c1)"


def _relations(run: SavedRun, vocabulary: Collection[str]) -> Iterator[str]:
    for iri, name in PROPERTY_RELATIONS.items():
        if f"<{iri}>" in vocabulary:
            yield f"SELECT c0, '<{iri}>', c1, [{_DEFAULT_GRAPH}] FROM ({relation_texts(run, name)})"
    for iri, name in CLASS_RELATIONS.items():
        if f"<{iri}>" in vocabulary:
            yield f"SELECT c0, '{RDF_TYPE}', '<{iri}>', [{_DEFAULT_GRAPH}] FROM ({relation_texts(run, name)})"


def _pairs(query: str, predicate: str, *graphs: str) -> str:
    return f"SELECT c0, '{predicate}', c1, [{', '.join(graphs)}] FROM ({with_texts(query, ['c0', 'c1'])})"
