"""What callers give to the Web client and get from it. Terms are canonical N-Triples text."""

import os
import re
from dataclasses import dataclass, field
from typing import Any, Literal
from urllib.parse import urlsplit

from fetchers.errors import FetchError

Statement = tuple[str, str, str]
Status = Literal["complete", "partial", "failed", "skipped"]

RDF_ACCEPT = (
    "text/turtle, application/rdf+xml;q=0.9, application/n-triples;q=0.9, application/trig;q=0.8, "
    "application/n-quads;q=0.8, application/ld+json;q=0.7, */*;q=0.1"
)


@dataclass(frozen=True)
class Settings:
    timeout: float = 20  # seconds for one whole answer
    allow_private: bool = False
    contact: str | None = None
    max_bytes: int = 64 << 20  # of one answer, unpacked
    connections: int = 4  # to one host and port
    batch_size: int = 300  # terms in a query, until an endpoint proves to need fewer
    page_size: int = 10_000  # rows in a page, likewise
    serving: bool = False  # URLs may come from the service's clients, so only trusted ones get credentials

    def __post_init__(self) -> None:
        for name in ("timeout", "max_bytes", "connections", "batch_size", "page_size"):
            if not getattr(self, name) > 0:
                raise FetchError(f"{name} must be greater than 0")

    @property
    def permission(self) -> str:
        """What the user can do to turn the address guard off."""
        return "start the service with SAMEWISE_ALLOW_PRIVATE=1" if self.serving else "pass --allow-private"

    @property
    def private_allowed(self) -> bool:
        return self.allow_private or os.environ.get("SAMEWISE_ALLOW_PRIVATE") == "1"


@dataclass(frozen=True)
class Endpoint:
    """`trusted` means that the user gave the URL. The client adds what it learns to `profile`; callers store it."""

    url: str
    trusted: bool = field(compare=False)
    profile: dict[str, Any] = field(default_factory=dict, compare=False)


@dataclass(frozen=True)
class Question:
    """The statements with one of the properties (any, if there are none) from, to or around one of the terms."""

    direction: Literal["from", "to", "around"]
    properties: tuple[str, ...]
    terms: tuple[str, ...]


@dataclass(frozen=True)
class Answer:
    """`question` is the batch that this answer covers. If it is not `final`, that batch is being asked again."""

    endpoint: Endpoint
    question: Question
    status: Status
    statements: list[Statement]
    seconds: float
    error: str = ""
    final: bool = True


@dataclass(frozen=True)
class Fetched:
    url: str
    final_url: str
    content_type: str
    body: bytes
    error: str = ""
    seconds: float = 0


@dataclass(frozen=True)
class Trail:
    """The redirects from a URL, each as its status and its target. With an `error`, there may be more."""

    url: str
    redirects: list[tuple[int, str]]
    error: str = ""


def clean_url(url: str) -> str:
    """An endpoint's URL without its fragment, with the scheme and the host in lower case."""
    url = url.strip()
    # Checked first, so that no other message repeats the password.
    if re.match(r"(?:[^/]*//)?[^/?#]*@", url):
        raise FetchError(
            "an endpoint's URL may not hold a user name or password, because URLs are stored and shown; "
            "set the environment variable SAMEWISE_AUTH (or SAMEWISE_AUTH_<NAME>) to 'https://host user:password'"
        )
    try:
        parts = urlsplit(url)
        valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        valid = False
    if not valid or not url.isprintable() or " " in url:
        shown = re.sub(r"(?<=//).*@", "", url)
        raise FetchError(f"{shown!r} is not an http or https URL, such as https://example.org/sparql")
    return parts._replace(netloc=parts.netloc.lower(), fragment="").geturl()
