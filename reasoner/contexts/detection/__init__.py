"""Finds the most specific contexts in which instances are identical. See docs/contexts.md."""

from reasoner.contexts.detection.descriptions import describe, match
from reasoner.contexts.detection.pairs import detect

__all__ = ["describe", "detect", "match"]
