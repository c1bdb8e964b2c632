"""A question as SPARQL text, and the rows of its answer as statements."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass

from fetchers.web.model import Question, Statement
from fetchers.web.results import Row
from fetchers.web.terms import XSD_STRING


@dataclass(frozen=True)
class Plan:
    question: Question
    variables: list[str]
    pattern: str
    sparql10: bool
    branches: int  # of its UNION

    def query(self, end_mark: bool) -> str:
        """The end mark is one more row, with no statement, that sorts last. Whatever cuts the answer removes it."""
        select = "SELECT DISTINCT " + " ".join(f"?{name}" for name in self.variables)
        if not end_mark:
            return f"{select} WHERE {{ {self.pattern} }}"
        if self.sparql10:
            return f"{select} WHERE {{ {{ {self.pattern} }} UNION {{ }} }} ORDER BY DESC(?p)"
        # Virtuoso drops an empty group, and one that has only VALUES.
        return f"{select} ?end WHERE {{ {{ {self.pattern} }} UNION {{ BIND(1 AS ?end) }} }} ORDER BY ?end"

    def statements(self, rows: Iterable[Row]) -> list[Statement]:
        """Only those that were asked for: servers also match literals by value, or by rounded value."""
        question = self.question
        subjects = set(question.terms) if question.direction != "to" else set()
        objects = set(question.terms) if question.direction != "from" else set()
        properties = set(question.properties)
        return sorted(
            {
                (s, p, o)
                for s, p, o in map(self._statement, rows)
                if (s in subjects or o in objects) and (p in properties or not properties) and _is_statement(s, p, o)
            }
        )

    def is_garbled(self, rows: Iterable[Row]) -> bool:
        """Whether a row is no statement, and so may stand for one that is lost."""
        return not all(_is_statement(*self._statement(row)) for row in rows)

    def _statement(self, row: Row) -> Statement:
        for name, value in row.items():
            if name[1:].isdecimal() and name in self.variables:
                term = self.question.terms[int(name[1:])]
                return (value, row.get("p", ""), term) if name[0] == "s" else (term, row.get("p", ""), value)
        predicate = row.get("p", "") if "p" in self.variables else self.question.properties[0]
        return row.get("s", ""), predicate, row.get("o", "")


def _is_statement(s: str, p: str, o: str) -> bool:
    return s.startswith(("<", "_")) and p.startswith("<") and bool(o)


@functools.lru_cache(maxsize=256)
def plan(question: Question, sparql10: bool) -> Plan:
    return _with_union(question) if sparql10 else _with_values(question)


def _needs_own_branch(term: str) -> bool:
    """Virtuoso can miss a non-ASCII literal that shares a VALUES block with others."""
    return term.startswith('"') and not term.isascii()


def _with_values(question: Question) -> Plan:
    blocks = []
    if question.direction != "to" and (iris := [term for term in question.terms if term.startswith("<")]):
        blocks.append(("s", iris))
    if question.direction != "from":
        forms = [form for term in question.terms for form in _spellings(term)]
        if together := [form for form in forms if not _needs_own_branch(form)]:
            blocks.append(("o", together))
        blocks += [("o", [form]) for form in forms if _needs_own_branch(form)]
    if len(question.properties) == 1:
        # Named in the pattern, it lets a server use its index in place of reading all that points at a popular term.
        match = f"?s {question.properties[0]} ?o"
    else:
        # With a second VALUES block, Oxigraph takes twenty times as long.
        match = "?s ?p ?o" + (f" FILTER(?p IN ({', '.join(question.properties)}))" if question.properties else "")
    branches = (f"{{ VALUES ?{name} {{ {' '.join(terms)} }} {match} }}" for name, terms in blocks)
    variables = ["s", "o"] if len(question.properties) == 1 else ["s", "p", "o"]
    return Plan(question, variables, " UNION ".join(branches), sparql10=False, branches=len(blocks))


def _with_union(question: Question) -> Plan:
    """SPARQL 1.0 cannot bind a constant, and a FILTER on it scans the store, so a variable's name tells the term."""
    variables, branches = ["p"], []
    for index, term in enumerate(question.terms):
        if question.direction != "to" and term.startswith("<"):
            variables.append(f"o{index}")
            branches.append(f"{{ {term} ?p ?o{index} }}")
        if question.direction != "from":
            variables.append(f"s{index}")
            branches += [f"{{ ?s{index} ?p {form} }}" for form in _spellings(term)]
    wanted = " || ".join(f"?p = {name}" for name in question.properties)
    return Plan(
        question,
        variables,
        " UNION ".join(branches) + (f" FILTER({wanted})" if wanted else ""),
        sparql10=True,
        branches=len(branches),
    )


def _spellings(term: str) -> list[str]:
    return [term, f"{term}^^<{XSD_STRING}>"] if term.endswith('"') else [term]


def is_whole(rows: list[Row]) -> bool:
    """Whether the rows end in the end mark."""
    return bool(rows) and rows[-1].keys() <= {"end"}
