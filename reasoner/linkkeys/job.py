"""Extracts link keys from two sources of a workspace."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from typing import Any

from reasoner import runs
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_iri
from reasoner.language.naming import with_prefixes
from reasoner.language.rulebook import Rulebook
from reasoner.linkkeys import classes, data, fields, report
from reasoner.linkkeys.agreement import bits_of
from reasoner.linkkeys.formats import write
from reasoner.linkkeys.formats.wording import key_sentence
from reasoner.linkkeys.model import BestMatch, Condition, Key, Side
from reasoner.linkkeys.search import Choice, Search
from reasoner.linkkeys.selection import Union
from reasoner.results.gold import Gold
from reasoner.store.catalog import Catalog
from reasoner.wording import counted

_SPARE_KEYS = 3
_PROPOSALS = 5


@dataclass(frozen=True)
class Request:
    """`ranks` names the keys to write in place of the best union. `top` candidates get examples.

    With `writes_each`, each of those also gets a `sentence`, and in `rules` a rule file of its own.
    """

    sources: Sequence[str]
    classes: tuple[Sequence[str], Sequence[str]] = ((), ())
    reference: Gold | None = None
    is_partial: bool = False
    ranks: Sequence[int] = ()
    may_keep_best: bool = True
    top: int = 15
    lists_all: bool = False
    format: str = "rules"
    writes_each: bool = False
    omitted_sources: Sequence[str] = ()


@dataclass(frozen=True)
class Extraction:
    """`text` is the key file, and is empty if no key was chosen. `warnings` are about its format."""

    report: dict[str, Any]
    prefixes: Mapping[str, str]
    text: str = ""
    warnings: list[str] = field(default_factory=list)


def extract(
    catalog: Catalog, rulebook: Rulebook, request: Request, memory: str | None, progress: Callable[[str], None]
) -> Extraction:
    prefixes = runs.prefixes_for(rulebook.program, catalog.prefixes())
    given = [sorted({parse_iri(name, prefixes, "class")[1:-1] for name in own}) for own in request.classes]
    with data.opened(catalog, request.sources, rulebook, memory, progress, request.omitted_sources) as opened:
        proposals = [] if all(given) else _proposals(opened, given[0], given[1], request.reference)
        chosen = (proposals[0].left, proposals[0].right) if proposals else given
        sides = [Side(tuple(own), source) for own, source in zip(chosen, request.sources, strict=True)]
        search = Search(opened, sides, request.reference, request.is_partial, progress)
        progress("choosing keys")
        choice = _named(search, request.ranks) if request.ranks else search.choose(request.may_keep_best)
        top = search.ranked[: request.top or None]
        shown = [key for key in search.ranked if key in choice.union.keys or key in set(top)]
        found = {
            **{
                name: {"source": side.source, "classes": side.classes, "records": size}
                for name, side, size in zip(("left", "right"), sides, search.pool.sizes, strict=True)
            },
            "proposed_classes": [asdict(proposal) for proposal in proposals],
            "notes": list(dict.fromkeys(opened.notes)),
            "candidate_count": len(search.ranked),
            "candidates": report.candidates(search, search.ranked if request.lists_all else shown, shown),
            "selection": _selection(search, choice),
        }
        paths = (path for condition in search.comparison.conditions for path in (condition.left, condition.right))
        iris = [*(step.property for path in paths for step in path), *chosen[0], *chosen[1]]
        extraction = Extraction(found, with_prefixes(prefixes, iris))
        if request.writes_each:
            _write_each(extraction, search, sides)
        return _with_key_file(extraction, search, sides, choice.union, shown, request.format)


def _proposals(
    opened: data.Data, left: Sequence[str], right: Sequence[str], reference: Gold | None
) -> list[classes.Proposal]:
    if opened.sources[0] == opened.sources[1] and (both := tuple(left or right)):
        return [classes.Proposal(both, both, 0)]
    for position, own in enumerate((left, right)):
        if own:
            fields.instances(opened, position, own)
    if proposals := classes.propose(opened, left, right):
        return _by_reference(opened, proposals, reference)[:_PROPOSALS]
    opened.notes.append("No classes share rare values, so the largest are used.")
    return [classes.Proposal(tuple(left or classes.largest(opened, 0)), tuple(right or classes.largest(opened, 1)), 0)]


def _by_reference(opened: data.Data, proposals: list[classes.Proposal], gold: Gold | None) -> list[classes.Proposal]:
    """Classes that the reference says little about come last."""
    if not gold or len(proposals) == 1:
        return proposals
    mentioned = data.sql_among("id", list(opened.run.dictionary.ids(f"<{iri}>" for iri in gold.entity_of).values()))

    @cache
    def known(side: int, own: tuple[str, ...]) -> int:
        records = fields.instances(opened, side, own)
        return int(opened.database.one(f"SELECT count(*) FROM ({records}) WHERE {mentioned}")[0])

    covered = {proposal: min(known(0, proposal.left), known(1, proposal.right)) for proposal in proposals}
    most = max(covered.values())
    return sorted(proposals, key=lambda proposal: 2 * covered[proposal] < most)


def _named(search: Search, ranks: Sequence[int]) -> Choice:
    for rank in ranks:
        if not 0 < rank <= len(search.ranked):
            raise SamewiseError(f"there is no key {rank}; the search found {len(search.ranked):,} candidates")
    return Choice(Union(tuple(search.ranked[rank - 1] for rank in dict.fromkeys(ranks))))


def _selection(search: Search, choice: Choice) -> dict[str, Any]:
    """Without figures if the pool lacks some links, as it may for keys that the user names."""
    union = choice.union
    written = replace(union, keys=tuple(map(search.shortened, union.keys)))
    is_listed = all(search.counts[key].is_listed for key in union.keys)
    return {
        "keys": [search.ranked.index(key) + 1 for key in union.keys],
        "one_match": [name for name, one in zip(("left", "right"), union.one_match, strict=True) if one],
        "evidence": report.conditions(search, search.pool.evidence if any(union.one_match) else ()),
        **(report.union_figures(search, written) if is_listed else {}),
        **({"held_out": asdict(choice.held_out)} if choice.held_out else {}),
    }


def _with_key_file(
    extraction: Extraction, search: Search, sides: Sequence[Side], union: Union, shown: Sequence[int], format: str
) -> Extraction:
    if not union.keys:
        return extraction
    entries = {entry["rank"]: entry for entry in extraction.report["candidates"]}

    def written(key: int) -> Key:
        return _key(search, sides, entries[search.ranked.index(key) + 1])

    selection = extraction.report["selection"]
    heading = [_heading(sides)]
    heading += [f"Together: {_scores_text(selection)}"] if "links" in selection else []
    evidence = _conditions(search, search.pool.evidence)
    best = [BestMatch(sides[0], sides[1], union.one_match, evidence)] * any(union.one_match)
    spare = [written(key) for key in [key for key in shown if key not in union.keys][:_SPARE_KEYS]]
    warnings: list[str] = []
    keys = list(map(written, union.keys))
    text = write(
        format, keys, best, extraction.prefixes, heading, spare, warnings.append, search.data.run.program.rules
    )
    return replace(extraction, text=text, warnings=warnings)


def _write_each(extraction: Extraction, search: Search, sides: Sequence[Side]) -> None:
    for entry in extraction.report["candidates"]:
        if "needed_conditions" in entry:
            key = _key(search, sides, entry)
            entry["sentence"] = key_sentence(key)
            entry["rules"] = write("rules", [key], (), extraction.prefixes, [_heading(sides)])


def _key(search: Search, sides: Sequence[Side], entry: Mapping[str, Any]) -> Key:
    bits = bits_of(search.shortened(search.ranked[entry["rank"] - 1]))
    return Key(sides[0], sides[1], _conditions(search, bits), notes=(_scores_text(entry),))


def _conditions(search: Search, bits: Sequence[int]) -> tuple[Condition, ...]:
    return tuple(search.comparison.conditions[bit] for bit in bits)


def _heading(sides: Sequence[Side]) -> str:
    return f"Link keys between {sides[0].source} and {sides[1].source}. Apply them with `samewise saturate --with`."


def _scores_text(scores: Mapping[str, Any]) -> str:
    names = ("discriminability", "coverage", "harmonic_mean", "precision", "recall", "f1")
    figures = [f"{name.replace('_', ' ').replace('f1', 'F1')} {scores[name]:.3f}" for name in names if name in scores]
    links = counted(scores["links"], "link")
    return f"{'about ' * scores.get('estimated', False)}{links}; {', '.join(figures)}"
