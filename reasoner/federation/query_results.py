"""Writes the rows of an answer in a W3C result format, exactly as `query` does."""

from collections.abc import Sequence
from pathlib import Path

import pyoxigraph as ox

from reasoner.sparql.answers import write_solutions
from reasoner.sparql.texts import quads_of
from reasoner.terms import XSD, literal


def write_results(columns: Sequence[str], rows: Sequence[Sequence[str]], syntax: str, path: Path) -> None:
    """Only a store's solutions can be written with the ill-formed IRIs that endpoints have, so the rows go in one."""
    cells = [
        (f"<urn:row:{number}>", "<urn:place>", literal(str(number), f"{XSD}integer")) for number in range(len(rows))
    ]
    for number, row in enumerate(rows):
        cells += [(f"<urn:row:{number}>", f"<urn:column:{place}>", term) for place, term in enumerate(row) if term]
    store = ox.Store()
    store.extend(quads_of(cells))
    # Longer than any column, so it is none of them.
    row = "?row" + "_" * max(map(len, columns), default=0)
    optional = " ".join(f"OPTIONAL {{ {row} <urn:column:{place}> {name} }}" for place, name in enumerate(columns))
    text = f"SELECT {' '.join(columns)} {{ {row} <urn:place> {row}n {optional} }} ORDER BY {row}n"
    result = store.query(text if columns else "SELECT * { [] <urn:place> [] }")
    assert isinstance(result, ox.QuerySolutions)
    write_solutions(result, syntax, path)
