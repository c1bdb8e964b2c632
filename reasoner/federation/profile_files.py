"""Profiles as JSON, to keep, export and load. Classes and properties are bare IRIs there."""

import json
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any, TypeVar

from fetchers.errors import FetchError
from fetchers.text import read_text
from fetchers.web.model import Statement, clean_url
from reasoner.errors import SamewiseError
from reasoner.federation.model import ClassLink, ClassProfile, Profile, PropertyProfile

T = TypeVar("T")

FORMAT, VERSION = "samewise-profiles", 1

_LARGEST_COUNT = 10**17
# As lenient as the client is with what servers send.
_BARE_IRI = r"[^\x00-\x1f<>\\\ud800-\udfff]*"
_IRI = f"<{_BARE_IRI}>"
_LITERAL = rf'"(?:[^"\\\n\r\t\ud800-\udfff]|\\["\\nrt])*+"(?:@[a-z0-9-]+|\^\^{_IRI})?'
_NODE = rf"{_IRI}|_:\w+"
_TERMS = tuple(map(re.compile, (_NODE, _IRI, rf"{_NODE}|{_LITERAL}|<<\( [^\ud800-\udfff]* \)>>")))


class _MalformedError(Exception):
    def __init__(self, problem: str, place: str = "") -> None:
        self.problem, self.place = problem, place


def document(profiles: Iterable[Profile]) -> dict[str, Any]:
    return {"format": FORMAT, "version": VERSION, "profiles": list(map(plain, profiles))}


def plain(profile: Profile) -> dict[str, Any]:
    return {
        "source": profile.source,
        "made_at": profile.made_at,
        "partners": list(profile.partners),
        "notes": list(profile.notes),
        "classes": [
            {
                "iri": kind.iri[1:-1],
                "instances": kind.instances,
                "sampled": kind.sampled,
                "properties": [
                    {
                        "iri": item.iri[1:-1],
                        "multiplicities": {str(size): count for size, count in item.multiplicities.items()},
                        "ranges": [iri[1:-1] for iri in item.ranges],
                    }
                    for item in kind.properties
                ],
            }
            for kind in profile.classes
        ],
        "links": [
            {name: getattr(link, name)[1:-1] for name in ("origin", "property", "target")}
            | {"source": link.source, "count": link.count}
            for link in profile.links
        ],
        "statements": list(map(list, profile.statements)),
    }


def read(path: Path) -> list[Profile]:
    try:
        content = json.loads(read_text(path, str(path)))
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    except json.JSONDecodeError as error:
        raise SamewiseError(f"{path}:{error.lineno}:{error.colno}: not JSON: {error.msg}") from None
    except (ValueError, RecursionError):
        raise SamewiseError(f"{path}: a number is too long, or lists are nested too deeply") from None
    if not isinstance(content, dict) or content.get("format") != FORMAT:
        raise SamewiseError(f"{path} is not a file of profiles; `samewise profiles export` writes one")
    if content.get("version") != VERSION:
        version = json.dumps(content.get("version"))
        raise SamewiseError(f"{path} has version {version}, and this samewise reads version {VERSION}")
    try:
        return _field(content, "profiles", _list_of(from_plain, lambda profile: profile.source))
    except _MalformedError as error:
        raise SamewiseError(f"{path}: {error.place.lstrip('.')}: {error.problem}") from None


def from_plain(item: object) -> Profile:
    return Profile(
        _field(item, "source", _url),
        _field(item, "made_at", _text),
        _field(item, "classes", _list_of(_class, lambda kind: kind.iri)),
        _field(item, "links", _list_of(_link)),
        _field(item, "statements", _list_of(_statement)),
        _field(item, "partners", _list_of(_url)),
        _field(item, "notes", _list_of(_text)),
    )


def _class(item: object) -> ClassProfile:
    kind = ClassProfile(
        _field(item, "iri", _iri),
        _field(item, "instances", _count),
        _field(item, "sampled", _count),
        _field(item, "properties", _list_of(_property, lambda found: found.iri)),
    )
    if kind.sampled > kind.instances:
        raise _MalformedError("`sampled` is more than `instances`")
    for found in kind.properties:
        if sum(found.multiplicities.values()) > kind.sampled:
            raise _MalformedError(f"more instances have {found.iri} than were sampled")
    return kind


def _property(item: object) -> PropertyProfile:
    return PropertyProfile(
        _field(item, "iri", _iri),
        _field(item, "multiplicities", _multiplicities),
        _field(item, "ranges", _list_of(_iri)),
    )


def _multiplicities(item: object) -> dict[int, int]:
    if not isinstance(item, dict) or not item or not all(re.fullmatch("[1-9][0-9]{0,16}", size) for size in item):
        raise _MalformedError('expected the instances for each number of values from 1 up, such as {"1": 40, "2": 3}')
    return dict(sorted((int(size), _field(item, size, _count)) for size in item))


def _link(item: object) -> ClassLink:
    origin, name, target = (_field(item, name, _iri) for name in ("origin", "property", "target"))
    return ClassLink(origin, name, target, _field(item, "source", _url), _field(item, "count", _count))


def _statement(item: object) -> Statement:
    terms = _list_of(_text)(item)
    if len(terms) != len(_TERMS) or not all(map(re.fullmatch, _TERMS, terms)):
        raise _MalformedError("expected a subject, a property and an object, each written as in N-Triples")
    return terms[0], terms[1], terms[2]


def _field(item: object, name: str, read: Callable[[object], T]) -> T:
    if not isinstance(item, dict):
        raise _MalformedError("expected an object")
    if name not in item:
        raise _MalformedError("missing", f".{name}")
    return _at(f".{name}", read, item[name])


def _list_of(read: Callable[[object], T], key: Callable[[T], str] | None = None) -> Callable[[object], list[T]]:
    def read_list(items: object) -> list[T]:
        if not isinstance(items, list):
            raise _MalformedError("expected a list")
        values = [_at(f"[{index}]", read, item) for index, item in enumerate(items)]
        seen = set()
        for index, name in enumerate(map(key, values) if key else ()):
            if name in seen:
                raise _MalformedError(f"{name} is there twice", f"[{index}]")
            seen.add(name)
        return values

    return read_list


def _at(place: str, read: Callable[[object], T], item: object) -> T:
    try:
        return read(item)
    except _MalformedError as error:
        raise _MalformedError(error.problem, place + error.place) from None


def _text(item: object) -> str:
    if not isinstance(item, str):
        raise _MalformedError("expected a string")
    return item


def _iri(item: object) -> str:
    if not re.fullmatch(_BARE_IRI, _text(item)):
        raise _MalformedError("expected an IRI without angle brackets")
    return f"<{item}>"


def _url(item: object) -> str:
    try:
        return clean_url(_text(item))
    except FetchError as error:
        raise _MalformedError(str(error)) from None


def _count(item: object) -> int:
    if type(item) is not int or not 0 < item < _LARGEST_COUNT:
        raise _MalformedError("expected a whole number from 1 up")
    return item
