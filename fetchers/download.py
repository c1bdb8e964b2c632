"""One document from the Web, saved to a file."""

import time
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from fetchers.compression import excess
from fetchers.errors import FetchError
from fetchers.formats import Format, format_of_media_type

if TYPE_CHECKING:
    import httpx

SILENCE_SECONDS = 30.0
# The deadline moves with the data, so that a large dump has time and a server that only drips does not.
DEADLINE_SECONDS = 120.0
BYTES_PER_EXTRA_SECOND = 10_000

_ACCEPT = (
    "application/n-triples, application/n-quads, text/turtle;q=0.9, application/trig;q=0.9, "
    "application/rdf+xml;q=0.8, application/ld+json;q=0.7, */*;q=0.1"
)


class Download(NamedTuple):
    url: str  # after redirects
    format: Format | None


def download(url: str, target: Path, name: str, trusted: bool = True) -> Download:
    import httpx

    from fetchers.web.streaming import stream

    deadline = time.monotonic() + DEADLINE_SECONDS
    try:
        with stream(url, _ACCEPT, SILENCE_SECONDS, trusted) as (final_url, response):
            _save(response, target, deadline)
            return Download(final_url, format_of_media_type(response.headers.get("Content-Type", "")))
    except FetchError as error:
        raise FetchError(f"{name}: {error}") from None
    except httpx.TimeoutException:
        raise FetchError(f"{name}: the server sent nothing for {SILENCE_SECONDS:g} seconds") from None
    except (httpx.HTTPError, httpx.InvalidURL, ValueError, ImportError) as error:
        raise FetchError(f"{name}: cannot download: {error}") from None


def _save(response: "httpx.Response", target: Path, deadline: float) -> None:
    if not response.is_success:
        raise FetchError(f"the server answered {response.status_code} {response.reason_phrase}")
    # These are undone with the file's own compression, because httpx does not notice when they are truncated.
    raw = response.headers.get("Content-Encoding", "").lower() in ("gzip", "zstd")
    with target.open("wb") as file:
        for chunk in response.iter_raw() if raw else response.iter_bytes():
            file.write(chunk)
            if cause := excess(file.tell(), response.num_bytes_downloaded, "gzip"):
                raise FetchError(cause)
            if time.monotonic() > deadline + response.num_bytes_downloaded / BYTES_PER_EXTRA_SECOND:
                raise FetchError("the server is too slow; download the file and load it from disk")
