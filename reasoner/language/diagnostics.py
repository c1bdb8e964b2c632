"""Errors and warnings about rule files, as values that render to text or JSON."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

from reasoner.errors import SamewiseError
from reasoner.language.syntax import Span
from reasoner.wording import counted

_EXCERPT_WIDTH = 160


@dataclass(frozen=True)
class Diagnostic:
    severity: Literal["error", "warning"]
    message: str
    span: Span
    hint: str = ""

    def render(self) -> str:
        span = self.span
        place = f"{span.file}:{span.line}:{span.column}" if span.line else span.file
        lines = [f"{place}: {self.severity}: {self.message}" if place else f"{self.severity}: {self.message}"]
        if span.line_text.strip():
            lines += _excerpt(span)
        if self.hint:
            lines.append(f"  hint: {self.hint}")
        return "\n".join(lines)

    def as_json(self) -> dict[str, str | int]:
        return {
            "severity": self.severity,
            "message": self.message,
            "file": self.span.file,
            "line": self.span.line,
            "column": self.span.column,
            "length": self.span.length,
            "line_text": self.span.line_text,
            "hint": self.hint,
        }


class RuleError(SamewiseError):
    """Everything that is wrong with some rule files."""

    def __init__(self, diagnostics: list[Diagnostic]) -> None:
        super().__init__(diagnostics)
        self.diagnostics = diagnostics

    def __str__(self) -> str:
        errors = sum(diagnostic.severity == "error" for diagnostic in self.diagnostics)
        warnings = len(self.diagnostics) - errors
        total = counted(errors, "error") + (f", {counted(warnings, 'warning')}" if warnings else "")
        return "\n\n".join([*(diagnostic.render() for diagnostic in self.diagnostics), total])


def fail(message: str, span: Span, hint: str = "") -> RuleError:
    return RuleError([Diagnostic("error", message, span, hint)])


def nearest(name: str, candidates: Iterable[str]) -> str | None:
    """The other name that `name` is most likely a slip for, if any is close."""
    limit = max(1, min(3, len(name) // 3))
    scored = [
        (edit_distance(name.lower(), candidate.lower(), limit), candidate)
        for candidate in candidates
        if candidate != name
    ]
    distance, best = min(scored, default=(limit + 1, ""))
    return best if distance <= limit and distance < len(name) else None


def suggestion(name: str, candidates: Iterable[str], otherwise: str = "", form: str = "{}") -> str:
    """A hint that names the nearest candidate, written as `form` says."""
    best = nearest(name, candidates)
    return otherwise if best is None else f"did you mean `{form.format(best)}`?"


def edit_distance(left: str, right: str, limit: int) -> int:
    """Insertions, deletions, replacements and swaps of neighbours; `limit + 1` for anything more than `limit`."""
    shorter = min(len(left), len(right))
    shared = next((index for index in range(shorter) if left[index] != right[index]), shorter)
    left, right = left[shared:], right[shared:]
    if not left or not right:
        return min(len(left) + len(right), limit + 1)
    if limit == 0 or abs(len(left) - len(right)) > limit:
        return limit + 1
    rests = [(left[1:], right), (left, right[1:]), (left[1:], right[1:])]
    if left[:2] == right[1::-1]:
        rests.append((left[2:], right[2:]))
    return 1 + min(edit_distance(*rest, limit - 1) for rest in rests)


def _excerpt(span: Span) -> list[str]:
    start = max(span.column - 1, 0)
    cut = start - _EXCERPT_WIDTH // 2 if start > _EXCERPT_WIDTH - 20 else 0
    window = span.line_text[cut : cut + _EXCERPT_WIDTH]
    shown = "".join(character if character.isprintable() else " " for character in window)
    before = "..." if cut else ""
    after = "..." if len(span.line_text) > cut + _EXCERPT_WIDTH else ""
    carets = "^" * max(1, min(span.length, len(shown) - (start - cut)))
    number = str(span.line or "")
    return [
        f"  {number} | {before}{shown}{after}",
        f"  {' ' * len(number)} | {' ' * (len(before) + start - cut)}{carets}",
    ]
