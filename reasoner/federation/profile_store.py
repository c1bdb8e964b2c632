"""The profiles that a workspace keeps."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from fetchers.errors import FetchError
from fetchers.web.model import clean_url
from reasoner.errors import SamewiseError
from reasoner.federation import profile_files
from reasoner.federation.model import Profile
from reasoner.store.catalog import Catalog


@dataclass(frozen=True)
class Stored:
    """With the stamp and the digest of the `WorkspaceSets` that its links take into account."""

    profile: Profile
    stamp: int
    sets_digest: str


class ProfileStore:
    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog

    def entries(self) -> dict[str, Stored]:
        with self._catalog.connection() as connection:
            rows = connection.execute("SELECT * FROM profiles ORDER BY source").fetchall()
        return {url: Stored(profile_files.from_plain(json.loads(text)), *rest) for url, text, *rest in rows}

    def chosen(self, urls: Sequence[str]) -> list[Profile]:
        """All of them if no URL is given."""
        entries = self.entries()
        try:
            cleaned = list(dict.fromkeys(map(clean_url, urls)))
        except FetchError as error:
            raise SamewiseError(str(error)) from None
        for url in cleaned:
            if url not in entries:
                raise SamewiseError(f"{url} has no profile; `samewise profiles show` lists those that have one")
        return [entries[url].profile for url in cleaned or entries]

    def put(self, entries: Iterable[Stored]) -> None:
        rows = [
            (item.profile.source, json.dumps(profile_files.plain(item.profile)), item.stamp, item.sets_digest)
            for item in entries
        ]
        with self._catalog.transaction() as connection:
            connection.executemany("INSERT OR REPLACE INTO profiles VALUES (?, ?, ?, ?)", rows)

    def remove(self, urls: Sequence[str]) -> list[str]:
        """Removes all of these or, if one has no profile, none. Without URLs, it removes every profile."""
        removed = [profile.source for profile in self.chosen(urls)]
        with self._catalog.transaction() as connection:
            connection.executemany("DELETE FROM profiles WHERE source = ?", [(url,) for url in removed])
        return removed
