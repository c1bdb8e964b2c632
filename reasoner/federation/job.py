"""The job `federate`: a query's answer from the first endpoint, completed from the others."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace

from fetchers.errors import FetchError
from fetchers.web.client import Client
from fetchers.web.model import Endpoint, Settings, Statement
from reasoner.errors import SamewiseError
from reasoner.federation import profiles
from reasoner.federation.completion import Completer
from reasoner.federation.completion_offer import offer_of
from reasoner.federation.completion_routes import why_irrelevant
from reasoner.federation.gathering import Offer
from reasoner.federation.gathering_source import FirstSource
from reasoner.federation.links_judging import able_to_link
from reasoner.federation.model import Correspondence, Profile, Visit
from reasoner.federation.query_answering import Answered, answer
from reasoner.federation.query_patterns import Path, is_variable, triples_in
from reasoner.federation.query_reading import ReadQuery, read_query
from reasoner.federation.query_whole import narrowed_to_limit, own_answer
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.rulebook import Rulebook
from reasoner.sparql.answers import is_valid_iri
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry
from reasoner.terms import RDF_TYPE

MOST_CANDIDATES = 10_000


@dataclass(frozen=True)
class Outcome:
    columns: Sequence[str]
    answered: Answered
    notices: Sequence[str]
    # One for each endpoint, in their order.
    visits: Sequence[Visit]
    # By URL. Those for profiles are counted apart.
    requests: Mapping[str, int]
    profile_requests: Mapping[str, int]
    correspondences: Sequence[Correspondence]

    @property
    def is_partial(self) -> bool:
        return any(visit.status == "failed" for visit in self.visits)


def checked_query(text: str, loaded_prefixes: Mapping[str, str]) -> ReadQuery:
    return read_query(text, {name: iri for name, iri in {**WELL_KNOWN, **loaded_prefixes}.items() if is_valid_iri(iri)})


def federate(
    catalog: Catalog,
    rulebook: Rulebook,
    query: ReadQuery,
    urls: Sequence[str],
    mappings: Collection[Statement],
    settings: Settings,
    most_candidates: int = MOST_CANDIDATES,
    memory: str | None = None,
    progress: Callable[[str], None] = lambda _: None,
) -> Outcome:
    """The rulebook is `rulebook_for_job(policy.PACK, ...)`. Only profiles are stored in the workspace."""
    registry = EndpointRegistry(catalog)
    endpoints = registry.given(urls)
    first = endpoints[0]
    patterns = triples_in(query.select) if query.select else []
    properties = sorted({triple.property for triple in patterns if triple.property} - {RDF_TYPE})
    known: list[Profile] = []
    failures: dict[str, str] = {}
    with Client(settings) as client:
        try:
            if properties and len(endpoints) > 1:
                known, failures = profiles.obtained(
                    catalog, client, endpoints, progress, rulebook=able_to_link(rulebook), memory=memory
                )
            profile_requests = Counter(client.requests)
            profiled = {profile.source for profile in known}
            offer, completer = Offer(), None
            if first.url in profiled and len(profiled) > 1:
                progress("choosing sources")
                usable = [endpoint for endpoint in endpoints if endpoint.url in profiled]
                completer = Completer(catalog, rulebook, client, usable, known, mappings, memory, progress, properties)
                offer = offer_of(completer, known[0], properties, most_candidates)
            progress(f"asking {first.url}")
            answered, problem = _answer(client, first, query, offer)
        finally:
            registry.remember(endpoints)
    visited = {visit.source: visit for visit in completer.visits()} if completer else {}
    idle = "the query has nothing to complete" if not properties else "the first source has no profile"
    visits = []
    for endpoint in endpoints:
        url, is_first = endpoint.url, endpoint is first
        visit = visited.get(url, Visit(url, "asked" if is_first else "skipped", "" if is_first else idle, 0, ()))
        if completer and not is_first and not offer.classes:
            visit = replace(visit, reason=why_irrelevant(completer.routes.needs.values(), url) or visit.reason)
        # An earlier profile is no substitute, since it lacks the links that were being looked for.
        if fault := (is_first and problem) or failures.get(url):
            visit = replace(visit, status="failed", reason=fault)
        visits.append(visit)
    notices = _notices(query, answered, offer, properties if completer else ()) if len(endpoints) > 1 else []
    notices += (
        f"the profile of {profile.source} may hide some gaps: {'; '.join(profile.notes)} (`profiles make` renews it)"
        for profile in known
        if profile.notes
    )
    correspondences = completer.routes.correspondences if completer else []
    if completer and mappings and not _uses_any(mappings, correspondences):
        notices.append("--mappings adds no correspondence between the first source and another")
    requests = Counter(client.requests) - profile_requests
    return Outcome(query.columns, answered, notices, visits, requests, profile_requests, correspondences)


def _uses_any(mappings: Collection[Statement], correspondences: Sequence[Correspondence]) -> bool:
    ends = {end for statement in mappings for end in statement[::2]}
    # A mapping between two other sources shows only at the far end of a chain.
    return any(
        not item.proposed if item.term in ends else item.other in ends
        for item in correspondences
        if item.term != item.other
    )


def _answer(client: Client, first: Endpoint, query: ReadQuery, offer: Offer) -> tuple[Answered, str]:
    """With why the first source's part may be incomplete. If it gives nothing at all, that is an error."""
    if not offer.classes:
        try:
            own = own_answer(client, first, query)
            if not own.problem or not _is_worth_gathering(query):
                return Answered(own.rows), own.problem
        except FetchError as error:
            # What an endpoint cannot evaluate, it may still have the statements for.
            if not _is_worth_gathering(query) or first.url in client.set_aside:
                raise SamewiseError(f"the first endpoint gives no answer: {error}") from None
    assert query.select is not None
    source = FirstSource(client, first)
    narrow = narrowed_to_limit(client, first, query) if offer.classes else None
    answered = answer(narrow, narrow.select, source, offer) if narrow and narrow.select else None
    if answered is None or len(answered.rows) != query.select.limit:
        answered = answer(query, query.select, source, offer)
    if source.problems and not len(source.store) and not answered.additions:
        raise SamewiseError(f"the first endpoint gives no answer: {first.url}: {source.problems[0]}")
    return answered, "; ".join(dict.fromkeys(source.problems))


def _is_worth_gathering(query: ReadQuery) -> bool:
    """A pattern of three variables may take all that the endpoint has."""
    return query.select is not None and not any(
        all(map(is_variable, (triple.subject, triple.verb, triple.object))) for triple in triples_in(query.select)
    )


def _notices(query: ReadQuery, answered: Answered, offer: Offer, properties: Sequence[str]) -> list[str]:
    if query.select is None:
        return [f"a query with {query.obstacle} cannot be completed; the first endpoint has answered it as it is"]
    notices = [
        f"`{triple.text[:-2]}` has a {'path' if isinstance(triple.verb, Path) else 'variable predicate'}, "
        "which cannot be completed; it is evaluated as it is"
        for triple in triples_in(query.select)
        if not triple.property
    ]
    notices += (f"no other source is known to have {name}" for name in properties if name not in offer.classes)
    notices += (
        f"`{pattern}` is completed only for subjects that the first source matches: "
        f"there are more than {offer.most_candidates:,} others to examine (--max-candidates)"
        for pattern in answered.narrowed
    )
    return list(dict.fromkeys(notices))
