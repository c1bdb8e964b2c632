"""Why a request gave no whole answer, sorted by what can be done about it."""

from enum import Enum, auto


class Cause(Enum):
    BARRED = auto()  # by the guard or by the server: asking again is useless or rude
    UNREACHABLE = auto()
    TIMEOUT = auto()
    CUT = auto()  # the answer began and did not end: ask for less
    ERROR = auto()  # anything else
    SET_ASIDE = auto()  # the endpoint gets no more requests


class Failure(Exception):
    def __init__(self, cause: Cause, message: str) -> None:
        # Servers write part of the message, and it will reach a terminal.
        super().__init__(" ".join("".join(c if c.isprintable() else " " for c in message).split()))
        self.cause = cause
