"""Storing a part of an endpoint's data as a source, whole or not at all."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from fetchers.errors import FetchError
from fetchers.pulling import Pull
from fetchers.web.client import Client
from fetchers.web.model import Settings
from fetchers.web.terms import SAFE_IRI
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.store import loading
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry


@dataclass(frozen=True)
class Selection:
    """The declarations, or else the class's instances, or else the links. Names are as the user typed them."""

    properties: Sequence[str] = ()
    declarations: bool = False
    class_name: str | None = None
    depth: int = 0


def fetch(
    catalog: Catalog,
    url: str,
    selection: Selection,
    settings: Settings,
    source: str | None,
    progress: Callable[[str], None],
) -> loading.LoadReport:
    registry = EndpointRegistry(catalog)
    [endpoint] = registry.given([url])
    suffix, run = _plan(selection, catalog.prefixes())
    name = endpoint.url + suffix if source is None else source
    # Loading nothing checks the name, before a pull that may take hours.
    loading.load(catalog, [], source=name)
    with catalog.staging() as folder:
        path = folder / "statements.nt"
        try:
            with Client(settings) as client, path.open("w", encoding="utf-8", newline="\n") as file:
                pull = Pull(client, endpoint, file, progress)
                run(pull)
        except FetchError as error:
            raise SamewiseError(f"{error}; the fetch is incomplete, so no source was changed") from None
        finally:
            registry.remember([endpoint])
        # The user cannot mend an endpoint's invalid statement, so it must not cost all the others.
        [report] = loading.load(
            catalog, [path], source=name, location=f"endpoint {endpoint.url}", skip_invalid=True, progress=progress
        )
    return replace(report, warnings=pull.warnings + report.warnings)


def _plan(selection: Selection, prefixes: dict[str, str]) -> tuple[str, Callable[[Pull], None]]:
    """What follows the URL in the source's default name, and what to pull."""
    if selection.declarations:
        return " declarations", Pull.declarations
    if selection.class_name is not None:
        iri = _iri(selection.class_name, prefixes)
        return f" {iri[1:-1]}", lambda pull: pull.instances([iri], selection.depth)
    properties = sorted({_iri(name, prefixes) for name in selection.properties or ["owl:sameAs"]})
    return "", lambda pull: pull.links(properties)


def _iri(text: str, prefixes: dict[str, str]) -> str:
    term = parse_term(text, prefixes)
    if not SAFE_IRI.fullmatch(term):
        raise SamewiseError(f"`{text}` is not an IRI that SPARQL can ask for, such as foaf:Person or owl:sameAs")
    return term
