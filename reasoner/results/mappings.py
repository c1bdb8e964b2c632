"""The accepted links as an SSSOM mapping set, or in the Alignment format."""

import hashlib
import json
import shutil
import uuid
from collections.abc import Mapping, Sequence
from pathlib import Path

from fetchers.sssom import BUILT_IN_PREFIXES, SEMAPV, SSSOM
from reasoner.engine.saved import SavedRun
from reasoner.errors import SamewiseError
from reasoner.proofs.audit import accepted_links, create_audit
from reasoner.results import formats
from reasoner.results.curies import curie_table
from reasoner.results.texts import relation_texts, sql_is_iri, with_texts
from reasoner.store.verdicts import Verdict
from reasoner.terms import RDF, XSD, sql_string

# SSSOM allows no others.
_JUSTIFICATIONS = (
    *("BackgroundKnowledgeBasedMatching", "CompositeMatching", "InstanceBasedMatching", "LexicalMatching"),
    *("LexicalSimilarityThresholdMatching", "LogicalReasoning", "ManualMappingCuration", "MappingChaining"),
    *("MappingInversion", "MappingReview", "SemanticSimilarityThresholdMatching", "StructuralMatching"),
    "UnspecifiedMatching",
)
_ARE_IRIS = f"{sql_is_iri('c0')} AND {sql_is_iri('c1')}"
_ALIGNMENT_START = f"""<?xml version="1.0" encoding="utf-8"?>
<rdf:RDF xmlns="http://knowledgeweb.semanticweb.org/heterogeneity/alignment#" xmlns:rdf="{RDF}">
<Alignment>
  <xml>yes</xml>
  <level>0</level>
  <type>**</type>
  <onto1><Ontology rdf:about="urn:samewise:data"/></onto1>
  <onto2><Ontology rdf:about="urn:samewise:data"/></onto2>"""


def write_sssom(run: SavedRun, path: Path, prefixes: Mapping[str, str], verdicts: Sequence[Verdict]) -> int:
    """Returns the number of links left out for an end that is no IRI. A "different" takes the place of its link."""
    database = run.database
    create_audit(run)
    links, _ = database.create(with_texts("SELECT c0, c1, rule FROM audit WHERE status = 'accepted'", ["c0", "c1"]))
    decided = _verdict_table(run, verdicts)
    of_pair = f"SELECT DISTINCT ON (ends) * FROM {decided} ORDER BY ends, kind, number"
    rows, _ = database.create(
        f"""SELECT l.c0[2:-2] AS a, l.c1[2:-2] AS b, NULL AS modifier, rule, author, note,
            if(kind = 'same', 'ManualMappingCuration', coalesce(own.name, general.name, 'UnspecifiedMatching')) AS name
        FROM (FROM {links} WHERE {_ARE_IRIS}) l
        LEFT JOIN ({of_pair}) ON ends = least(l.c0, l.c1) || greatest(l.c0, l.c1)
        LEFT JOIN ({_justifications(run, "link_justification", 2)}) own ON own.c0 = l.c0 AND own.c1 = l.c1
        LEFT JOIN ({_justifications(run, "rule_justification", 1)}) general ON general.c0 = '"' || rule || '"'
        WHERE kind IS DISTINCT FROM 'different'
        UNION ALL
        SELECT a, b, 'Not', NULL, author, note, 'ManualMappingCuration' FROM {decided} WHERE kind = 'different'"""
    )
    curies, used = curie_table(database, f"SELECT a AS iri FROM {rows} UNION SELECT b FROM {rows}", prefixes)
    query = f"FROM {rows} JOIN {curies} AS subjects(a, x) USING (a) JOIN {curies} AS objects(b, y) USING (b)"
    columns = {
        "subject_id": "x",
        "predicate_id": "'owl:sameAs'",
        "predicate_modifier": "modifier",
        "object_id": "y",
        "mapping_justification": "'semapv:' || name",
        "author_label": formats.sql_quoted_cell("author", "\t"),
        "curation_rule_text": formats.sql_quoted_cell("rule", "\t"),
        "comment": formats.sql_quoted_cell("note", "\t"),
    }
    optional = {"predicate_modifier": "modifier", "author_label": "author", "comment": "note"}
    for heading, column in optional.items():
        if not database.one(f"SELECT count({column}) FROM {rows}")[0]:
            del columns[heading]
    table, cells = path.with_suffix(".table"), list(columns.values())
    order = ["x", "y", "modifier", "author", "note"]
    formats.write_lines(database, query, formats.sql_joined(cells, "\t"), order, "\t".join(columns), table)
    _write_with_metadata(table, used, path)
    return int(database.one(f"SELECT count(*) FROM {links} WHERE NOT ({_ARE_IRIS})")[0])


