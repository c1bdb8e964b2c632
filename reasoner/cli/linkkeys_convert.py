"""The command `linkkeys convert`."""

from pathlib import Path
from typing import Annotated

import typer

from reasoner.cli import options, output


def convert(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A rule file, or EDOAL in RDF/XML or Turtle.")],
    format: Annotated[str | None, typer.Option(help="rules, edoal or sparql. Default: by -o, else rules.")] = None,
    destination: options.Output = None,
    workspace: options.Workspace = None,
) -> None:
    """Write the link keys of a file as rules, as EDOAL or as a SPARQL query."""
    from reasoner.linkkeys import formats

    text = formats.convert(file, destination, format, lambda message: output.warn(f"warning: {message}"))
    output.report(text.removesuffix("\n"), destination)
