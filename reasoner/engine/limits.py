"""Stops recursive rules that compute new values, the only ones that may never finish."""

from dataclasses import dataclass

from reasoner.language.diagnostics import RuleError, fail
from reasoner.language.syntax import Rule

LONGEST_TERM_BYTES = 1_000_000
MOST_TEXT_BYTES_PER_MATCH = 100


@dataclass(frozen=True)
class Limits:
    rounds: int = 2_000
    matches: int = 10_000_000


class Budget:
    """What one recursion may still spend on rules that compute values."""

    def __init__(self, limits: Limits) -> None:
        self._limits = limits
        self._rounds = 0
        self._text_bytes = 0
        self.matches_left = limits.matches

    def spend_round(self, rule: Rule) -> None:
        self._rounds += 1
        if self._rounds > self._limits.rounds:
            raise _runaway(rule, f"after the limit of {self._limits.rounds:,} rounds", "--max-rounds")

    def spend_matches(self, rule: Rule, matches: int, text_bytes: int, longest: int) -> None:
        self.matches_left -= matches
        self._text_bytes += text_bytes
        most_bytes = max(self._limits.matches * MOST_TEXT_BYTES_PER_MATCH, LONGEST_TERM_BYTES)
        if longest > LONGEST_TERM_BYTES:
            raise _runaway(rule, f"and one has passed the limit of {LONGEST_TERM_BYTES:,} bytes", "")
        if self.matches_left < 0:
            raise _runaway(rule, f"after the limit of {self._limits.matches:,} matches", "--max-matches")
        if self._text_bytes > most_bytes:
            raise _runaway(rule, f"after the limit of {most_bytes:,} bytes of text", "--max-matches")


def _runaway(rule: Rule, when: str, option: str) -> RuleError:
    hint = "add a condition that bounds the value" + (f", or raise the limit with {option}" if option else "")
    return fail(f"rule {rule.name} is still computing new values {when}; the run is not saved", rule.span, hint)