def write_alignment(run: SavedRun, path: Path) -> int:
    """Returns the number of links left out for an end that is no IRI."""
    links, _ = run.database.create(with_texts(accepted_links(run), ["c0", "c1"]))
    first, second = (f"""replace(replace({end}[2:-2], '&', '&amp;'), '"', '&quot;')""" for end in ("c0", "c1"))
    cell = (
        f"""'  <map><Cell><entity1 rdf:resource="' || {first} || '"/><entity2 rdf:resource="' || {second} || '"/>"""
        f"""<relation>=</relation><measure rdf:datatype="{XSD}float">1.0</measure></Cell></map>'"""
    )
    formats.write_lines(run.database, f"FROM {links} WHERE {_ARE_IRIS}", cell, ["c0", "c1"], _ALIGNMENT_START, path)
    with path.open("ab") as file:
        file.write(b"</Alignment>\n</rdf:RDF>\n")
    try:
        formats.check_xml(path)
    except ValueError as error:
        raise SamewiseError(f"cannot write these links as an alignment: {error}; try `sssom`") from None
    return int(run.database.one(f"SELECT count(*) FROM {links} WHERE NOT ({_ARE_IRIS})")[0])


def _verdict_table(run: SavedRun, verdicts: Sequence[Verdict]) -> str:
    name = run.database.fresh_name()
    texts = ", ".join(f"unnest(?::VARCHAR[]) AS {column}" for column in ("kind", "a", "b", "author", "note"))
    values = [
        [getattr(item, field) or None for item in verdicts] for field in ("id", "kind", "a", "b", "author", "note")
    ]
    ends = "'<' || a || '>', '<' || b || '>'"
    run.database.connection.execute(
        f"CREATE TABLE {name} AS SELECT *, least({ends}) || greatest({ends}) AS ends "
        f"FROM (SELECT unnest(?::BIGINT[]) AS number, {texts})",
        values,
    )
    return name


def _justifications(run: SavedRun, predicate: str, keys: int) -> str:
    """A query for the relation's first columns and the name of one justification for them."""
    if run.program.arities.get(predicate) != keys + 1:
        return "SELECT '' AS c0, '' AS c1, '' AS name LIMIT 0"
    allowed = ", ".join(sql_string(f"<{SEMAPV}{name}>") for name in _JUSTIFICATIONS)
    return (
        f"SELECT * EXCLUDE (c{keys}), min(c{keys}[{len(SEMAPV) + 2}:-2]) AS name "
        f"FROM ({relation_texts(run, predicate)}) WHERE c{keys} IN ({allowed}) GROUP BY ALL"
    )


def _write_with_metadata(table: Path, prefixes: Mapping[str, str], path: Path) -> None:
    """The set's identifier comes from its content, so equal results give equal files."""
    import yaml

    own = {name: iri for name, iri in sorted(prefixes.items()) if name not in BUILT_IN_PREFIXES}
    with table.open("rb") as rows, path.open("wb") as file:
        digest = hashlib.file_digest(rows, "sha256").hexdigest()
        metadata = {
            "curie_map": own | {name: BUILT_IN_PREFIXES[name] for name in ("owl", "semapv")},
            "mapping_set_id": uuid.uuid5(uuid.NAMESPACE_URL, json.dumps(own) + digest).urn,
            "license": f"{SSSOM}license/unspecified",
            "mapping_tool": "samewise",
        }
        dumper = getattr(yaml, "CSafeDumper", yaml.SafeDumper)
        text = yaml.dump(metadata, Dumper=dumper, sort_keys=False, allow_unicode=True, width=1 << 30)
        file.write("".join(f"#{line}\n" for line in text.split("\n")[:-1]).encode())
        rows.seek(0)
        shutil.copyfileobj(rows, file)
