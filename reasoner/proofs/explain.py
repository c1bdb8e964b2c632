"""Answers why a fact holds, or why not."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from reasoner.engine.database import sql_rows
from reasoner.engine.saved import SavedRun
from reasoner.proofs.attempts import Goal
from reasoner.proofs.near_miss_wording import near_miss_fields, near_miss_lines
from reasoner.proofs.near_misses import near_misses
from reasoner.proofs.paths import Graph
from reasoner.proofs.proof import Details, Proof
from reasoner.proofs.search import Search
from reasoner.proofs.steps import Fact
from reasoner.proofs.wording import fact_text, proofs_of, term_text
from reasoner.terms import KIND_BITS

_LONGEST_CHAIN_SHOWN = 10
_APART = "verdict_apart"


def explain(
    run: SavedRun,
    predicate: str,
    terms: Sequence[str],
    prefixes: Mapping[str, str],
    depth: int | None = None,
    verdict_depth: int | None = None,
    deleted_by: str | None = None,
    closest: bool = False,
) -> Proof:
    """`depth` limits the levels of a proof, and `verdict_depth` those of the verdicts in a negative answer.

    With `closest`, a negative answer that no verdict explains shows the rules that came closest.
    """

    def denial(reason: str, premises: Sequence[Proof] = ()) -> Proof:
        details = Details(fact_text(predicate, terms, prefixes), size=sum(item._details.size for item in premises))
        return Proof(fact_text(predicate, terms, {}), False, None, reason, None, tuple(premises), _details=details)

    def miss(reason: str, premises: Sequence[Proof] = ()) -> Proof:
        proof = denial(reason, premises)
        if not closest:
            return proof
        found = near_misses(run, Goal(predicate, tuple(map(ids.get, terms))), depth)
        lines, fields = tuple(near_miss_lines(found, run, prefixes)), near_miss_fields(found, run)
        return replace(proof, _details=replace(proof._details, closing_lines=lines, more_fields=fields))

    if deleted_by:
        return denial(f"The update {deleted_by} deleted it from this run's view.")
    ids = run.dictionary.ids(terms)
    if unknown := [term for term in dict.fromkeys(terms) if term not in ids]:
        reason = f"Nothing in this run mentions {' or '.join(term_text(term, prefixes) for term in unknown)}."
        # A rule could have computed a literal, whereas an unknown IRI is most likely mistyped.
        return miss(reason) if ids and predicate != "same" and all(t[0] == '"' for t in unknown) else denial(reason)
    fact = Fact(predicate, tuple(ids[term] for term in terms))
    search = Search(run)
    search.prove([fact], depth)
    if fact in search.steps:
        return proofs_of([fact], search.steps, run, prefixes)[0]
    if predicate == "same" and terms[0] == terms[1]:
        return replace(denial("A term is the same as itself; no accepted link joins it to another."), holds=True)
    if predicate not in ("same", "accepted"):
        return miss("No source states it and no rule derives it.")
    path = _candidate_path(run, *fact.ids) if predicate == "same" else list(fact.ids)
    if not path:
        apart = [Fact(_APART, ends) for ends in (fact.ids, fact.ids[::-1]) if run.program.arities.get(_APART) == 2]
        search.prove(apart, depth or verdict_depth)
        if apart := [item for item in apart if item in search.steps]:
            reason = "No chain of candidate links joins them, and they are held to be different."
            return denial(reason, proofs_of(apart[:1], search.steps, run, prefixes))
        return miss("No chain of candidate links joins them.")
    cut = _unaccepted(run, list(pairwise(path))) if predicate == "same" else [fact.ids]
    possible = [
        *(Fact("rejected", pair) for link in cut for pair in (link, link[::-1])),
        *(Fact("rotten", (vertex,)) for vertex in dict.fromkeys(end for link in cut for end in link)),
    ]
    search.prove(possible, depth or verdict_depth)
    # One direction of a rejected link says it all.
    verdicts = list({frozenset(item.ids): item for item in reversed(possible) if item in search.steps}.values())[::-1]
    if not verdicts:
        return miss("No rule derives it, and no verdict stands against it.")
    if len(path) == 2:
        reason = "Curation stands against a link between them."
    elif len(path) > _LONGEST_CHAIN_SHOWN:
        reason = f"Curation cut the shortest chain of candidate links between them, which has {len(path) - 1:,}."
    else:
        texts = run.dictionary.texts(path)
        chain = " = ".join(term_text(texts[vertex], prefixes) for vertex in path)
        reason = f"Curation cut the shortest chain of candidate links between them: {chain}"
    return denial(reason, proofs_of(verdicts, search.steps, run, prefixes))


def _unaccepted(run: SavedRun, links: Sequence[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """A curator's "same" can have overruled the verdicts on the others."""
    wanted = sql_rows([*links, *(link[::-1] for link in links)], ["c0", "c1"])
    accepted = set(run.database.all(f"SELECT c0, c1 FROM {run.table('same').sql} JOIN ({wanted}) USING (c0, c1)"))
    return [link for link in links if not {link, link[::-1]} & accepted]


def _candidate_path(run: SavedRun, start: int, end: int) -> list[int]:
    links = " UNION ALL ".join(f"SELECT c0, c1 FROM {run.table(name).sql}" for name in ("link", "inferred", "same"))
    if run.database.all(f"FROM ({links}) WHERE c0 IN ({start}, {end}) AND c1 IN ({start}, {end}) AND c0 != c1 LIMIT 1"):
        return [start, end]
    import numpy as np

    from reasoner.engine.components import components

    found = run.database.connection.execute(f"{links} UNION ALL VALUES ({start}, {start}), ({end}, {end})").fetchnumpy()
    first, second = (np.asarray(found[column], dtype=np.int64) for column in ("c0", "c1"))
    # Without their kinds the ids are dense, which is faster, and two rarely fall together; the path search is exact.
    vertices, labels = components(first >> KIND_BITS, second >> KIND_BITS)
    own = vertices[labels == labels[np.searchsorted(vertices, start >> KIND_BITS)]]
    inside = np.isin(first >> KIND_BITS, own)
    edges = zip(first[inside].tolist(), second[inside].tolist(), strict=True)
    return Graph(((a, b, 0) for a, b in edges), run.dictionary.texts).path(start, end)
