"""The workspace's list of SPARQL endpoints, and what is known about each.

A row is `listed`, `removed` (so that discovery does not bring it back) or `known` (it only keeps a profile).
"""

import json
import sqlite3
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from fetchers.catalogs.listings import Listing, defaults, identity
from fetchers.errors import FetchError
from fetchers.web.model import Endpoint, clean_url
from reasoner.errors import SamewiseError
from reasoner.store.catalog import Catalog, timestamp


@dataclass(frozen=True)
class Registered:
    endpoint: Endpoint
    title: str
    origin: str  # "default", "user" or a catalog
    checked_at: str | None
    error: str  # of the last check

    @property
    def status(self) -> str:
        return "unchecked" if self.checked_at is None else "unavailable" if self.error else "available"


@dataclass(frozen=True)
class Merged:
    """The URLs of a catalog, as the registry spells them."""

    new: list[str]
    known: list[str]
    removed: list[str]


class EndpointRegistry:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        with catalog.connection() as connection:
            # Rows are never deleted, so only a new workspace has none.
            is_new = connection.execute("SELECT 1 FROM endpoints").fetchone() is None
        if is_new:
            self.merge(defaults(), "default")

    def listed(self) -> list[Registered]:
        with self._catalog.connection() as connection:
            rows = connection.execute(
                "SELECT url, trusted, profile, title, origin, checked_at, error FROM endpoints "
                "WHERE state = 'listed' ORDER BY url"
            ).fetchall()
        return [
            Registered(Endpoint(url, bool(trusted), json.loads(profile)), *rest)
            for url, trusted, profile, *rest in rows
        ]

    def to_ask(self) -> list[Endpoint]:
        """The listed endpoints, without those whose last check failed."""
        return [entry.endpoint for entry in self.listed() if not entry.error]

    def given(self, urls: Iterable[str]) -> list[Endpoint]:
        """Endpoints that the user names for one command. They do not join the list."""
        with self._catalog.connection() as connection:
            profiles = dict(connection.execute("SELECT url, profile FROM endpoints"))
        return [Endpoint(url, True, json.loads(profiles.get(url, "{}"))) for url in _cleaned(urls)]

    def remember(self, endpoints: Iterable[Endpoint]) -> None:
        """Store the profiles of endpoints, listed or not."""
        with self._catalog.transaction() as connection:
            connection.executemany(
                "INSERT INTO endpoints (url, state, profile) VALUES (?, 'known', ?) "
                "ON CONFLICT (url) DO UPDATE SET profile = excluded.profile",
                [(endpoint.url, json.dumps(endpoint.profile)) for endpoint in endpoints],
            )

    def record_checks(self, errors: Mapping[str, str]) -> None:
        """By URL; the error is empty for an endpoint that answered."""
        with self._catalog.transaction() as connection:
            connection.executemany(
                "UPDATE endpoints SET checked_at = ?, error = ? WHERE url = ? AND state = 'listed'",
                [(timestamp(), error.encode(errors="replace").decode(), url) for url, error in errors.items()],
            )

    def add(self, urls: Iterable[str]) -> list[str]:
        """List the user's own endpoints. Each takes the place of another spelling of its URL."""
        added = {identity(url): url for url in _cleaned(urls)}
        with self._catalog.transaction() as connection:
            for spelling, url in added.items():
                _unlist(connection, _urls(connection, "listed").get(spelling, url), "known")
                _list(connection, Listing(url), "user", trusted=True)
        return list(added.values())

    def merge(self, listings: Iterable[Listing], origin: str, restore: bool = False) -> Merged:
        """List a catalog's endpoints, never as trusted. Those that the user removed stay out, unless `restore`."""
        merged = Merged([], [], [])
        with self._catalog.transaction() as connection:
            listed, removed = _urls(connection, "listed"), _urls(connection, "removed")
            for listing in listings:
                spelling = identity(listing.url)
                if spelling in listed:
                    merged.known.append(listed[spelling])
                elif spelling in removed and not restore:
                    merged.removed.append(removed[spelling])
                else:
                    _list(connection, listing, origin, trusted=False)
                    listed[spelling] = listing.url
                    merged.new.append(listing.url)
        return merged

    def remove(self, urls: Iterable[str] | None) -> list[str]:
        """Remove all of these or, if one is not listed, none. None stands for the whole list."""
        with self._catalog.transaction() as connection:
            listed = _urls(connection, "listed")
            found = []
            for url in listed.values() if urls is None else _cleaned(urls):
                if identity(url) not in listed:
                    raise SamewiseError(f"{url} is not among the endpoints; `samewise endpoints list` shows them")
                found.append(listed[identity(url)])
                _unlist(connection, found[-1], "removed")
        return sorted(set(found))


def _cleaned(urls: Iterable[str]) -> list[str]:
    try:
        return list(dict.fromkeys(map(clean_url, urls)))
    except FetchError as error:
        raise SamewiseError(str(error)) from None


def _urls(connection: sqlite3.Connection, state: str) -> dict[str, str]:
    return {identity(url): url for (url,) in connection.execute("SELECT url FROM endpoints WHERE state = ?", (state,))}


def _list(connection: sqlite3.Connection, listing: Listing, origin: str, trusted: bool) -> None:
    connection.execute(
        "INSERT INTO endpoints (url, state, title, origin, trusted) VALUES (?, 'listed', ?, ?, ?) "
        "ON CONFLICT (url) DO UPDATE SET state = 'listed', origin = excluded.origin, trusted = excluded.trusted, "
        "title = coalesce(nullif(excluded.title, ''), title)",
        (listing.url, listing.title, origin, trusted),
    )


def _unlist(connection: sqlite3.Connection, url: str, state: str) -> None:
    connection.execute(
        "UPDATE endpoints SET state = ?, trusted = 0, checked_at = NULL, error = '' WHERE url = ?", (state, url)
    )
