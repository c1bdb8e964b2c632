"""Terms at the edges of every type. All are in pyoxigraph's canonical form, since it rewrites the others."""

from tests.expressions.harness import term


def _terms(text):
    return [term(part) for part in text.replace("\n", " | ").split(" | ") if part.strip()]


RESOURCES = _terms("ex:a | ex:b | <http://example.org/é#%C3%A9> | _:b | <<( ex:a ex:b ex:a )>>")
STRINGS = _terms(r"""
    "" | "a" | "A" | "b" | "abc" | "a b" | "1" | "-1.50" | "1e3" | "true" | "0" | "NaN" | "INF" | "en" | "en-GB" | "*"
    "Straße İ ΟΔΟΣ ǆ" | "é😀é" | "q\"\\n\n\r\t\\" | "x'); DROP TABLE t; --" | "a\u0000b" | "{0}" | "100%"
    "http://example.org/a" | "2020-02-29" | "2020-02-29T10:00:00Z"
    "a"@en | "abc"@en | ""@en | "b"@en-gb | "a"@fr | "a"@ar--rtl
""")
SMALL_INTEGERS = _terms("0 | 1 | -1 | 2 | 3 | -7 | 100 | 16777217 | 999999999999999999 | -999999999999999999")
NUMBERS = SMALL_INTEGERS + _terms("""
    1000000000000000000 | 9223372036854775807 | "0"^^xsd:decimal | "1"^^xsd:decimal | 0.1 | 0.5 | -0.5 | 2.5 | -2.5
    0.000000000000000001 | 123456789.123456789 | "0"^^xsd:double | "-0"^^xsd:double | "1"^^xsd:double
    "0.1"^^xsd:double | "-2.5"^^xsd:double | "0.00000015"^^xsd:double | "1000000000000000000000000"^^xsd:double
    "NaN"^^xsd:double | "INF"^^xsd:double | "-INF"^^xsd:double | "0.1"^^xsd:float | "2.5"^^xsd:float | "NaN"^^xsd:float
""")
BOOLEANS = _terms("true | false")
TIMES = _terms("""
    "2020-02-29T10:00:00Z"^^xsd:dateTime | "2020-02-29T11:00:00+01:00"^^xsd:dateTime | "2020"^^xsd:gYear
    "2020-02-29T10:00:00"^^xsd:dateTime | "1999-12-31T23:59:59.25-05:30"^^xsd:dateTime | "2020-02"^^xsd:gYearMonth
    "-0044-03-15T12:00:00"^^xsd:dateTime | "2020-02-29"^^xsd:date | "2020-03-01Z"^^xsd:date | "0000-01-01"^^xsd:date
    "12020-01-01+14:00"^^xsd:date | "-0500"^^xsd:gYear
""")
OTHERS = _terms("""
    "x"^^xsd:integer | ""^^xsd:decimal | "1.5"^^xsd:integer | "yes"^^xsd:boolean | "x"^^xsd:double | "a"^^ex:type
    "b"^^ex:type | "2021-02-29"^^xsd:date | "soon"^^xsd:dateTime
""")
EVERYTHING = RESOURCES + STRINGS + NUMBERS + BOOLEANS + TIMES + OTHERS
