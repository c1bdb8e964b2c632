"""The rows of a SELECT answer, in JSON or XML. pyoxigraph's reader refuses Virtuoso's blank nodes and odd IRIs."""

import json
import re
from dataclasses import dataclass
from typing import Any
from xml.etree import ElementTree

from fetchers.web import terms
from fetchers.web.failure import Cause, Failure
from fetchers.web.transport import Reply

ACCEPT = "application/sparql-results+json, application/sparql-results+xml;q=0.8"

Row = dict[str, str]

_XML = "{http://www.w3.org/2005/sparql-results#}"
_LANGUAGE = "{http://www.w3.org/XML/1998/namespace}lang"
_PARTS = ("subject", "predicate", "object")


@dataclass(frozen=True)
class Table:
    rows: list[Row]
    capped: bool  # the server says that it sent as many rows as it ever does


def read_table(reply: Reply, blanks: terms.BlankNodes) -> Table:
    if reply.status == 206 or reply.headers.get("X-SQL-State") == "S1TAT":
        raise Failure(Cause.CUT, "the server ran out of time and sent an incomplete answer")
    if reply.status != 200:
        raise Failure(Cause.ERROR, reply.problem)
    head = reply.body[:2000].removeprefix(b"\xef\xbb\xbf").lstrip()
    is_json = head.startswith(b"{")
    if not is_json and (b"sparql-results#" not in head or re.search(rb"(?i)<html|<!doctype|<!entity", head)):
        raise Failure(Cause.ERROR, "the answer is not a SPARQL result; the URL may be that of a Web page")
    try:
        bindings = _json_bindings(reply.body) if is_json else _xml_bindings(reply.body)
        rows = [{name: _text(term, blanks) for name, term in row.items()} for row in bindings]
    except (json.JSONDecodeError, ElementTree.ParseError):
        raise Failure(Cause.CUT, "the answer broke off or ends in an error message") from None
    except (LookupError, TypeError, AttributeError, ValueError, RecursionError):
        raise Failure(Cause.ERROR, "the answer is not a SPARQL result") from None
    cap = reply.headers.get("X-SPARQL-MaxRows", "")
    return Table(rows, cap.isdecimal() and len(rows) >= int(cap))


def _json_bindings(body: bytes) -> Any:
    return json.loads(body.decode("utf-8-sig", "replace"), strict=False)["results"]["bindings"]


def _xml_bindings(body: bytes) -> list[dict[str, Any]]:
    [results] = ElementTree.fromstring(body).findall(f"{_XML}results")
    return [{binding.attrib["name"]: _xml_term(binding[0]) for binding in result} for result in results]


def _xml_term(element: ElementTree.Element) -> dict[str, Any]:
    kind = element.tag.removeprefix(_XML)
    if kind == "triple":
        return {"type": kind, "value": {part.tag.removeprefix(_XML): _xml_term(part[0]) for part in element}}
    return {"type": kind, "value": element.text or "", "xml:lang": element.get(_LANGUAGE), **element.attrib}


def _text(term: dict[str, Any], blanks: terms.BlankNodes) -> str:
    match term["type"]:
        case "uri":
            return terms.iri(term["value"])
        case "literal" | "typed-literal":
            return terms.literal(term["value"], term.get("datatype"), term.get("xml:lang"))
        case "bnode":
            return blanks.label(term["value"])
        case "triple":
            return f"<<( {' '.join(_text(term['value'][part], blanks) for part in _PARTS)} )>>"
    raise ValueError
