"""What can be exported from a run. Each function writes one file."""

from collections.abc import Mapping
from pathlib import Path

from reasoner.engine.provenance import SQL_ORIGIN
from reasoner.engine.saved import SavedRun
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.vocabulary import REJECTED, ROTTEN
from reasoner.proofs.audit import accepted_links, create_audit, origins_table, unless_upheld
from reasoner.results import formats
from reasoner.results.formats import RDF_FORMATS
from reasoner.results.sets import iris_by_set, members
from reasoner.results.texts import relation_texts, sql_bare, sql_is_rdf, variable_names, with_texts
from reasoner.terms import KIND_MASK, OWL_SAME_AS, RDF_TYPE, Kind, sql_string

_SAME_AS = sql_string(OWL_SAME_AS)
_PREFIXES: Mapping[str, str] = {name: WELL_KNOWN[name] for name in ("owl", "rdf", "rdfs", "xsd")}


def write_sets(run: SavedRun, syntax: str, path: Path) -> int:
    """Like the other writers, returns the number of facts left out because RDF cannot state them."""
    table = iris_by_set(run)
    if syntax in RDF_FORMATS:
        query = (
            f"SELECT '<' || iri || '>' AS c0, {_SAME_AS} AS c1, '<' || name || '>' AS c2 FROM {table} WHERE iri != name"
        )
        return _write_rdf(run, query, syntax, path)
    formats.write_table(run.database, f"FROM {table}", {"iri": "iri", "set": "name"}, syntax, path)
    return 0


def write_links(run: SavedRun, syntax: str, path: Path) -> int:
    links = with_texts(accepted_links(run), ["c0", "c1"])
    if syntax in RDF_FORMATS:
        return _write_rdf(run, f"SELECT c0, {_SAME_AS}, c1 FROM ({links})", syntax, path)
    formats.write_table(run.database, links, {"a": sql_bare("c0"), "b": sql_bare("c1")}, syntax, path)
    return 0


def write_verdicts(run: SavedRun, syntax: str, path: Path) -> int:
    rejected, rotten = unless_upheld(run, f"FROM {run.table('rejected').sql}"), run.table("rotten").sql
    both = f"SELECT c0, c1, why FROM ({rejected}) UNION ALL SELECT c0, NULL, why FROM {rotten}"
    named = f"SELECT c0, c1, name FROM ({both}) JOIN {origins_table(run)} ON origin = {SQL_ORIGIN}"
    verdicts = with_texts(named, ["c0", "c1"])
    if syntax in RDF_FORMATS:
        predicate = f"if(c1 ISNULL, '{RDF_TYPE}', '<{REJECTED}>')"
        query = f"SELECT c0, {predicate}, coalesce(c1, '<{ROTTEN}>') FROM ({verdicts})"
        return _write_rdf(run, query, syntax, path)
    columns = {
        "verdict": "if(c1 ISNULL, 'rotten', 'rejected')",
        "a": sql_bare("c0"),
        "b": sql_bare("c1"),
        "rule": "name",
    }
    formats.write_table(run.database, verdicts, columns, syntax, path)
    return 0


def write_graph(run: SavedRun, syntax: str, path: Path) -> int:
    if syntax in RDF_FORMATS:
        return _write_rdf(run, relation_texts(run, "triple"), syntax, path)
    return write_relation(run, syntax, path, "triple")


def write_smushed(run: SavedRun, syntax: str, path: Path) -> int:
    """The graph with each resource replaced by its set's name.

    The owl:sameAs links are left out: an accepted one would say nothing, and a rejected one would join two sets.
    """
    resources = f"SELECT term, c1 FROM terms JOIN {members(run)} ON id = c0 WHERE c0 & {KIND_MASK} <= {Kind.BLANK:d}"
    # A set with fewer than two IRIs has no name yet. An IRI sorts before a blank node.
    names, _ = run.database.create(
        "SELECT term, coalesce(min('<' || name || '>') OVER whole, min(term) OVER whole) AS name "
        f"FROM ({resources}) LEFT JOIN {iris_by_set(run)} ON '<' || iri || '>' = term WINDOW whole AS (PARTITION BY c1)"
    )
    columns = ("c0", "c1", "c2")
    renamed = ", ".join(f"coalesce({column}_name.name, {column}) AS {column}" for column in columns)
    joins = " ".join(f"LEFT JOIN {names} {column}_name ON {column}_name.term = {column}" for column in columns)
    kept = f"FROM ({relation_texts(run, 'triple')}) WHERE c1 != {_SAME_AS} OR starts_with(c2, '\"')"
    query = f"SELECT DISTINCT {renamed} FROM ({kept}) {joins}"
    if syntax in RDF_FORMATS:
        return _write_rdf(run, query, syntax, path)
    formats.write_solutions(run.database, query, variable_names(run, "triple"), syntax, path)
    return 0


def write_relation(run: SavedRun, syntax: str, path: Path, predicate: str) -> int:
    formats.write_solutions(run.database, relation_texts(run, predicate), variable_names(run, predicate), syntax, path)
    return 0


def write_audit(run: SavedRun, syntax: str, path: Path) -> int:
    create_audit(run)
    columns = {
        "a": sql_bare("c0"),
        "b": sql_bare("c1"),
        "status": "status",
        "rule": "rule",
        "rejected_by": "verdict",
        "sources": "sources" if syntax in ("json", "parquet") else "array_to_string(sources, ' | ')",
    }
    formats.write_table(run.database, with_texts("FROM audit", ["c0", "c1"]), columns, syntax, path)
    return 0


def _write_rdf(run: SavedRun, query: str, syntax: str, path: Path) -> int:
    table, _ = run.database.create(f"FROM ({query}) AS triples(c0, c1, c2)")
    is_rdf = sql_is_rdf("c0", "c1")
    formats.write_triples(run.database, f"FROM {table} WHERE {is_rdf}", syntax, _PREFIXES, path)
    return int(run.database.one(f"SELECT count(*) FROM {table} WHERE NOT ({is_rdf})")[0])
