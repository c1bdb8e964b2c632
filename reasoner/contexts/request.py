"""What a user asks of a search for contexts, as rules."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reasoner import runs
from reasoner.language.arguments import parse_iri
from reasoner.language.jobs import with_pack
from reasoner.language.prefixes import shorten
from reasoner.language.program import RuleFile
from reasoner.language.rulebook import Rulebook, rulebook_of
from reasoner.store.catalog import Catalog

SEARCH_PACK = "context_search"
PREDICTION_PACKS = ("context_prediction", "context_estimates")
WANTED_MEASURES = "--measure"


@dataclass(frozen=True)
class Request:
    """Names are as the user typed them."""

    class_name: str
    unwanted: Sequence[str] = ()
    necessary: Sequence[str] = ()
    measures: Sequence[str] = ()


def search_rules(files: Sequence[RuleFile], settings: Mapping[str, str], predicts: bool = False) -> Rulebook:
    """Checked before anything is loaded, which the names in a request must wait for."""
    for pack in (*(PREDICTION_PACKS if predicts else ()), SEARCH_PACK):
        files = with_pack(files, pack)
    return rulebook_of(files, settings)


def with_request(catalog: Catalog, rules: Rulebook, request: Request) -> tuple[Rulebook, str]:
    """The rules with the request as facts, and the class as a term."""
    prefixes = runs.prefixes_for(rules.program, catalog.prefixes())

    def facts(form: str, names: Sequence[str], role: str) -> list[str]:
        return [form.format(shorten(parse_iri(name, prefixes, role), {})) for name in names]

    given = [
        *facts("context_target_class({}) .", [request.class_name], "class"),
        *facts("context_unwanted(any, {}, any) .", request.unwanted, "property"),
        *facts("context_necessary(any, {}, any) .", request.necessary, "property"),
    ]
    files = [*rules.files, RuleFile("the command line", "\n".join(given))]
    if wanted := facts("context_wanted_measure({}) .", request.measures, "measure"):
        files.append(RuleFile(WANTED_MEASURES, "\n".join(wanted)))
    return rulebook_of(files, rules.settings), parse_iri(request.class_name, prefixes, "class")
