"""The figures that describe a run."""

from collections import Counter
from collections.abc import Iterator, Mapping
from typing import Any

from reasoner.engine.saved import SavedRun
from reasoner.engine.shapes import closures
from reasoner.engine.tables import Partition, Table
from reasoner.language.diagnostics import suggestion
from reasoner.language.program import Program
from reasoner.language.syntax import Constant
from reasoner.proofs.audit import candidate_links, condemned_links
from reasoner.results.sets import members
from reasoner.results.texts import facts_of, relation_texts
from reasoner.terms import literal, split_literal

_EXAMPLES = 3


def summarize(run: SavedRun, engine: Mapping[str, Any], sources: Mapping[str, int]) -> dict[str, Any]:
    facts = {name: entry["facts"] for name, entry in engine["relations"].items()}
    facts |= {name: run.table(name).rows for name in ("triple", "quad", "in_graph")}
    links: Counter[str] = Counter()
    for predicate, rule, count in engine["facts"]:
        if predicate in ("link", "inferred"):
            links[rule] += count
    return {
        "sources": dict(sorted(sources.items())),
        "statements": facts["quad"],
        "derived_triples": facts["triple"] - facts["quad"],
        **_link_counts(run),
        "links_by_rule": dict(links.most_common()),
        "accepted": max(facts.get("accepted", 0), run.table("same").rows if "same" in run.closures else 0),
        "rotten": facts.get("rotten", 0),
        **_set_sizes(run, engine["relations"].get("same", {})),
        "ignored_values": _ignored_values(run),
        "contradictions": _contradictions(run),
        "warnings": list(_warnings(run, sources)),
        "outputs": {name: facts.get(name, 0) for name in run.program.outputs},
        "derived_facts": sum(count for _, _, count in engine["facts"]),
    }


def timings(program: Program, engine: Mapping[str, Any]) -> list[dict[str, Any]]:
    """Slowest first. The pairs that a partition holds beyond its edges count for its transitivity."""
    facts: Counter[str] = Counter()
    for _, rule, count in engine["facts"]:
        facts[rule] += count
    for name, closure in closures(program.rules).items():
        if entry := engine["relations"].get(name):
            facts[closure.transitivity.name] += entry["facts"] - entry["stored"]
    names = dict.fromkeys(rule.name for rule in program.rules if not rule.is_fact)
    rows = [{"rule": name, "seconds": round(engine["seconds"].get(name, 0), 4), "facts": facts[name]} for name in names]
    return sorted(rows, key=lambda row: -row["seconds"])


def _warnings(run: SavedRun, sources: Mapping[str, int]) -> Iterator[str]:
    yield from (split_literal(text).lexical for (text,) in facts_of(run, "run_warning", 1) if text[0] == '"')
    if isinstance(same := run.relations["same"], Table) and same.rows:
        yield "the rules do not make `same` symmetric and transitive; the identity sets are its connected components"
    names = [literal(name) for name in sources]
    for rule in run.program.rules:
        for atom in (*rule.positive, *rule.negative):
            if atom.predicate == "quad" and isinstance(source := atom.terms[3], Constant) and source.term not in names:
                hint = suggestion(source.term, names, "`samewise sources` lists the names, which are strings")
                yield f"{atom.span}: no source is named {source.term}; {hint}"


def _link_counts(run: SavedRun) -> dict[str, int]:
    """One verdict can stand against a link in both directions, and a rotten IRI against many links."""
    if not any(run.table(name).rows for name in ("inferred", "rejected", "rotten")):
        return {"links": run.table("link").rows, "rejected": 0}
    queries = {"links": candidate_links(run), "rejected": condemned_links(run)}
    return {name: run.database.one(f"SELECT count(*) FROM ({query})")[0] for name, query in queries.items()}


def _set_sizes(run: SavedRun, entry: Mapping[str, Any]) -> dict[str, int]:
    same = run.relations["same"]
    # An IRI that is linked only to itself is no set.
    has_loops = run.database.all(f"FROM {run.table('same').sql} WHERE c0 = c1 LIMIT 1")
    if not same.rows or (isinstance(same, Partition) and not has_loops):
        return {"sets": entry.get("sets", 0), "members": same.rows, "largest_set": entry.get("largest", 0)}
    sizes = f"SELECT count(*) AS size FROM {members(run)} GROUP BY c1 HAVING size > 1"
    found = run.database.one(f"SELECT count(*), sum(size), max(size) FROM ({sizes})")
    return {name: figure or 0 for name, figure in zip(("sets", "members", "largest_set"), found, strict=True)}


def _contradictions(run: SavedRun) -> list[dict[str, Any]]:
    if not run.relations["inconsistent"].rows:
        return []
    texts = relation_texts(run, "inconsistent")
    found = run.database.all(f"SELECT c0, count(*), min(c1, {_EXAMPLES}) FROM ({texts}) GROUP BY 1 ORDER BY 1")
    return [
        {
            "rule": _label(rule),
            "count": count,
            "examples": [{"subject": subject, "fact": f"inconsistent({rule}, {subject})"} for subject in subjects],
        }
        for rule, count, subjects in found
    ]


def _ignored_values(run: SavedRun) -> list[dict[str, Any]]:
    if not run.relations["ignored_value"].rows:
        return []
    texts = relation_texts(run, "ignored_value")
    found = run.database.all(f"SELECT c2, count(*), min([c0, c1], {_EXAMPLES}) FROM ({texts}) GROUP BY 1 ORDER BY 1")
    return [
        {
            "reason": _label(reason),
            "count": count,
            "examples": [{"where": where, "value": value} for where, value in examples],
        }
        for reason, count, examples in found
    ]


def _label(term: str) -> str:
    return split_literal(term).lexical if term.startswith('"') else term
