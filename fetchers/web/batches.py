"""Cutting questions into smaller ones, and putting them together again."""

from collections.abc import Callable, Iterable
from dataclasses import replace

from fetchers.web.model import Question
from fetchers.web.terms import SAFE_IRI, SAFE_TERM, is_well_formed


def width(question: Question) -> int:
    return max(len(question.terms), len(question.properties))


def without_repeats(question: Question) -> Question:
    return Question(question.direction, tuple(dict.fromkeys(question.properties)), tuple(dict.fromkeys(question.terms)))


def take(question: Question, size: int) -> list[Question]:
    """A batch no wider than `size`, followed by the rest of the question."""
    terms, properties = question.terms, question.properties
    parts = [Question(question.direction, properties[:size], terms[:size])]
    if properties[size:]:
        parts.append(Question(question.direction, properties[size:], terms[:size]))
    if terms[size:]:
        parts.append(replace(question, terms=terms[size:]))
    return parts


def split(question: Question, count: int, terms_first: bool = False) -> list[Question]:
    terms, properties = question.terms, question.properties
    if len(terms) >= len(properties) or (terms_first and len(terms) > 1):
        step = -(-len(terms) // count)
        return [replace(question, terms=terms[at : at + step]) for at in range(0, len(terms), step)]
    step = -(-len(properties) // count)
    return [replace(question, properties=properties[at : at + step]) for at in range(0, len(properties), step)]


def merge(questions: Iterable[Question]) -> list[Question]:
    """Joins questions that differ only in their properties, then those that differ only in their terms."""
    by_terms: dict[tuple[Question, bool], list[str]] = {}
    for question in questions:
        key = replace(question, properties=()), not question.properties
        by_terms.setdefault(key, []).extend(question.properties)
    by_properties: dict[Question, list[str]] = {}
    for (question, _), properties in by_terms.items():
        by_properties.setdefault(Question(question.direction, tuple(properties), ()), []).extend(question.terms)
    return [without_repeats(replace(question, terms=tuple(terms))) for question, terms in by_properties.items()]


def sift_unsafe(question: Question) -> tuple[list[Question], list[Question]]:
    safe_term = SAFE_IRI if question.direction == "from" else SAFE_TERM
    safe, unsafe = _sift(question, safe_term.fullmatch, SAFE_IRI.fullmatch)
    # Ill-formed IRIs go in batches of their own, so that a strict server still answers the rest at once.
    groups = [replace(part, terms=terms) for part in safe for terms in _partition(part.terms, is_well_formed) if terms]
    return groups, unsafe


def sift_non_ascii(question: Question) -> tuple[list[Question], list[Question]]:
    return _sift(question, str.isascii, str.isascii)


def _sift(
    question: Question, term_ok: Callable[[str], object], property_ok: Callable[[str], object]
) -> tuple[list[Question], list[Question]]:
    """The part that can be asked, if any, and the parts that cannot."""
    terms, bad_terms = _partition(question.terms, term_ok)
    properties, bad_properties = _partition(question.properties, property_ok)
    left_out = [replace(question, terms=bad_terms)] if bad_terms else []
    if terms and bad_properties:
        left_out.append(Question(question.direction, bad_properties, terms))
    # With all of its properties left out, a question would ask for any.
    askable = terms and (properties or not bad_properties)
    return [Question(question.direction, properties, terms)] if askable else [], left_out


def _partition(items: tuple[str, ...], ok: Callable[[str], object]) -> tuple[tuple[str, ...], tuple[str, ...]]:
    bad = dict.fromkeys(item for item in items if not ok(item))
    return tuple(item for item in items if item not in bad) if bad else items, tuple(bad)
