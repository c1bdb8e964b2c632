"""A curator's decisions that two IRIs are the same or different. They belong to the workspace, not to a run."""

import re
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from reasoner.errors import SamewiseError
from reasoner.store.catalog import Catalog, RunRecord, timestamp

KINDS = ("same", "different")
_IRI = re.compile(r'[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\\ud800-\udfff]*')
_SURROGATE = re.compile(r"[\ud800-\udfff]")


@dataclass(frozen=True)
class Claim:
    """`kind` is one of `KINDS`, and `a` and `b` are IRIs without angle brackets."""

    kind: str
    a: str
    b: str
    author: str = ""
    note: str = ""


@dataclass(frozen=True)
class Verdict:
    id: int
    kind: str
    a: str
    b: str
    author: str
    note: str
    recorded_at: str
    withdrawn_at: str | None = None


@dataclass(frozen=True)
class Contradiction:
    """`same` is a shortest chain from one IRI of `different` to the other."""

    different: Verdict
    same: Sequence[Verdict]

    def __str__(self) -> str:
        numbers = ", ".join(str(verdict.id) for verdict in self.same)
        others = f"verdict {numbers} says" if len(self.same) == 1 else f"verdicts {numbers} together say"
        first = self.different
        return f"verdict {first.id} says that <{first.a}> and <{first.b}> are different, but {others} they are the same"


def record(catalog: Catalog, claims: Iterable[Claim]) -> list[Verdict]:
    """Record all or, if one is faulty, none. A claim that stands with this author and note is not repeated."""
    sound = [checked(claim) for claim in claims]
    now, recorded = timestamp(), []
    with catalog.transaction() as connection:
        rows = connection.execute("SELECT * FROM verdicts WHERE withdrawn_at ISNULL")
        known = {_key(verdict): verdict for verdict in (Verdict(*row) for row in rows)}
        for claim in sound:
            if _key(claim) not in known:
                values = (claim.kind, claim.a, claim.b, claim.author, claim.note, now)
                [row] = connection.execute(
                    "INSERT INTO verdicts VALUES (NULL, ?, ?, ?, ?, ?, ?, NULL) RETURNING *", values
                ).fetchall()
                known[_key(claim)] = Verdict(*row)
            recorded.append(known[_key(claim)])
    return recorded


def listed(catalog: Catalog, withdrawn: bool = False) -> list[Verdict]:
    """The standing verdicts, oldest first; with `withdrawn`, all that were ever recorded."""
    with catalog.connection() as connection:
        rows = connection.execute("SELECT * FROM verdicts WHERE ? OR withdrawn_at ISNULL ORDER BY id", (withdrawn,))
        return [Verdict(*row) for row in rows]


def changed_since(catalog: Catalog, run: RunRecord) -> list[int]:
    """The numbers of the verdicts that were recorded or withdrawn after the run began."""
    return sorted({verdict.id for verdict in listed(catalog)} ^ set(run.details.get("verdicts", ())))


def withdraw(catalog: Catalog, ids: Iterable[int]) -> list[Verdict]:
    """Withdraw all or, if one does not stand, none. They stay on record."""
    withdrawn = []
    with catalog.transaction() as connection:
        known = dict(connection.execute("SELECT id, withdrawn_at FROM verdicts"))
        for number in dict.fromkeys(ids):
            if number not in known:
                raise SamewiseError(f"there is no verdict {number}; `samewise verdict list` shows their numbers")
            if known[number]:
                raise SamewiseError(f"verdict {number} was already withdrawn at {known[number]}")
            [row] = connection.execute(
                "UPDATE verdicts SET withdrawn_at = ? WHERE id = ? RETURNING *", (timestamp(), number)
            ).fetchall()
            withdrawn.append(Verdict(*row))
    return withdrawn


def contradictions(verdicts: Sequence[Verdict]) -> list[Contradiction]:
    """Each standing "different" whose IRIs are joined by standing verdicts of "same"."""
    standing = [verdict for verdict in verdicts if not verdict.withdrawn_at]
    steps: dict[str, list[tuple[str, Verdict]]] = {}
    for verdict in standing:
        if verdict.kind == "same":
            steps.setdefault(verdict.a, []).append((verdict.b, verdict))
            steps.setdefault(verdict.b, []).append((verdict.a, verdict))
    group: dict[str, str] = {}
    for iri in steps:
        if iri not in group:
            group.update(dict.fromkeys(_reached(iri, steps), iri))
    found = []
    for verdict in standing:
        if verdict.kind == "different" and verdict.a in group and group[verdict.a] == group.get(verdict.b):
            back, iri, chain = _reached(verdict.b, steps), verdict.a, []
            while step := back[iri]:
                iri = step[0]
                chain.append(step[1])
            found.append(Contradiction(verdict, chain))
    return found


def _reached(start: str, steps: dict[str, list[tuple[str, Verdict]]]) -> dict[str, tuple[str, Verdict] | None]:
    """Each IRI that verdicts lead to, with its first step back to the start."""
    back: dict[str, tuple[str, Verdict] | None] = {start: None}
    pending = deque([start])
    while pending:
        iri = pending.popleft()
        for other, verdict in steps[iri]:
            if other not in back:
                back[other] = iri, verdict
                pending.append(other)
    return back


def _key(claim: Claim | Verdict) -> tuple[str, ...]:
    return claim.kind, *sorted((claim.a, claim.b)), claim.author, claim.note


def checked(claim: Claim) -> Claim:
    if claim.kind not in KINDS:
        raise SamewiseError(f"a verdict is `same` or `different`, not `{claim.kind}`")
    for iri in (claim.a, claim.b):
        if not _IRI.fullmatch(iri):
            raise SamewiseError(f"a verdict is about two absolute IRIs, and {iri!r} is not one")
    if claim.a == claim.b:
        raise SamewiseError(f"a verdict is about two IRIs, but <{claim.a}> is given twice")
    if _SURROGATE.search(claim.author + claim.note):
        raise SamewiseError("the author and the note of a verdict must be valid UTF-8")
    return claim
