"""Runs one expression over rows of terms, in DuckDB and in pyoxigraph."""

from functools import cache

import duckdb
import pyoxigraph

from reasoner import terms
from reasoner.engine.expressions import compile_condition, compile_value, is_defined, term_id, term_text
from reasoner.language.arguments import parse_term
from reasoner.language.printing import format_expression
from reasoner.language.program import RuleFile, read_program
from reasoner.language.syntax import Call, Constant, Variable
from reasoner.terms import Kind, sql_string

NAMES = "abcd"
ANY_KIND = frozenset(Kind)
DATABASE = duckdb.connect(config={"threads": 1})
_STORE = pyoxigraph.Store()
_dictionary = {}


def term(text):
    return parse_term(text, {"ex": "http://example.org/"})


def expression(text):
    program = read_program([RuleFile("test.dl", f"out(COALESCE({text})) :- quad(?a, ?b, ?c, ?d) .")])
    return program.rules[0].bindings[0][1].arguments[0]


def id_of(text):
    small = terms.small_integer_id(text)
    row = _dictionary.setdefault(text, len(_dictionary))
    return (row << terms.KIND_BITS) + terms.kind_of(text) if small is None else small


class TableScope:
    """Variable `?a` is the columns `a` and `a_text`."""

    def __init__(self, kinds):
        self.kinds = kinds
        self.bindings = {}
        self.lets = []
        self.texts_read = set()

    def stored(self, variable):
        return None if variable.name in self.bindings else (variable.name, self.kinds[variable.name])

    def computed(self, variable):
        return self.bindings[variable.name]

    def text(self, variable):
        self.texts_read.add(variable.name)
        return f"{variable.name}_text"

    def constant_id(self, text):
        return id_of(text)

    def let(self, sql):
        if sql not in self.lets:
            self.lets.append(sql)
        return f"let_{self.lets.index(sql)}"

    def select(self, columns, table):
        steps = [f"step_0 AS (FROM {table})"]
        steps += [f"step_{n + 1} AS (SELECT *, {sql} AS let_{n} FROM step_{n})" for n, sql in enumerate(self.lets)]
        return f"WITH {', '.join(steps)} SELECT {', '.join(columns)} FROM step_{len(self.lets)} ORDER BY position"


@cache
def table_of(rows):
    name = f"rows_{table_of.cache_info().misses}"
    columns = "".join(f", {variable} BIGINT, {variable}_text VARCHAR" for variable in NAMES[: len(rows[0])])
    values = ", ".join(
        f"({position}" + "".join(f", {id_of(text)}, {sql_string(text)}" for text in row) + ")"
        for position, row in enumerate(rows)
    )
    DATABASE.execute(f"CREATE TABLE {name} (position INTEGER{columns}); INSERT INTO {name} VALUES {values}")
    return name


def scope_for(rows, narrow):
    columns = zip(NAMES, zip(*rows, strict=True), strict=False)
    return TableScope({name: frozenset(map(terms.kind_of, texts)) if narrow else ANY_KIND for name, texts in columns})


def ours(tree, rows=((),), narrow=False):
    """The term on each row, or None for an error. Also holds the other views of the value to that term."""
    scope = scope_for(rows, narrow)
    value = compile_value(tree, scope)
    known_id = term_id(value)
    columns = [term_text(value, scope), is_defined(value), known_id or "NULL"]
    results = DATABASE.execute(scope.select(columns, table_of(tuple(rows)))).fetchall()
    for row, (text, defined, found_id) in zip(rows, results, strict=True):
        assert defined is (text is not None), (show(tree), row)
        assert known_id is None or found_id == (text and id_of(text)), (show(tree), row)
    return [text for text, _, _ in results]


def holds(tree, rows, narrow=False):
    scope = scope_for(rows, narrow)
    query = scope.select([compile_condition(tree, scope)], table_of(tuple(rows)))
    return [truth for (truth,) in DATABASE.execute(query).fetchall()]


def show(tree):
    return format_expression(tree, {"xsd": terms.XSD})


def substitute(tree, row):
    if isinstance(tree, Call):
        return Call(tree.function, tuple(substitute(argument, row) for argument in tree.arguments))
    return Constant(row[NAMES.index(tree.name)]) if isinstance(tree, Variable) else tree


def sparql(tree):
    if not isinstance(tree, Call):
        return f"?{tree.name}" if isinstance(tree, Variable) else tree.term
    function, arguments = tree.function, [sparql(argument) for argument in tree.arguments]
    if function == "IN":
        return f"({arguments[0]} IN ({', '.join(arguments[1:])}))"
    if function[0].isalpha() or function.startswith("<h"):
        return f"{function}({', '.join(arguments)})"
    return f"({function}({arguments[0]}))" if len(arguments) == 1 else f"({f' {function} '.join(arguments)})"


def text_of(node):
    if isinstance(node, pyoxigraph.Literal):
        language = f"{node.language}--{node.direction}" if node.direction else node.language
        return terms.literal(node.value, node.datatype.value, language)
    if isinstance(node, pyoxigraph.Triple):
        return f"<<( {' '.join(map(text_of, node))} )>>"
    return None if node is None else "_:b" if isinstance(node, pyoxigraph.BlankNode) else str(node)


def ask(select, rows, modifiers=""):
    """The first column of the solutions over the rows, in which None leaves a variable unbound."""
    names = NAMES[: len(rows[0])]
    # VALUES takes no blank node, so an IRI stands in for it.
    written = {None: "UNDEF", "_:b": "<urn:blank>"}
    values = " ".join(f"({n} {' '.join(written.get(text, text) for text in row)})" for n, row in enumerate(rows))
    given = " ".join(f"?given_{name}" for name in names)
    binds = " ".join(f'BIND(IF(SAMETERM(?given_{x}, <urn:blank>), BNODE("b"), ?given_{x}) AS ?{x})' for x in names)
    query = f"SELECT {select} {{ VALUES (?position {given}) {{ {values} }} {binds} }} {modifiers}"
    return [text_of(solution[0]) for solution in _STORE.query(query)]


def oracle(tree, rows=((),)):
    return ask(f"({sparql(tree)} AS ?result)", rows, "ORDER BY ?position")


@cache
def canonical(text):
    """The term as pyoxigraph rewrites it."""
    return text and ask("?a", [(text,)])[0]
