"""Writes IRIs as CURIEs, in SQL, without changing any of them."""

import re
from collections.abc import Iterator, Mapping
from itertools import count
from urllib.parse import urlsplit

from fetchers.sssom import BUILT_IN_PREFIXES
from reasoner.engine.database import Database, sql_strings
from reasoner.terms import sql_string

# SSSOM's tools take only the characters of a URI after the colon. Any others must therefore go into the namespace.
_CHARACTER = r"(?:[A-Za-z0-9._~!$&'()*+,;=:@/?-]|%[0-9A-Fa-f]{2})"
_LOCAL = f"[A-Za-z0-9_]{_CHARACTER}*(?:#{_CHARACTER}*)?$"
_HOST = "[^:]*://[^/?#]*[/?#]?|urn:[^:]*:|[^:]*:"
_PREFIX = re.compile(r"[A-Za-z][A-Za-z0-9_.]*")


def curie_table(database: Database, iris: str, known: Mapping[str, str]) -> tuple[str, dict[str, str]]:
    """From a query for the column `iri`, a table (iri, curie) and the prefixes that it uses."""
    names = {iri: name for name, iri in sorted(known.items(), reverse=True) if _PREFIX.fullmatch(name) and ":" in iri}
    names = {iri: name for iri, name in names.items() if name not in BUILT_IN_PREFIXES}
    names |= {iri: name for name, iri in BUILT_IN_PREFIXES.items()}
    longest_first = "|".join(re.sub(r"([!-/:-@\[-`{-~])", r"\\\1", iri) for iri in sorted(names, key=len, reverse=True))
    after_namespace = f"regexp_replace(iri, {sql_string(f'^(?:{longest_first}|{_HOST})')}, '')"
    parts, _ = database.create(
        "SELECT iri, local, left(iri, length(iri) - length(local)) AS namespace "
        f"FROM (SELECT iri, regexp_extract({after_namespace}, {sql_string(_LOCAL)}) AS local FROM ({iris}))"
    )
    used = [namespace for (namespace,) in database.all(f"SELECT DISTINCT namespace FROM {parts} ORDER BY 1")]
    if not used:
        return f"(SELECT iri, iri AS curie FROM {parts})", {}
    taken, numbers = {*known, *BUILT_IN_PREFIXES}, dict[str, Iterator[int]]()
    for namespace in used:
        if namespace not in names:
            name = stem = _stem(namespace)
            while name in taken:
                name = f"{stem}{next(numbers.setdefault(stem, count(2)))}"
            names[namespace] = name
            taken.add(name)
    prefixes = {names[namespace]: namespace for namespace in used}
    named = f"SELECT {sql_strings(list(prefixes))} AS prefix, {sql_strings(used)} AS namespace"
    table, _ = database.create(
        f"SELECT iri, prefix || ':' || local AS curie FROM {parts} JOIN ({named}) USING (namespace)"
    )
    return table, prefixes


def _stem(namespace: str) -> str:
    try:
        host = urlsplit(namespace).hostname or namespace.removeprefix("urn:").partition(":")[0]
    except ValueError:
        host = ""
    name = re.sub(r"[^A-Za-z0-9_.]", "", host.removeprefix("www.")).strip(".")
    return name if _PREFIX.fullmatch(name) and name not in ("http", "https", "urn") else f"ns{name}"
