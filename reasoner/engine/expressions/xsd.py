"""Datatypes as they end the text of a literal."""

from reasoner.terms import XSD


def suffix_of(name: str) -> str:
    return f"^^<{XSD}{name}>"


def suffix_pattern(names: str) -> str:
    return rf"\^\^<{XSD.replace('.', '[.]')}({names})>"
