"""The commands under `linkkeys`."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import linkkeys_convert, loading, options, output
from reasoner.errors import SamewiseError

app = typer.Typer(help="Find the keys that link two sources.", no_args_is_help=True, rich_markup_mode=None)

_CLASS_HELP = "Link the instances of this class. Repeatable. Default: proposed from the data."


@app.command()
def extract(
    context: typer.Context,
    left: Annotated[str, typer.Argument(metavar="LEFT", help="A file, which is loaded, or a source's name.")],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help="Likewise. The same again finds duplicates.")],
    left_class: Annotated[list[str] | None, typer.Option(metavar="C", help=_CLASS_HELP)] = None,
    right_class: Annotated[list[str] | None, typer.Option(metavar="D", help=_CLASS_HELP)] = None,
    reference: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Known links: TSV, RDF or the Alignment format.")
    ] = None,
    partial: Annotated[
        bool, typer.Option("--partial", help="The reference covers only the records that it mentions.")
    ] = False,
    max_length: Annotated[int | None, typer.Option(min=1, metavar="N", help="Steps in a path. Default: 2.")] = None,
    max_expansion: Annotated[
        float | None, typer.Option(min=1, metavar="N", help="A path's mean number of values. Default: 10.")
    ] = None,
    min_support: Annotated[
        float | None, typer.Option(min=0, max=1, metavar="SHARE", help="Records that have a path. Default: 0.01.")
    ] = None,
    equal: Annotated[bool, typer.Option("--equal", help="Also try conditions that value sets are equal.")] = False,
    key: Annotated[
        list[int] | None, typer.Option(min=1, metavar="RANK", help="Write this key, not the best union. Repeatable.")
    ] = None,
    all_matches: Annotated[bool, typer.Option("--all-matches", help="Never keep only the best match.")] = False,
    top: Annotated[
        int, typer.Option("--limit", "--top", min=0, metavar="N", help="Show this many candidates; 0 shows all.")
    ] = 15,
    lattice: Annotated[
        bool, typer.Option("--lattice", help="Show them from general to specific, with links and duplicates.")
    ] = False,
    format: Annotated[str | None, typer.Option(help="Of the keys: rules, edoal or sparql. Default: by -o.")] = None,
    destination: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE", help="Write the chosen keys here.")
    ] = None,
    rules: options.Rules = None,
    extra: options.With = None,
    settings: options.Settings = None,
    memory: loading.Memory = None,
    as_json: options.Json = False,
    workspace: options.Workspace = None,
) -> None:
    """Find and rank the link keys of two sources, and choose some. Exit status 1 if none is worth using."""
    from reasoner.cli.linkkeys_text import report_text
    from reasoner.language.packs import DEFAULT_PACKS
    from reasoner.linkkeys import data, formats, job
    from reasoner.linkkeys.sides import sources_named
    from reasoner.results.gold import read_gold

    if partial and not reference:
        raise SamewiseError("--partial describes a --reference, and none is given")
    keys_take_stdout = str(destination) == "-" or bool(format and not destination)
    if keys_take_stdout and as_json:
        raise SamewiseError("the keys and the JSON report cannot both go to standard output; add -o FILE")
    format = formats.format_for(destination, format)
    if destination and destination.suffix == ".dl" and destination.stem in DEFAULT_PACKS:
        raise SamewiseError(f"{destination.name} is the name of a file of shipped rules; try keys.dl")
    if destination and destination.is_file():
        if any(Path(name).is_file() and destination.samefile(name) for name in (left, right, reference or "")):
            raise SamewiseError(f"{destination} is an input, and would be overwritten; name another file")
        if any(Path(name).is_file() and destination.samefile(name) for name in (*(rules or ()), *(extra or ()))):
            raise SamewiseError(f"the new keys would replace the rules in {destination} that they build on")
    gold = read_gold(reference) if reference else None
    for warning in gold.warnings if gold else ():
        output.warn(f"warning: {warning}")
    limits = {"max_path_length": max_length, "max_expansion": max_expansion, "min_support": min_support}
    values = options.parameters(settings) | {name: str(value) for name, value in limits.items() if value is not None}
    values |= {"equal_sets": "true"} if equal else {}
    catalog = options.open_catalog(context, workspace, create=True)
    output.check_writable(destination)
    sources = sources_named(
        catalog, [left, right], lambda files: loading.load_inputs(catalog, files, None, None, False, memory)
    )
    options.note_unused_copy(rules, extra)
    rulebook = options.warned_of(data.rulebook_for(catalog, sources, rules or (), extra or (), values))
    classes = left_class or (), right_class or ()
    request = job.Request(sources, classes, gold, partial, key or (), not all_matches, top, as_json, format)
    with output.progress("normalising values") as progress:
        found = job.extract(catalog, rulebook, request, memory, progress)
    if as_json:
        output.report_json(found.report)
    else:
        (output.warn if keys_take_stdout else output.report)(report_text(found.report, found.prefixes, lattice))
    if not found.text:
        output.warn("no key is worth using" + (f", so {destination} is not written" if destination else ""))
        if found.report["candidates"]:
            output.warn("`--key 1` writes the first candidate all the same")
        raise typer.Exit(1)
    if destination or keys_take_stdout:
        for warning in found.warnings:
            output.warn(f"warning: {warning}")
        output.report(found.text.removesuffix("\n"), destination)
    if format == "rules" and destination and not keys_take_stdout:
        output.warn(f"Wrote {destination}. To apply it: samewise saturate --with {shlex.quote(str(destination))}")


app.command()(linkkeys_convert.convert)
