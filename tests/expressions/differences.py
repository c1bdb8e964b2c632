"""Where our result may differ from pyoxigraph's. docs/built-ins.md sends users here."""

import re
import struct
from decimal import Decimal

from reasoner.terms import XSD, split_literal
from tests.expressions.harness import canonical, term

FALSE = term("false")
ORDERINGS = ("<", "<=", ">", ">=")


def datatype(text):
    return (split_literal(text).datatype or "").removeprefix(XSD) if text and text.startswith('"') else ""


def lexical(text):
    return split_literal(text).lexical


def is_exact(text):
    return datatype(text) in ("integer", "decimal")


def same_result(mine, theirs):
    """Where two numerals of equal length give the same binary number back, either will do."""
    if mine == theirs or datatype(mine) != datatype(theirs) or datatype(mine) not in ("float", "double"):
        return mine == theirs
    form = "f" if datatype(mine) == "float" else "d"
    bits = {struct.pack(form, float(lexical(text))) for text in (mine, theirs)}
    return len(bits) == 1 and len(mine) == len(theirs)


def excuse(function, arguments, mine, theirs):
    """Why the two results differ on purpose, or None."""
    types = {datatype(argument) for argument in arguments}
    if any(text != canonical(text) for text in arguments) or (function == "STRDT" and canonical(mine) == theirs):
        return "pyoxigraph rewrites literals; we keep them as written"
    if function in ORDERINGS and mine is None and arguments[0] == arguments[1]:
        return "pyoxigraph orders any term against itself; SPARQL has no order for these"
    if function in ORDERINGS and mine == FALSE and any('"NaN"^^' in text for text in arguments):
        return "in SPARQL, nothing is less or greater than NaN, and asking is no error"
    if function in ORDERINGS and types == {"boolean"} and theirs is None:
        return "in SPARQL, false is less than true"
    if function == "IN" and len(arguments) == 1 and mine == FALSE:
        return "in SPARQL, nothing is in the empty list"
    if function == "-" and mine is None and datatype(theirs) == "dayTimeDuration":
        return "SPARQL 1.1 has no arithmetic on dates"
    if any(datatype(text) == "integer" and _size(text) >= 2**63 for text in (mine, *arguments)):
        return "our integers have 20 digits; pyoxigraph's have 64 bits"
    if mine is None and _size(theirs) >= 10**20:
        return "our decimals stay below 1e20; pyoxigraph's below 1.7e20"
    if function == "SUBSTR" and theirs is None and sum(map(_size, arguments[1:])) >= 2**63:
        return "pyoxigraph adds the two positions in 64 bits"
    if function == "REPLACE" and mine is None and re.search(r"[\\$]", arguments[2]):
        return "replacements follow XPath, where a stray backslash or dollar sign is an error"
    if function in ("*", "/") and theirs is None and is_exact(mine) and all(map(is_exact, arguments)):
        left, right = (Decimal(lexical(text)) for text in arguments)
        exact = left * right if function == "*" else left / right
        if abs(exact - Decimal(lexical(mine))) < Decimal("1e-18") * max(1, abs(exact)):
            return "we cut a decimal after 18 places, where pyoxigraph gives up"
    if function == f"<{XSD}decimal>" and types & {"float", "double"} and mine and theirs:
        return "a binary number becomes the decimal that it is printed as"
    return None


def _size(text):
    return abs(Decimal(lexical(text))) if is_exact(text) and re.fullmatch("-?[0-9.]+", lexical(text)) else 0
