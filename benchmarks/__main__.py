"""Runs the benchmarks and prints Markdown tables."""

import argparse
import os
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks import (
    accuracy,
    contexts,
    federation,
    federation_films,
    growth,
    linkkeys,
    owl,
    peers,
    resolving,
    scale,
    service,
    spark,
)


def print_row(cells: Sequence[str]) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_heading(*cells: str) -> None:
    print()
    print_row(cells)
    print_row(["---"] * len(cells))


def main() -> None:
    everything = [
        *peers.WORKLOADS,
        "scale",
        "growth",
        "spark",
        "service",
        "resolve",
        "owl",
        "linkkeys",
        "contexts",
        "federation",
        "accuracy",
    ]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("parts", nargs="*", default=everything, help=f"some of: {', '.join(everything)}")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument(
        "--without-nemo",
        nargs="*",
        choices=peers.WORKLOADS,
        metavar="PART",
        help="leave Nemo out of these parts, or of all; it takes minutes on chain",
    )
    parser.add_argument(
        "--people", type=int, nargs="+", default=linkkeys.SIZES, metavar="N", help="the sizes for linkkeys"
    )
    parser.add_argument("--books", type=int, default=federation.BOOKS, metavar="N", help="the size for federation")
    parser.add_argument("--seed", type=int, default=1, metavar="N", help="for federation")
    parser.add_argument("--links", type=int, nargs="+", default=growth.SIZES, metavar="N", help="the sizes for growth")
    parser.add_argument("--memory", default=growth.MEMORY, metavar="SIZE", help="the limit for growth")
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="where growth keeps its files, to use them again")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(everything):
        parser.error(f"no benchmark is called {', '.join(unknown)}")
    print(f"{os.cpu_count()} cores; whole processes; samewise, SQL: median of {arguments.repeats}; others: one run")
    with tempfile.TemporaryDirectory() as scratch:
        if names := [name for name in arguments.parts if name in peers.WORKLOADS]:
            print_heading(*peers.HEADING)
            without_nemo = names if arguments.without_nemo == [] else arguments.without_nemo or ()
            for row in peers.rows(names, Path(scratch), arguments.repeats, without_nemo):
                print_row(row)
        if "scale" in arguments.parts:
            print_heading("Task", "Cost")
            for row in scale.rows(Path(scratch), arguments.repeats):
                print_row(row)
        if "growth" in arguments.parts:
            print_heading(*growth.HEADING)
            for row in growth.rows(
                arguments.keep or Path(scratch), arguments.repeats, arguments.links, arguments.memory
            ):
                print_row(row)
        if "spark" in arguments.parts:
            print_heading(*spark.HEADING)
            for row in spark.rows(Path(scratch)):
                print_row(row)
        if "service" in arguments.parts:
            print_heading(*service.HEADING)
            for row in service.rows(Path(scratch)):
                print_row(row)
        if "resolve" in arguments.parts:
            print_heading(
                "Seeds, profile",
                "IRIs",
                "Time, requests",
                "In sequence",
                "Times as fast",
                "Times the floor",
                "Repeat requests",
            )
            for row in resolving.rows(Path(scratch)):
                print_row(row)
        if "owl" in arguments.parts:
            print_heading(*owl.HEADING)
            for row in owl.rows(Path(scratch), arguments.repeats):
                print_row(row)
        if "linkkeys" in arguments.parts:
            print_heading(*linkkeys.HEADING)
            for row in linkkeys.rows(Path(scratch), arguments.repeats, arguments.people):
                print_row(row)
        if "contexts" in arguments.parts:
            print_heading(*contexts.HEADING)
            for row in contexts.rows(Path(scratch), arguments.repeats):
                print_row(row)
        if "federation" in arguments.parts:
            for heading, rows in federation.tables(Path(scratch), arguments.books, arguments.seed):
                print_heading(*heading)
                for row in rows:
                    print_row(row)
            print_heading(*federation_films.HEADING)
            for row in federation_films.rows(Path(scratch)):
                print_row(row)
        if "accuracy" in arguments.parts:
            for heading, rows in accuracy.tables(Path(scratch)):
                print_heading(*heading)
                for row in rows:
                    print_row(row)


main()
