"""Why a request gave no whole answer, sorted by what can be done about it."""

from enum import Enum, auto


class Cause(Enum):
    BARRED = auto()  # by the guard or by the server: asking again is useless or rude
    UNREACHABLE = auto()
    TIMEOUT = auto()
    CUT = auto()  # the answer began and did not end: ask for less
    ERROR = auto()  # anything else
    SET_ASIDE = auto()  # the endpoint gets no more requests


def is_passing(problem: str) -> bool:
    """Whether a server's answer says that it is busy or briefly down, and so nothing about the request."""
    return any(f"the server answered {status} " in problem for status in (429, 502, 503, 504))


def one_line(text: str) -> str:
    """Servers write part of a message, and it will reach a terminal."""
    return " ".join("".join(character if character.isprintable() else " " for character in text).split())


class Failure(Exception):
    def __init__(self, cause: Cause, message: str) -> None:
        super().__init__(one_line(message))
        self.cause = cause
