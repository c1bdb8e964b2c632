"""Storing HTTP redirects as sources. What they mean for identity is for rules/redirects.dl to say."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.inputs import expand
from fetchers.redirects import Redirect, as_url, is_web_iri, read_table, redirects_of
from fetchers.tables import open_sheet
from fetchers.web import terms
from fetchers.web.client import Client
from fetchers.web.model import Settings, Trail
from reasoner import runs
from reasoner.errors import SamewiseError
from reasoner.language.arguments import parse_term
from reasoner.proofs.audit import candidate_links
from reasoner.results.texts import with_texts
from reasoner.store import database, loading
from reasoner.store.catalog import Catalog
from reasoner.store.naming import source_names

DEFAULT_SOURCE = "HTTP redirects"
_LOCATION = "redirects fetch"
_REDIRECTS_TO = "<urn:samewise:redirectsTo>"
_SEE_OTHER = "<urn:samewise:seeOther>"
_BATCH = 2_000


@dataclass(frozen=True)
class FetchReport:
    source: str
    asked: int
    redirected: int
    statements: int  # in the source, with those of earlier fetches
    failed: dict[str, str]


def load(catalog: Catalog, paths: Sequence[Path]) -> list[loading.LoadReport]:
    """Each table becomes a source. All are read first, so that a fault in one changes nothing."""
    try:
        if folder := next((path for path in paths if path.is_dir()), None):
            raise FetchError(f"{folder} is a folder; name the tables in it")
        items = expand(paths)
        sheets = [open_sheet(Path(str(item.origin)), item.label) for item in items]
        tables = [set(read_table(sheet)) for sheet in sheets]
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    names = source_names(items, catalog.sources())
    reports = [_store(catalog, *each) for each in zip(tables, names, (item.location for item in items), strict=True)]
    for report, sheet in zip(reports, sheets, strict=True):
        report.warnings.extend(sheet.warnings)
    return reports


def fetch(
    catalog: Catalog, given: Sequence[str], settings: Settings, source: str | None, progress: Callable[[str], None]
) -> FetchReport:
    """Follows the given IRIs, or else the linked IRIs of the latest run. A new answer replaces an older one."""
    name = DEFAULT_SOURCE if source is None else source
    loading.load(catalog, [], source=name)
    earlier = _fetched_before(catalog, name)
    prefixes = catalog.prefixes()
    iris = sorted({_web_iri(text, prefixes) for text in given} if given else _linked_iris(catalog), key=hash)
    spellings = {as_url(iri): iri for iri in sorted(iris)} | {iri: iri for iri in iris}
    trails: list[Trail] = []

    def note(trail: Trail) -> None:
        trails.append(trail)
        progress(f"Followed {len(trails):,} of {len(iris):,} IRIs")

    try:
        with Client(settings) as client:
            # The order of hashes mixes the hosts, so that a batch does not wait for one of them.
            for start in range(0, len(iris), _BATCH):
                client.follow(iris[start : start + _BATCH], bool(given), note)
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    finally:
        # Hours of answers outlive a Ctrl-C.
        redirects = _updated(earlier, trails, spellings)
        if redirects != earlier:
            _store(catalog, redirects, name, _LOCATION)
    failed = dict(sorted((trail.url, trail.error) for trail in trails if trail.error))
    return FetchReport(name, len(iris), sum(bool(trail.redirects) for trail in trails), len(redirects), failed)


def _updated(earlier: set[Redirect], trails: Iterable[Trail], spellings: dict[str, str]) -> set[Redirect]:
    found: set[Redirect] = set()
    answered: set[str] = set()
    for trail in trails:
        hops = list(redirects_of(trail, spellings))
        found.update(hops)
        answered.update(hop.origin for hop in hops)
        if not trail.error:
            answered.add(hops[-1].target if hops else trail.url)
    return found | {redirect for redirect in earlier if redirect.origin not in answered}


def _web_iri(text: str, prefixes: dict[str, str]) -> str:
    iri = parse_term(text, prefixes)[1:-1]
    if not is_web_iri(iri):
        raise SamewiseError(f"`{text}` is not an http or https IRI; for a file of redirects, use `redirects load`")
    if "@" in iri.split("/")[2]:
        raise SamewiseError("an IRI may not hold a user name or password, because it is stored; set SAMEWISE_AUTH")
    return iri


def _linked_iris(catalog: Catalog) -> set[str]:
    with runs.opened(runs.latest(catalog)) as run:
        ends = f"SELECT DISTINCT unnest([c0, c1]) AS c0 FROM ({candidate_links(run.saved)})"
        found = run.saved.database.all(with_texts(ends, ["c0"]))
    return {term[1:-1] for (term,) in found if term.startswith("<") and is_web_iri(term[1:-1])}


def _fetched_before(catalog: Catalog, name: str) -> set[Redirect]:
    source = next((source for source in catalog.sources() if source.name == name), None)
    if source is None:
        return set()
    if source.location != _LOCATION:
        raise SamewiseError(f"the source {name!r} holds {source.location}; choose another name with --source")
    quads, texts = (database.sql_file_pattern(source.folder / f"{part}.parquet") for part in ("quads", "terms"))
    with catalog.staging() as folder, closing(database.connect(folder, None)) as db:
        rows = db.execute(
            f"WITH terms AS (FROM read_parquet({texts})) "
            + with_texts(f"SELECT s, p, o FROM read_parquet({quads})", "spo")
        ).fetchall()
    return {Redirect(origin[1:-1], target[1:-1], how == _SEE_OTHER) for origin, how, target in rows}


def _store(catalog: Catalog, redirects: Iterable[Redirect], source: str, location: str) -> loading.LoadReport:
    with catalog.staging() as folder:
        path = folder / "redirects.nt"
        with path.open("w", encoding="utf-8", newline="\n") as file:
            for origin, target, to_document in redirects:
                file.write(
                    f"{terms.iri(origin)} {_SEE_OTHER if to_document else _REDIRECTS_TO} {terms.iri(target)} .\n"
                )
        [report] = loading.load(catalog, [path], source=source, location=location, format="nt")
    return report
