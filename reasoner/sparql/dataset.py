"""A run as an RDF dataset in pyoxigraph. SQL writes the statements, so no Python runs for each."""

from collections.abc import Collection, Iterator
from pathlib import Path

import pyoxigraph as ox

from reasoner.engine.database import sql_integers, sql_strings
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.vocabulary import CLASS_RELATIONS, PROPERTY_RELATIONS, REJECTED, ROTTEN, SW, source_iri
from reasoner.proofs.audit import accepted_links
from reasoner.results.sets import members
from reasoner.results.texts import relation_texts, sql_bare, sql_is_iri, with_texts
from reasoner.terms import RDF_TYPE, split_literal, sql_string

_SAME_AS = f"<{WELL_KNOWN['owl']}sameAs>"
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
        f"WHERE ({sql_is_iri('s')} OR starts_with(s, '_')) AND {sql_is_iri('p')}) WHERE graph NOTNULL"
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
    stated = f"SELECT s, o FROM quads WHERE p = {run.dictionary.ids([_SAME_AS]).get(_SAME_AS, 'NULL')}"
    candidates = " UNION ".join(f"SELECT c0, c1 FROM {run.table(name).sql}" for name in ("link", "inferred"))
    # Rules that accept nothing, such as a pack that only proposes links, have not rejected them either.
    verdicts, rotten = run.table("rejected").sql, f"(SELECT c0 FROM {run.table('rotten').sql})"
    pairs = f"(SELECT (c0, c1) FROM {verdicts} UNION ALL SELECT (c1, c0) FROM {verdicts})"
    rejected = f"FROM ({candidates}) WHERE (c0, c1) IN {pairs} OR c0 IN {rotten} OR c1 IN {rotten}"
    yield _pairs(f"({accepted}) EXCEPT {stated}", _SAME_AS, _DEFAULT_GRAPH, _graph("inferredLinks"))
    yield _pairs(accepted, f"<{SW}acceptedLink>", _graph("links"))
    yield _pairs(f"({rejected}) EXCEPT ({accepted})", f"<{SW}rejectedLink>", _graph("links"))


def _verdicts(run: SavedRun) -> Iterator[str]:
    yield _pairs(f"SELECT c0, c1 FROM {run.table('rejected').sql}", f"<{REJECTED}>", _graph("verdicts"))
    yield f"SELECT c0, '{RDF_TYPE}', '<{ROTTEN}>', [{_graph('verdicts')}] FROM ({relation_texts(run, 'rotten')})"


def _sets(run: SavedRun) -> str:
    texts = with_texts(f"SELECT c0, c1 FROM {members(run)}", ["c0"])
    first = f"arg_min(c0, (NOT {sql_is_iri('c0')}, {sql_bare('c0')}))"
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
