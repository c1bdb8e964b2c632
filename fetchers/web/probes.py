"""Small queries that find out what an endpoint can do."""

import asyncio

from fetchers.web import queries
from fetchers.web.failure import Cause, Failure, is_passing
from fetchers.web.model import Question
from fetchers.web.peer import Peer
from fetchers.web.results import Row

_NOTHING = Question("around", ("<urn:samewise:p>", "<urn:samewise:q>"), ("<urn:samewise:a>", "<urn:samewise:b>"))
_ACCENTED = "<urn:samewise:\u00e9\u4e2d>"


async def diagnose(peer: Peer) -> None:
    """Finds, once, the kind of query that works, or sets the endpoint aside."""
    async with peer.probing:
        if not peer.probed:
            await _find_method(peer)
            await _find_dialect(peer)
            peer.probed = True


async def examine(peer: Peer) -> None:
    """Probes everything again, whatever the profile says."""
    peer.probed = False
    await diagnose(peer)
    _note_alphabet(peer, await _reads_unicode(peer))


async def find_alphabet(peer: Peer) -> None:
    if "ascii_only" in peer.profile:
        return
    unicode = await _reads_unicode(peer)
    if not unicode and not peer.probed:
        # The method or the dialect may be at fault.
        await diagnose(peer)
        unicode = await _reads_unicode(peer)
    _note_alphabet(peer, unicode)


def _note_alphabet(peer: Peer, unicode: bool | None) -> None:
    if unicode is not None:
        peer.profile["ascii_only"] = not unicode


async def _find_method(peer: Peer) -> None:
    for by_get in (False, True):
        outcome = await _try(peer, "SELECT ?s WHERE { ?s <urn:samewise:p> ?o } LIMIT 1", by_get)
        if not isinstance(outcome, Failure):
            peer.profile["get_only"] = by_get
            return
    raise peer.give_up(str(outcome))


async def _find_dialect(peer: Peer) -> None:
    for sparql10 in (False, True):
        for end_mark in (True, False):
            outcome = await _try(peer, queries.plan(_NOTHING, sparql10).query(end_mark))
            if not isinstance(outcome, Failure) and (not end_mark or queries.is_whole(outcome)):
                peer.profile.update(sparql10=sparql10, end_mark=end_mark)
                return
    raise peer.give_up(str(outcome))


async def _reads_unicode(peer: Peer) -> bool | None:
    """None if it cannot be told now. A server that misreads UTF-8 reports no error, so the answer must show it."""
    if peer.must("sparql10"):
        outcome = await _try(peer, f'SELECT ?s {{ OPTIONAL {{ ?s {_ACCENTED} ?o }} FILTER(REGEX("\u00e9", "^.$")) }}')
    else:
        outcome = await _try(peer, f"SELECT ?x WHERE {{ VALUES ?x {{ {_ACCENTED} <urn:samewise:a> }} }}")
    if isinstance(outcome, Failure):
        return None if is_passing(str(outcome)) else False
    return bool(outcome) if peer.must("sparql10") else {"x": _ACCENTED} in outcome


async def _try(peer: Peer, query: str, by_get: bool | None = None) -> list[Row] | Failure:
    """Only an error that comes twice counts, because what is learnt here is kept."""
    errors = 0
    while True:
        try:
            return (await peer.select(query, by_get)).rows
        except Failure as failure:
            if failure.cause is Cause.SET_ASIDE:
                raise
            errors += failure.cause in (Cause.ERROR, Cause.CUT)
            if errors == 2:
                return failure
        await asyncio.sleep(peer.settings.timeout / 200)
