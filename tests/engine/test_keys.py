"""Rules that compare records on several conditions never handle many more rows than they read and write."""

import json
from collections import Counter

import pytest

from reasoner.engine.database import Database
from tests.support.running import saturate

SIZE = 6000
FIELDS = {
    "name": lambda n: [n % 19],
    "year": lambda n: [n % 23],
    "land": lambda n: [n % 17],
    "mostly_unique": lambda n: [n if n % 3 else -1],
    "unique": lambda n: [n],
    **{f"bit{k}": lambda n, k=k: [n >> k & 1] for k in range(12)},
    **{f"words{k}": lambda n, k=k: [(n * 7 + j + k) % 500 for j in range(8)] for k in range(4)},
}
CLOSED = "s(?y, ?x) :- s(?x, ?y) . s(?x, ?z) :- s(?x, ?y), s(?y, ?z) ."


def shared(*fields):
    return ", ".join(f"{field}(?a, ?{field}), {field}(?b, ?{field})" for field in fields)


def with_name(test):
    return f"name(?a, ?x), name(?b, ?y), {test}, {shared('year', 'land')}"


def tables(folder, fields):
    for field in fields:
        rows = (f"r{n},{value}\n" for n in range(SIZE) for value in FIELDS[field](n))
        (folder / f"{field}.csv").write_text("".join(rows))
    return "".join(f'@import {field} :- csv{{resource="{folder / field}.csv"}} .\n' for field in fields)


@pytest.fixture
def join_sizes(monkeypatch):
    """The rows that each join really gave, by DuckDB's own count."""
    sizes = []

    def walk(node):
        if "JOIN" in node.get("type", "") or "CROSS" in node.get("type", ""):
            sizes.append(node["intermediate_rows"])
        for child in (*node.get("operator", ()), *node.get("children", ())):
            walk(child)

    def profiled(create):
        def run(database, query):
            if " JOIN " in query:
                walk(json.loads(database.one(f"EXPLAIN (ANALYZE, FORMAT json) {query}")[1]))
            return create(database, query)

        return run

    for name in ("create", "create_aside"):
        monkeypatch.setattr(Database, name, profiled(getattr(Database, name)))
    return sizes


KEYS = {
    "three": (["name", "year", "land"], None),
    "twelve": ([f"bit{k}" for k in range(12)], None),
    "hub": (["mostly_unique", "name", "year"], None),
    "equal values": (["name", "year", "land"], with_name("?x + 1 = 1 + ?y")),
    "table": (["name", "year", "land"], with_name("s(?x, ?y)") + " . s(?x, ?x) :- name(_, ?x)"),
    "partition in a later round": (
        ["name", "year", "land"],
        with_name("s(?x, ?y)") + f" . {CLOSED} s(?x, ?x) :- name(?a, ?x), m(?a, _) . m(?a, ?a) :- name(?a, _)",
    ),
}


@pytest.mark.parametrize(("fields", "body"), KEYS.values(), ids=KEYS)
def test_conditions_that_are_selective_only_together(tmp_path, join_sizes, fields, body):
    result = saturate(tmp_path, rules=f"{tables(tmp_path, fields)} m(?a, ?b) :- {body or shared(*fields)} .")
    groups = Counter(tuple(FIELDS[field](n)[0] for field in fields) for n in range(SIZE))
    pairs = sum(size * size for size in groups.values())
    assert len(result["m"]) == pairs
    assert pairs <= max(join_sizes) <= 2 * pairs


def test_fields_with_many_values_are_not_multiplied(tmp_path, join_sizes):
    fields = ["words0", "words1", "words2", "words3", "unique"]
    result = saturate(tmp_path, rules=f"{tables(tmp_path, fields)} m(?a, ?b) :- {shared(*fields)} .")
    assert result["m"] == {(f"r{n}", f"r{n}") for n in range(SIZE)}
    assert SIZE <= max(join_sizes) <= 8 * SIZE


def test_neither_a_run_nor_a_proof_lists_every_combination_of_shared_values(tmp_path):
    """There are 20 ** 10."""
    facts = " ".join(f"f(:a, {value}) . g(:b, {value}) ." for value in range(20))
    body = ", ".join(f"f(?a, ?x{n}), g(?b, ?x{n})" for n in range(10))
    result = saturate(tmp_path, rules=f"{facts} g(:c, 0) . m(?a, ?b) :- {body} .")
    assert result.checker().check(result.run.explain_fact("m(<http://example.org/a>, <http://example.org/b>)")) > 1
