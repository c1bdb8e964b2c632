"""Reads rdflib's algebra of an operation into our patterns, and finds what is not Datalog."""

from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import rdflib
from rdflib import paths
from rdflib.plugins.sparql import algebra
from rdflib.plugins.sparql.parserutils import CompValue

from reasoner.language import functions
from reasoner.language.diagnostics import fail
from reasoner.language.sparql import patterns
from reasoner.language.sparql.operations import Operation
from reasoner.language.sparql.parsing import Parsed
from reasoner.language.sparql.patterns import NotDatalogError, Path, Pattern, Triple
from reasoner.language.sparql.values import TRUE
from reasoner.language.syntax import Call, Constant, Expression, Term, Variable
from reasoner.terms import XSD

_PAIRS: dict[str, type[patterns.Join | patterns.Union | patterns.Minus]] = {
    "Join": patterns.Join,
    "Union": patterns.Union,
    "Minus": patterns.Minus,
}
_UNARY = {"UnaryNot": "!", "UnaryPlus": "+", "UnaryMinus": "-"}
_CONNECTIVES = {"ConditionalAndExpression": "&&", "ConditionalOrExpression": "||"}


@dataclass(frozen=True)
class _Existence:
    """Hides the pattern of an EXISTS from rdflib, which translates it twice when nested and never in a SELECT."""

    negated: bool
    group: Any


