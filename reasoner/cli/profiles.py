"""The `profiles` commands."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from reasoner.cli import network, options, output
from reasoner.errors import SamewiseError
from reasoner.wording import counted

if TYPE_CHECKING:
    from reasoner.federation.model import Profile

app = typer.Typer(
    help="Make, show and exchange the profiles of a federation's sources.", no_args_is_help=True, rich_markup_mode=None
)

Urls = Annotated[list[str] | None, typer.Argument(metavar="[URL]...", help="Default: all that have a profile.")]

_SHOWN_RANGES = 3
_NONE_YET = "No profiles. `samewise profiles make URL...` and `samewise federate` make them."


@app.command()
def make(
    context: typer.Context,
    urls: Annotated[list[str], typer.Argument(metavar="URL...", help="All the endpoints of the federation.")],
    extra: Annotated[
        list[str] | None, typer.Option("--with", metavar="PATH", help="More facts, or your copy of profiles.dl.")
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter of profiles.dl.")
    ] = None,
    timeout: network.Timeout = None,
    allow_private: network.AllowPrivate = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Profile endpoints afresh, with the links between them. Exit status 1 if some fail, 2 if all do."""
    from fetchers.web.client import Client
    from reasoner.federation import profile_report, profiles
    from reasoner.federation.profiling_settings import read_sampling
    from reasoner.store.endpoints import EndpointRegistry

    sampling = read_sampling(extra or (), options.parameters(settings))
    client_settings = network.settings_from(timeout, allow_private)
    catalog = options.open_catalog(context, workspace, create=True)
    endpoints = EndpointRegistry(catalog).given(urls)
    with Client(client_settings) as client, output.progress("profiling") as progress:
        found, failures = profiles.obtained(catalog, client, endpoints, progress, refresh=True, sampling=sampling)
    made = [profile for profile in found if profile.source not in failures]
    for url, problem in failures.items():
        kept = "; its earlier profile stays" if any(profile.source == url for profile in found) else ""
        output.warn(f"error: {url}: {problem}{kept}")
    if as_json:
        reports = list(map(profile_report.report, made))
        output.report_json({"profiles": reports, "failures": failures, "requests": dict(client.requests)})
    elif made:
        output.report(f"{_overview(made)}\n\nRequests: {client.requests.total():,}.")
    if failures:
        raise typer.Exit(1 if made else 2)


@app.command()
def show(
    context: typer.Context,
    urls: Urls = None,
    as_json: options.Json = False,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """List the profiles, or show the classes, properties and links of those you name."""
    from reasoner.federation import profile_report
    from reasoner.federation.profile_store import ProfileStore
    from reasoner.language.prefixes import WELL_KNOWN

    catalog = options.open_catalog(context, workspace)
    chosen = ProfileStore(catalog).chosen(urls or ())
    reports = list(map(profile_report.report, chosen))
    if as_json:
        output.report_json({"profiles": reports}, destination)
    elif urls:
        prefixes = WELL_KNOWN | catalog.prefixes()
        output.report("\n\n".join(_details(report, prefixes) for report in reports), destination)
    else:
        output.report(_overview(chosen) if chosen else _NONE_YET, destination)


@app.command()
def export(
    context: typer.Context, urls: Urls = None, destination: options.Output = None, workspace: options.Workspace = None
) -> None:
    """Write profiles as JSON, for `profiles load`."""
    from reasoner.federation import profile_files
    from reasoner.federation.profile_store import ProfileStore

    chosen = ProfileStore(options.open_catalog(context, workspace)).chosen(urls or ())
    if not chosen:
        raise SamewiseError("the workspace has no profiles; `samewise profiles make URL...` makes them")
    output.report_json(profile_files.document(chosen), destination)


@app.command()
def load(
    context: typer.Context,
    files: Annotated[list[Path], typer.Argument(metavar="FILE...")],
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Store exported profiles, in place of those of the same endpoints. If one is malformed, none is stored."""
    from reasoner.federation import profile_files, profiles

    loaded = {profile.source: profile for file in files for profile in profile_files.read(file)}
    profiles.adopt(options.open_catalog(context, workspace, create=True), loaded.values())
    _report_change("loaded", list(loaded), as_json)


@app.command()
def remove(
    context: typer.Context,
    urls: Annotated[list[str] | None, typer.Argument(metavar="URL...")] = None,
    everything: Annotated[bool, typer.Option("--all", help="Remove every profile.")] = False,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Forget profiles. `federate` makes them again when it needs them."""
    from reasoner.federation.profile_store import ProfileStore

    if bool(urls) == everything:
        raise SamewiseError("profiles remove takes URLs, or else --all")
    _report_change("removed", ProfileStore(options.open_catalog(context, workspace)).remove(urls or ()), as_json)


def _report_change(verb: str, urls: list[str], as_json: bool) -> None:
    if as_json:
        output.report_json({verb: urls})
    else:
        what = f"the profile of {urls[0]}" if len(urls) == 1 else f"{len(urls):,} profiles"
        output.report(f"{verb.capitalize()} {what}")


def _overview(profiles: "Sequence[Profile]") -> str:
    rows = [
        (
            profile.source,
            len(profile.classes),
            len({item.iri for kind in profile.classes for item in kind.properties}),
            len({link.source for link in profile.links}),
            "sampled" if profile.notes or any(kind.sampled < kind.instances for kind in profile.classes) else "exact",
            profile.made_at,
        )
        for profile in profiles
    ]
    table = output.table(("source", "classes", "properties", "sources linked to", "counts", "made"), rows)
    return "\n".join([table, *(f"note: {profile.source}: {note}" for profile in profiles for note in profile.notes)])


def _details(report: Mapping[str, Any], prefixes: Mapping[str, str]) -> str:
    from reasoner.language.prefixes import shorten

    def short(iri: str) -> str:
        return shorten(f"<{iri}>", prefixes)

    def ranges(iris: Sequence[str]) -> str:
        more = f" and {len(iris) - _SHOWN_RANGES:,} more" if len(iris) > _SHOWN_RANGES else ""
        return ", ".join(map(short, iris[:_SHOWN_RANGES])) + more

    parts = ["\n".join([f"{report['source']}, profiled {report['made_at']}", *(f"note: {n}" for n in report["notes"])])]
    for kind in sorted(report["classes"], key=lambda kind: -kind["instances"]):
        sample = f", {kind['sampled']:,} sampled" if kind["sampled"] < kind["instances"] else ""
        rows = [
            (short(p["iri"]), p["having"], f"{p['share']:5.0%}", f"{p['median']:6g}", p["max"], ranges(p["ranges"]))
            for p in kind["properties"]
        ]
        table = output.table(("property", "instances", "share", "median", "max", "values"), rows)
        parts.append(f"{short(kind['iri'])}: {counted(kind['instances'], 'instance')}{sample}\n{table}")
    links = [
        (*(short(link[name]) for name in ("origin", "property", "target")), link["source"], link["count"])
        for link in report["links"]
    ]
    parts.append(output.table(("class", "links by", "to class", "in source", "links"), links) if links else "No links.")
    return "\n\n".join(parts)
