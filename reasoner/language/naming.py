"""Readable names and prefixes for the rule files that samewise writes."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Mapping

from reasoner.language.prefixes import WELL_KNOWN, shorten

_PORTABLE_PREFIX = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_DULL_WORDS = frozenset({"www", "ns", "owl", "rdf", "ontology", "ontologies", "vocab", "vocabulary", "def", "terms"})


def with_prefixes(prefixes: Mapping[str, str], iris: Iterable[str]) -> dict[str, str]:
    """The given and the well-known prefixes, and a new one for each namespace of `iris` that has none."""
    known = WELL_KNOWN | {name: space for name, space in prefixes.items() if _PORTABLE_PREFIX.fullmatch(name)}
    for iri in sorted(set(iris)):
        namespace = namespace_of(iri)
        if ":" not in namespace or not iri_text(iri, known).startswith("<"):
            continue
        if not iri_text(iri, {"new": namespace}).startswith("<"):
            known[unused(_prefix_for(namespace), known)] = namespace
    return known


def namespace_of(iri: str) -> str:
    return iri.removesuffix(_local_name(iri))


def used_prefixes(prefixes: Mapping[str, str], iris: Iterable[str]) -> dict[str, str]:
    names = {text.partition(":")[0] for iri in iris if not (text := iri_text(iri, prefixes)).startswith("<")}
    return {name: prefixes[name] for name in sorted(names)}


def iri_text(iri: str, prefixes: Mapping[str, str]) -> str:
    return shorten(f"<{iri}>", prefixes)


def words(iri: str) -> list[str]:
    """The words of an IRI's last part, in lower case. They are fit for the names of variables."""
    name = unicodedata.normalize("NFC", _local_name(iri.rstrip("/#")))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).lower()
    found = [word for word in re.findall(r"[^\W_]+", spaced) if f"_{word}".isidentifier()] or ["value"]
    # CIDOC CRM and its extensions number their terms, as in P102_has_title.
    for noise in (r"[a-z]{1,3}\d+[a-z]?", "has"):
        if len(found) > 1 and re.fullmatch(noise, found[0]):
            found = found[1:]
    return found if found[0][0].isalpha() else ["n", *found]


def fingerprint(*meaning: object) -> str:
    """Labels and rule names are shared by all files of a run, so each ends in a digest of what it stands for."""
    return hashlib.sha256(ascii(meaning).encode()).hexdigest()[:5]


def unused(stem: str, taken: Iterable[str]) -> str:
    names, name, number = set(taken), stem, 1
    while name in names:
        number += 1
        name = f"{stem}{'_' * stem[-1].isdigit()}{number}"
    return name


def _local_name(iri: str) -> str:
    return re.split(r"[/#]" if re.search(r"[/#]", iri) else ":", iri)[-1]


def _prefix_for(namespace: str) -> str:
    """The last telling word of the path, or else of the host."""
    host, _, path = namespace.partition(":")[2].lstrip("/").partition("/")
    for part in (*reversed(re.split(r"[/#]", path)), *re.split(r"[.:]", host)):
        word = re.match(r"[a-z][a-z0-9]*", part.lower())
        if word and word[0] not in _DULL_WORDS and not re.fullmatch(r"v\d+", word[0]):
            return word[0][:12]
    return "ns"