class AlgebraReader:
    def __init__(self, operation: Operation, parsed: Parsed) -> None:
        self._operation = operation
        self._parsed = parsed
        self._made: dict[object, rdflib.Variable] = {}

    def read(self) -> tuple[list[Triple], Pattern]:
        """The template and the pattern."""
        tree = algebra.traverse(self._parsed.tree, visitPost=_string_as_term)
        algebra.traverse(tree, visitPost=self._check_function)
        if tree.name.startswith("Delete") or tree.delete is not None:
            raise NotDatalogError("it deletes")
        quads = tree.quads if tree.name == "InsertData" else tree.insert.quads
        if tree.withClause or quads.quadsNotTriples:
            raise NotDatalogError("it inserts into a named graph")
        if tree.using:
            raise NotDatalogError("it chooses its graphs with USING or FROM")
        terms = [term for block in quads.triples or () for term in block]
        if any(isinstance(term, rdflib.BNode) for term in terms):
            raise NotDatalogError("it makes new blank nodes")
        template = [Triple(*map(self._term, terms[start : start + 3])) for start in range(0, len(terms), 3)]
        if tree.name == "InsertData":
            return template, patterns.Basic(())
        return template, self._group(algebra.traverse(tree.where, visitPost=self._prepare))

    def _check_function(self, node: Any) -> None:
        if isinstance(node, CompValue) and node.name == "Function":
            name = self._parsed.term(node.iri)
            if not name.startswith(f"<{XSD}"):
                hint = "the functions are SPARQL 1.1's built-ins and the casts such as `xsd:integer`"
                raise fail(f"unknown function `{name}`", self._operation.span, hint)

    def _prepare(self, node: Any) -> Any:
        """A replacement for a node of the parse tree, or None."""
        if isinstance(node, rdflib.BNode):
            # rdflib names these at random, and then orders the triples by name.
            return self._made_variable(node)
        if not isinstance(node, CompValue):
            return None
        if node.name in ("Builtin_EXISTS", "Builtin_NOTEXISTS"):
            return _Existence(node.name == "Builtin_NOTEXISTS", node.graph)
        if node.name.endswith("Expression") and node.other is None:
            return node.expr
        if node.name == "GroupAs" and node.var is None:
            return node.expr
        if node.name == "PathNegatedPropertySet" and not node.part:
            raise NotDatalogError("it has the empty property set `!()`")
        if node.name in ("InlineData", "ValuesClause") and not node.var:
            # rdflib takes rows without columns for no rows.
            node.update(var=[self._made_variable(object())], value=["UNDEF"] * len(node.value or ()))
        if node.name == "SubSelect" and node.valuesClause and not node.projection:
            # rdflib's `SELECT *` leaves out the variables of a closing VALUES.
            inner = CompValue("GroupOrUnionGraphPattern", graph=[node.where])
            table = CompValue("InlineData", **node.pop("valuesClause"))
            node["where"] = CompValue("GroupGraphPatternSub", part=[inner, table])
        return algebra.translatePath(node)

    def _made_variable(self, key: object) -> rdflib.Variable:
        return self._made.setdefault(key, rdflib.Variable(f"#{len(self._made)}"))

    def _group(self, group: Any) -> Pattern:
        return self._pattern(algebra.translateGroupGraphPattern(group))

    def _pattern(self, node: Any) -> Pattern:
        if isinstance(node, list):
            return patterns.Values(())
        match node.name:
            case "BGP":
                return patterns.Basic(
                    tuple(Triple(self._term(s), self._verb(p), self._term(o)) for s, p, o in node.triples)
                )
            case "Join" | "Union" | "Minus":
                left, right = self._pattern(node.p1), self._pattern(node.p2)
                return right if node.name == "Join" and left == patterns.Basic(()) else _PAIRS[node.name](left, right)
            case "LeftJoin":
                condition = TRUE if node.expr is algebra.TrueFilter else self._expression(node.expr)  # type: ignore[attr-defined]
                return patterns.LeftJoin(self._pattern(node.p1), self._pattern(node.p2), condition)
            case "Filter":
                return patterns.Filter(self._pattern(node.p), self._expression(node.expr))
            case "Extend":
                return patterns.Extend(self._pattern(node.p), Variable(str(node.var)), self._expression(node.expr))
            case "Graph":
                return patterns.Graph(self._pattern(node.p), self._term(node.term))
            case "values":
                return patterns.Values(tuple(map(self._row, node.res)))
            case "Project":
                names = sorted(str(name) for name in node.PV if not name.startswith("#"))
                return patterns.Project(self._pattern(node.p), tuple(map(Variable, names)))
            case "Distinct" | "Reduced":
                projection = self._pattern(node.p)
                assert isinstance(projection, patterns.Project)
                return replace(projection, distinct=True)
            case "AggregateJoin":
                return self._aggregation(node)
            case "Slice":
                raise NotDatalogError("it uses LIMIT or OFFSET")
        # ORDER BY, and the wrapper of a subquery, change no solution.
        return self._pattern(node.p)

    def _row(self, row: dict[Any, Any]) -> tuple[tuple[Variable, Constant], ...]:
        defined = {name: value for name, value in row.items() if isinstance(value, rdflib.term.Identifier)}
        return tuple((Variable(str(name)), Constant(self._parsed.term(value))) for name, value in defined.items())

    def _aggregation(self, node: Any) -> Pattern:
        inner = self._pattern(node.p.p)

        def named(value: Any) -> Variable:
            nonlocal inner
            expression = self._expression(value)
            if isinstance(expression, Variable):
                return expression
            variable = Variable(str(self._made_variable(object())))
            inner = patterns.Extend(inner, variable, expression)
            return variable

        keys = tuple(dict.fromkeys(map(named, node.p.expr or ())))
        totals, aliases = [], []
        for item in node.A:
            function, target = item.name.removeprefix("Aggregate_").lower(), Variable(str(item.res))
            argument = None if type(item.vars) is str else named(item.vars)
            # rdflib reads a group's key as a sample of it.
            if function == "sample" and argument in keys:
                aliases.append((target, argument))
            elif function in ("sample", "groupconcat"):
                raise NotDatalogError(f"it uses {'SAMPLE' if function == 'sample' else 'GROUP_CONCAT'}")
            else:
                totals.append(patterns.Total(target, function, argument, bool(item.distinct)))
        result: Pattern = patterns.Group(inner, keys, tuple(totals))
        for target, key in aliases:
            result = patterns.Extend(result, target, key)
        return result

    def _term(self, node: Any) -> Term:
        return Variable(str(node)) if isinstance(node, rdflib.Variable) else Constant(self._parsed.term(node))

    def _verb(self, node: Any) -> Term | Path:
        return self._term(node) if isinstance(node, rdflib.Variable) else self._path(node)

    def _path(self, node: Any) -> Path | Constant:
        if isinstance(node, paths.InvPath):
            return Path("^", (self._path(node.arg),))
        if isinstance(node, paths.MulPath):
            return Path(node.mod, (self._path(node.path),))
        if isinstance(node, paths.SequencePath | paths.AlternativePath):
            return Path("/" if isinstance(node, paths.SequencePath) else "|", tuple(map(self._path, node.args)))
        if isinstance(node, paths.NegatedPath):
            forward = tuple(self._path(part) for part in node.args if str(part) not in self._parsed.inverted)
            backward = tuple(self._path(part) for part in node.args if str(part) in self._parsed.inverted)
            sides = ((forward, Path("!", forward)), (backward, Path("^", (Path("!", backward),))))
            return Path("|", tuple(path for members, path in sides if members))
        return Constant(self._parsed.term(node))

    def _expression(self, node: Any) -> Expression:
        if isinstance(node, _Existence):
            test = patterns.Exists("EXISTS", (), pattern=self._group(node.group))
            return Call("!", (test,)) if node.negated else test
        if not isinstance(node, CompValue):
            return self._term(node)
        if node.name in _UNARY:
            return self._call(_UNARY[node.name], [node.expr])
        if node.name in _CONNECTIVES:
            return self._call(_CONNECTIVES[node.name], [node.expr, node.other])
        if node.name == "RelationalExpression":
            test_or_negation = self._call(node.op.removeprefix("NOT "), [node.expr, node.other])
            return Call("!", (test_or_negation,)) if node.op == "NOT IN" else test_or_negation
        if node.name.endswith("Expression"):
            steps = zip(node.op, map(self._expression, node.other), strict=True)
            return reduce(lambda left, step: Call(step[0], (left, step[1])), steps, self._expression(node.expr))
        if node.name == "Function":
            return self._call(self._parsed.term(node.iri), [node.expr or []])
        return self._call(node.name.removeprefix("Builtin_").upper(), list(node.values()))

    def _call(self, function: str, written: list[Any]) -> Call:
        # rdflib gives a list of arguments as a list, as its only member, or as rdf:nil.
        listed = [item for part in written for item in (part if isinstance(part, list) else [part])]
        call = Call(function, tuple(self._expression(item) for item in listed if item != rdflib.RDF.nil))
        name = function.replace(f"<{XSD}", "xsd:").removesuffix(">")
        if function not in functions.ARITIES:
            raise NotDatalogError(f"it uses {name}, which only updates have")
        if function.startswith(f"<{XSD}") and len(call.arguments) != 1:
            raise fail(f"`{name}` takes 1 argument", self._operation.span, f"write `{name}(?x)`")
        if function in ("IRI", "URI") and self._operation.base:
            raise NotDatalogError(f"it uses {name} with a BASE")
        if problem := functions.problem(call):
            raise NotDatalogError(f"the engine refuses its {name}: {problem}")
        return call


def _string_as_term(node: Any) -> Any:
    return node.string if isinstance(node, CompValue) and node.name == "literal" else None
