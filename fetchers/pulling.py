"""A whole part of an endpoint's data, written as N-Triples. The patterns are SPARQL 1.0, which every endpoint reads.

A blank node's label holds within one answer only. So statements with blank nodes are left out at first, and then asked
for together, in as few answers as possible.
"""

from collections.abc import Callable, Iterable, Sequence
from itertools import groupby, pairwise
from typing import TextIO

from fetchers.web.client import Client
from fetchers.web.model import Endpoint
from fetchers.web.terms import SAFE_IRI

_OWL = "http://www.w3.org/2002/07/owl#"
_RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_FIRST, _REST, _NIL, _HAS_KEY = f"<{_RDF}first>", f"<{_RDF}rest>", f"<{_RDF}nil>", f"<{_OWL}hasKey>"
_LONGEST_KEY = 12

Row = tuple[str, ...]


class Pull:
    """Classes and properties must match `SAFE_IRI`. A method raises FetchError unless it got everything."""

    def __init__(self, client: Client, endpoint: Endpoint, file: TextIO, progress: Callable[[str], None]) -> None:
        self.warnings: list[str] = []
        self._client, self._endpoint, self._file, self._progress = client, endpoint, file, progress
        self._written = 0

    def links(self, properties: Sequence[str]) -> None:
        # One query for each property, because a constant is what lets an endpoint use its index.
        with_blanks = [name for name in properties if self._write_named(f"?s {name} ?o", name)]
        if with_blanks:
            wanted = " || ".join(f"?p = {name}" for name in with_blanks)
            pattern = f"?s ?p ?o FILTER(({wanted}) && (isBlank(?s) || isBlank(?o)))"
            self._warn_if_apart(self._select("s p o", pattern, self._write))

    def declarations(self) -> None:
        self.instances([f"<{_OWL}FunctionalProperty>", f"<{_OWL}InverseFunctionalProperty>"], 0)
        for length in range(1, _LONGEST_KEY + 1):
            if not self._write_keys(length):
                return
        self.warnings.append(f"owl:hasKey lists that do not end within {_LONGEST_KEY} properties were left out")

    def instances(self, classes: Sequence[str], depth: int) -> None:
        """The statements of the instances, and of whatever is at most `depth` statements away from one."""
        blanks = [self._write_named(f"{_reach(classes, steps, '?s')} ?s ?p ?o") for steps in range(depth + 1)]
        if any(blanks):
            self._write_by_owner(_blank_statements(classes, depth))

    def _write_named(self, pattern: str, property: str | None = None) -> bool:
        """Write the statements that have no blank node, and tell whether there are others."""
        others = False

        def take(rows: list[Row]) -> None:
            nonlocal others
            statements = [(row[0], property, row[1]) for row in rows] if property else rows
            named = [row for row in statements if not (_is_blank(row[0]) or _is_blank(row[2]))]
            others |= len(named) < len(rows)
            self._write(named)

        self._select("s o" if property else "s p o", pattern, take)
        return others

    def _write_by_owner(self, pattern: str) -> None:
        """Rows come sorted by owner, so a page's end cuts one owner at most. That one is asked for again, alone."""
        cut: dict[str, list[Row]] = {}
        held: list[Row] = []

        def take(rows: list[Row]) -> None:
            nonlocal held
            for owner, group in groupby(rows, key=lambda row: row[0]):
                if owner in cut or (held and held[0][0] == owner):
                    cut.setdefault(owner, []).extend([*held, *group])
                    held = []
                else:
                    self._write_owned(held)
                    held = list(group)

        pages = self._select("owner s p o", pattern, take)
        self._write_owned(held)
        for owner, rows in cut.items():
            if SAFE_IRI.fullmatch(owner) and (owner.isascii() or not self._endpoint.profile.get("ascii_only")):
                self._select("owner s p o", f"{pattern} FILTER(?owner = {owner})", self._write_owned)
            else:
                self._write_owned(rows)
        self._warn_if_apart(pages)

    def _write_keys(self, length: int) -> bool:
        """Write the keys of this length, and tell whether there are longer ones. One row holds a whole key."""
        steps = " ".join(f"?l{n} {_FIRST} ?m{n} ; {_REST} ?l{n + 1} ." for n in range(length))
        members = " ".join(f"m{n}" for n in range(length))
        rows: list[Row] = []
        self._select(f"class {members} l{length}", f"?class {_HAS_KEY} ?l0 . {steps}", rows.extend)
        for number, (owner, *properties, rest) in enumerate(rows):
            if rest == _NIL:
                cells = [*(f"_:key{length}x{number}x{n}" for n in range(length)), _NIL]
                self._write([(owner, _HAS_KEY, cells[0])])
                for (cell, following), member in zip(pairwise(cells), properties, strict=True):
                    self._write([(cell, _FIRST, member), (cell, _REST, following)])
        return any(row[-1] != _NIL for row in rows)

    def _select(self, variables: str, pattern: str, on_rows: Callable[[list[Row]], None]) -> int:
        """The number of pages that it took."""
        pages = 0

        def take(rows: list[Row]) -> None:
            nonlocal pages
            pages += 1
            on_rows(rows)

        self._client.select_all(self._endpoint, variables.split(), pattern, take)
        return pages

    def _write_owned(self, rows: list[Row]) -> None:
        self._write((subject or owner, property, value) for owner, subject, property, value in rows)

    def _write(self, statements: Iterable[Row]) -> None:
        lines = [f"{' '.join(statement)} .\n" for statement in statements]
        self._file.writelines(lines)
        self._written += len(lines)
        self._progress(f"fetched {self._written:,} statements")

    def _warn_if_apart(self, pages: int) -> None:
        if pages > 1:
            self.warnings.append(
                f"the statements with blank nodes took {pages:,} answers; SPARQL cannot name a blank node, so one that "
                "occurs in several answers is stored as several nodes"
            )


def _is_blank(term: str) -> bool:
    return term.startswith("_:")


def _reach(classes: Sequence[str], steps: int, end: str) -> str:
    """Binds `end` to what is this many statements away from an instance."""
    nodes = [*(f"?n{step}" for step in range(steps)), end]
    typed = " UNION ".join(f"{{ {nodes[0]} a {name} }}" for name in classes)
    return " ".join([typed, *(f"{a} ?via{step} {b} ." for step, (a, b) in enumerate(pairwise(nodes)))])


def _blank_statements(classes: Sequence[str], depth: int) -> str:
    """Each statement with a blank node, and its owner: the instance or IRI from which only blank nodes lead to it.

    ?s is unbound where the owner is the subject, since SPARQL 1.0 cannot copy a variable.
    """
    branches = []
    for steps in range(depth + 1):
        start = _reach(classes, steps, "?owner") + (" FILTER(isIRI(?owner))" if steps else "")
        branches.append(f"{start} ?owner ?p ?o FILTER(isBlank(?owner) || isBlank(?o))")
        for length in range(depth - steps):
            nodes = ["?owner", *(f"?b{step}" for step in range(length)), "?s"]
            chain = " ".join(f"{a} ?to{step} {b} FILTER(isBlank({b}))" for step, (a, b) in enumerate(pairwise(nodes)))
            branches.append(f"{start} {chain} ?s ?p ?o")
    return " UNION ".join(f"{{ {branch} }}" for branch in branches)
