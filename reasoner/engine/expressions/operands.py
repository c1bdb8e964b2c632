"""The result of an expression, seen in each of the ways that a built-in may want it.

Every view is built, but only the views that are read reach the SQL. A view that cannot apply is the constant NULL,
which folds away whatever depends on it: that is where the fast paths come from.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from reasoner import terms
from reasoner.engine.expressions import fixed_point, numbers
from reasoner.engine.expressions.fixed_point import Fixed
from reasoner.engine.expressions.numbers import NOT_NUMERIC, Number, Rank
from reasoner.engine.expressions.sql import (
    FALSE,
    NULL,
    TRUE,
    Piece,
    Sql,
    all_of,
    any_of,
    case,
    concat,
    constant,
    equals,
    is_present,
    matches,
    negate,
    replace_each,
    sql,
    starts_with,
    when,
)
from reasoner.engine.expressions.xsd import suffix_of
from reasoner.terms import KIND_BITS, KIND_MASK, SMALL_INTEGER_LIMIT, Kind

ANY_KIND = frozenset(Kind)
_TERM_KINDS = (Kind.IRI, Kind.BLANK, Kind.LITERAL, Kind.TRIPLE)


@dataclass(frozen=True)
class Operand:
    """A view is NULL on error and on terms of another type; but `kinds` and `suffix` mean nothing on error.

    `suffix` is what follows a literal's closing quote. `id` is None when finding it would take a dictionary.
    """

    defined: Sql
    text: Sql
    kinds: Mapping[Kind, Sql] = field(default_factory=lambda: {Kind.LITERAL: TRUE})
    id: Sql | None = None
    iri: Sql = NULL
    lexical: Sql = NULL
    suffix: Sql = NULL
    boolean: Sql = NULL
    number: Number = NOT_NUMERIC
    always_numeric: bool = False

    def is_a(self, kind: Kind) -> Sql:
        return self.kinds.get(kind, FALSE)

    @property
    def is_tagged(self) -> Sql:
        return starts_with(self.suffix, "@")

    @property
    def plain(self) -> Sql:
        """The text of a string without a language tag."""
        return when(equals(self.suffix, ""), self.lexical)

    @property
    def string(self) -> Sql:
        """The text of a string with or without a language tag."""
        return when(any_of(equals(self.suffix, ""), self.is_tagged), self.lexical)


ERROR = Operand(FALSE, NULL, {}, id=NULL)


def _literal_text(escaped: Sql, suffix: Sql) -> Sql:
    return concat('"', escaped, '"', suffix)


def _unescape(escaped: Sql) -> Sql:
    # Escaped text holds no tab, so a tab can stand for a backslash until the two are swapped at the end.
    swapped = replace_each(escaped, {"\\\\": "\t", '\\"': '"', "\\n": "\n", "\\r": "\r", "\\t": "\\"})
    unescaped = sql("translate({0}, {1}, {2})", swapped, "\t\\", "\\\t")
    return case((sql("contains({0}, {1})", escaped, "\\"), unescaped), otherwise=escaped)


def parse_boolean(lexical: Sql) -> Sql:
    return case((matches(lexical, "true|1"), TRUE), (matches(lexical, "false|0"), FALSE))


def _with_typed_views(operand: Operand, lexical: Sql) -> Operand:
    boolean = when(equals(operand.suffix, suffix_of("boolean")), parse_boolean(lexical))
    return replace(operand, boolean=boolean, number=numbers.parse(lexical, operand.suffix))


def of_iri(iri: Sql) -> Operand:
    return Operand(is_present(iri), concat("<", iri, ">"), {Kind.IRI: TRUE}, iri=iri)


def of_string(lexical: Sql, suffix: Piece = "") -> Operand:
    """A literal that is known to be neither a number nor a boolean."""
    text = _literal_text(replace_each(lexical, terms.ESCAPES), constant(suffix))
    return Operand(is_present(lexical), text, lexical=lexical, suffix=constant(suffix))


def of_literal(lexical: Sql, suffix: Sql) -> Operand:
    return _with_typed_views(of_string(lexical, suffix), lexical)


def of_boolean(boolean: Sql) -> Operand:
    lexical, suffix = sql("CAST({0} AS VARCHAR)", boolean), constant(suffix_of("boolean"))
    return Operand(is_present(boolean), _literal_text(lexical, suffix), lexical=lexical, suffix=suffix, boolean=boolean)


def of_number(number: Number) -> Operand:
    lexical, suffix, exact = numbers.numeral(number), numbers.type_suffix(number), number.exact
    operand = Operand(
        number.defined,
        _literal_text(lexical, suffix),
        lexical=lexical,
        suffix=suffix,
        number=number,
        always_numeric=True,
    )
    if number.rank.known == Rank.INTEGER and exact.scale == 0 and exact.bound < SMALL_INTEGER_LIMIT:
        return replace(operand, id=sql(terms.sql_integer_id("{0}"), exact.units))
    return operand


def of_constant(term: str, term_id: Sql) -> Operand:
    return replace(_of_term(term), id=term_id)


@lru_cache(maxsize=1024)
def _of_term(term: str) -> Operand:
    kind = terms.kind_of(term)
    if kind == Kind.IRI:
        operand = of_iri(constant(term[1:-1]))
    elif term.startswith('"'):
        operand = of_literal(constant(terms.split_literal(term).lexical), constant(term.rpartition('"')[2]))
    else:
        operand = Operand(TRUE, NULL, {kind: TRUE})
    return replace(operand, text=constant(term), always_numeric=operand.number.defined is TRUE)


def _of_text(text: Sql, kinds: Mapping[Kind, Sql]) -> Operand:
    is_literal = kinds.get(Kind.LITERAL, FALSE)
    suffix = when(is_literal, sql("split_part({0}, '\"', -1)", text))
    operand = Operand(
        TRUE,
        text,
        kinds,
        iri=when(kinds.get(Kind.IRI, FALSE), sql("({0})[2:-2]", text)),
        lexical=_unescape(sql("({0})[2:-2 - length({1})]", text, suffix)),
        suffix=suffix,
    )
    # A number or a boolean holds no escapes, so the first quoted stretch will do.
    return _with_typed_views(operand, sql("split_part({0}, '\"', 2)", text))


def _kind_tests(kinds: frozenset[Kind], test: Callable[[Kind], Sql]) -> dict[Kind, Sql]:
    possible = sorted({Kind.LITERAL if kind == Kind.SMALL_INTEGER else kind for kind in kinds})
    return {kind: TRUE if len(possible) == 1 else test(kind) for kind in possible}


def of_text(text: Sql, kinds: frozenset[Kind] = ANY_KIND) -> Operand:
    """A term of which only the text is at hand."""
    is_triple = starts_with(text, "<<") if Kind.TRIPLE in kinds else FALSE
    tests = {
        Kind.IRI: all_of(starts_with(text, "<"), negate(is_triple)),
        Kind.BLANK: starts_with(text, "_"),
        Kind.LITERAL: starts_with(text, '"'),
        Kind.TRIPLE: is_triple,
    }
    return _of_text(text, _kind_tests(kinds, tests.__getitem__))


def of_stored(term_id: Sql, text: Sql, kinds: frozenset[Kind]) -> Operand:
    def has_bits(kind: Kind) -> Sql:
        if kind not in kinds or len(kinds) == 1:
            return constant(kind in kinds)
        return equals(sql("({0} & {1})", term_id, KIND_MASK), kind)

    def test(kind: Kind) -> Sql:
        return any_of(has_bits(kind), has_bits(Kind.SMALL_INTEGER) if kind == Kind.LITERAL else FALSE)

    operand = replace(_of_text(text, _kind_tests(kinds, test)), id=term_id)
    if Kind.LITERAL in kinds or Kind.SMALL_INTEGER not in kinds:
        return operand
    is_small = has_bits(Kind.SMALL_INTEGER)
    small = of_number(numbers.integer(when(is_small, sql("({0} >> {1})", term_id, KIND_BITS)), SMALL_INTEGER_LIMIT - 1))
    return replace(
        operand,
        text=case((is_small, small.text), otherwise=text),
        lexical=small.lexical,
        suffix=when(is_small, small.suffix),
        boolean=NULL,
        number=small.number,
        always_numeric=is_small is TRUE,
    )


def choose(branches: Sequence[tuple[Sql, Operand]]) -> Operand:
    """The operand of the first condition that holds; an error if none does."""
    branches = [(condition, operand) for condition, operand in branches if condition not in (FALSE, NULL)]
    if not branches:
        return ERROR
    conditions, operands = zip(*branches, strict=True)

    def pick(views: Sequence[Sql], otherwise: Sql = NULL) -> Sql:
        return case(*zip(conditions, views, strict=True), otherwise=otherwise)

    def pick_unless_error(views: Sequence[Sql]) -> Sql:
        return pick(views, otherwise=views[-1])

    exact = fixed_point.align(*(operand.number.exact for operand in operands))
    ids = [operand.id for operand in operands if operand.id is not None]
    return Operand(
        defined=pick([operand.defined for operand in operands], otherwise=FALSE),
        text=pick([operand.text for operand in operands]),
        kinds={kind: pick_unless_error([operand.is_a(kind) for operand in operands]) for kind in _TERM_KINDS},
        id=pick(ids) if len(ids) == len(operands) else None,
        iri=pick([operand.iri for operand in operands]),
        lexical=pick([operand.lexical for operand in operands]),
        suffix=pick_unless_error([operand.suffix for operand in operands]),
        boolean=pick([operand.boolean for operand in operands]),
        number=Number(
            pick_unless_error([operand.number.rank for operand in operands]),
            Fixed(pick([value.units for value in exact]), exact[0].scale, max(value.bound for value in exact)),
            pick([operand.number.floating for operand in operands]),
        ),
    )
