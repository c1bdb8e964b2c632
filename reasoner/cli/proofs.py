"""What `explain` and `export proof` share."""

from pathlib import Path
from typing import TYPE_CHECKING, NoReturn

import typer

from reasoner.cli import output
from reasoner.cli.chosen_run import ChosenRun
from reasoner.errors import SamewiseError

if TYPE_CHECKING:
    from reasoner.proofs.proof import Proof

_DOT_SUFFIXES = (".dot", ".gv")
# The evidence for a verdict can reach far into the graph; its first levels are what a curator reads.
_VERDICT_DEPTH = 3


def report(
    chosen: ChosenRun,
    iris: list[str] | None,
    fact: str | None,
    depth: int | None,
    syntax: str,
    destination: Path | None,
) -> NoReturn:
    from reasoner.proofs.explain import explain

    with chosen.opened() as run, output.progress("explaining"):
        claim = run.pair(*iris) if iris else run.fact(fact or "")
        verdict_depth = _VERDICT_DEPTH if syntax in ("text", "dot") else None
        proof = explain(run.saved, *claim, run.prefixes, depth, verdict_depth, run.deleted_by(*claim), closest=True)
    _write(proof, syntax, destination)
    raise typer.Exit(0 if proof.holds else 1)


def proof_format(asked: str | None, destination: Path | None) -> str:
    """`prov` stands for the RDF format that the destination's name gives, or else Turtle."""
    from reasoner.results.formats import RDF_FORMATS, choose_format

    refuse_picture(destination)
    if asked is None and destination and destination.suffix.lower() in _DOT_SUFFIXES:
        return "dot"
    syntax = choose_format(asked, destination, ("prov", "dot", *RDF_FORMATS, "json"))
    return choose_format(None, destination, ("ttl", *RDF_FORMATS)) if syntax == "prov" else syntax


def refuse_picture(destination: Path | None) -> None:
    if destination and (suffix := destination.suffix.lower()) in (".svg", ".png", ".pdf"):
        raise SamewiseError(f"samewise draws no pictures; write DOT, and pipe it to Graphviz's `dot -T{suffix[1:]}`")


def _write(found: "Proof", syntax: str, destination: Path | None) -> None:
    if syntax in ("text", "json"):
        return output.report(str(found) if syntax == "text" else found.to_json(), destination)
    from reasoner.results.dot import proof_dot
    from reasoner.results.prov import write_prov

    if syntax == "dot":
        return output.report(proof_dot(found), destination)
    with output.aside(destination) as path:
        write_prov(found, syntax, path)
