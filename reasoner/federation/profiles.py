"""The profiles of a federation's sources: from the workspace where it has them, else from the endpoints."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import TypeVar

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Endpoint
from reasoner.federation.model import Profile
from reasoner.federation.profile_store import ProfileStore, Stored
from reasoner.federation.profiling_classes import Survey
from reasoner.federation.profiling_links import Linking
from reasoner.federation.profiling_reader import Reader, reason
from reasoner.federation.profiling_sets import WorkspaceSets
from reasoner.federation.profiling_settings import Sampling, read_sampling
from reasoner.language.rulebook import Rulebook
from reasoner.store.catalog import Catalog, timestamp
from reasoner.store.endpoints import EndpointRegistry

T = TypeVar("T")

_AT_ONCE = 16  # sources


def obtained(
    catalog: Catalog,
    client: Client,
    endpoints: Sequence[Endpoint],
    progress: Callable[[str], None] = lambda _: None,
    refresh: bool = False,
    sampling: Sampling | None = None,
    rulebook: Rulebook | None = None,
    memory: str | None = None,
) -> tuple[list[Profile], dict[str, str]]:
    """The profiles, in the order of the endpoints, and by URL why a source failed.

    A source that failed still has its profile if an earlier call made one. A cached profile keeps its classes unless
    `refresh`; its links are found again when it meets a new partner or the workspace's identity sets have changed.
    """
    store, sets = ProfileStore(catalog), WorkspaceSets(catalog, rulebook, memory)
    by_url = {endpoint.url: endpoint for endpoint in endpoints}
    cached = {url: entry for url, entry in store.entries().items() if url in by_url}
    profiles = {url: entry.profile for url, entry in cached.items()}
    current = {} if refresh else _current(store, cached, sets)
    failures: dict[str, str] = {}

    def is_settled(url: str) -> bool:
        return url in current and by_url.keys() - failures.keys() - {url} <= set(current[url].partners)

    if not all(map(is_settled, by_url)):
        job = _Job(client, by_url, sampling or read_sampling(), failures, progress)
        # A source that was down last time is tried first. If it still is, the others need no request.
        job.survey(url for url in by_url if url not in current)
        if not all(map(is_settled, by_url.keys() - failures.keys())):
            job.survey(url for url in by_url if url in current)
            made = job.profiles({} if refresh else profiles, sets)
            merged = [_merged(profiles.get(new.source), new, new.source in current) for new in made]
            store.put(Stored(profile, sets.stamp, sets.digest) for profile in merged)
            profiles.update((profile.source, profile) for profile in merged)
        EndpointRegistry(catalog).remember(by_url.values())
    return [profiles[url] for url in by_url if url in profiles], {u: failures[u] for u in by_url if u in failures}


def adopt(catalog: Catalog, profiles: Iterable[Profile]) -> None:
    """Stores profiles from elsewhere as if they had just been made here."""
    sets = WorkspaceSets(catalog)
    ProfileStore(catalog).put(Stored(profile, sets.stamp, sets.digest) for profile in profiles)


def _current(store: ProfileStore, cached: Mapping[str, Stored], sets: WorkspaceSets) -> dict[str, Profile]:
    """Those that were made with these sets. They get the new stamp, so that the sets need not be found next time."""
    current = [entry for entry in cached.values() if entry.stamp == sets.stamp or entry.sets_digest == sets.digest]
    if restamped := [replace(entry, stamp=sets.stamp) for entry in current if entry.stamp != sets.stamp]:
        store.put(restamped)
    return {entry.profile.source: entry.profile for entry in current}


def _merged(old: Profile | None, new: Profile, keeps_others: bool) -> Profile:
    """What was found with partners that are absent this time stays, so that two federations can share a source."""
    absent = set(old.partners) - set(new.partners) if old and keeps_others else set()
    if old is None or not absent:
        return new
    return replace(
        new,
        links=[*new.links, *(link for link in old.links if link.source in absent)],
        statements=sorted({*new.statements, *old.statements}),
        partners=sorted({*new.partners, *absent}),
    )


class _Job:
    """Takes each step at all sources at once. One that fails drops out."""

    def __init__(
        self,
        client: Client,
        endpoints: Mapping[str, Endpoint],
        sampling: Sampling,
        failures: dict[str, str],
        progress: Callable[[str], None],
    ) -> None:
        self._readers = {url: Reader(client, endpoint) for url, endpoint in endpoints.items()}
        self._sampling = sampling
        self._failures = failures
        self._progress = progress
        self._surveys: dict[str, Survey] = {}

    def survey(self, urls: Iterable[str]) -> None:
        self._surveys |= self._each("listing instances", lambda url: Survey(self._readers[url], self._sampling), urls)

    def profiles(self, known: Mapping[str, Profile], sets: WorkspaceSets) -> list[Profile]:
        surveys = self._surveys
        classes = self._each(
            "counting values", lambda url: known[url].classes if url in known else surveys[url].classes(), surveys
        )
        kinds = [kind for found in classes.values() for kind in found]
        vocabulary = {kind.iri for kind in kinds} | {item.iri for kind in kinds for item in kind.properties}
        linking = Linking({url: surveys[url] for url in classes}, self._sampling)
        self._each("finding links", linking.find, classes)
        linking.propose(sets.sets)
        linking.choose(self._each("checking links", linking.check, classes))
        described = self._each("describing linked instances", lambda url: linking.describe(url, vocabulary), classes)
        return [
            Profile(
                url,
                known[url].made_at if url in known else timestamp(),
                classes[url],
                [link for link in linking.class_links(url) if link.source in described],
                statements,
                sorted(described.keys() - {url}),
                list(dict.fromkeys([*(known[url].notes if url in known else ()), *self._readers[url].notes])),
            )
            for url, statements in described.items()
        ]

    def _each(self, name: str, step: Callable[[str], T], urls: Iterable[str]) -> dict[str, T]:
        self._progress(f"profiles: {name}")
        results = {}
        pool = ThreadPoolExecutor(_AT_ONCE)
        try:
            for url, future in [(url, pool.submit(step, url)) for url in urls if url not in self._failures]:
                try:
                    results[url] = future.result()
                except FetchError as error:
                    self._failures[url] = reason(error, url)
        finally:
            # After Ctrl-C the steps end when the client closes.
            pool.shutdown(wait=False, cancel_futures=True)
        return results
