"""Why a fact holds or does not, and which rule derived or rejected each link."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from reasoner.errors import SamewiseError
from reasoner.proofs.explain import explain as explained
from reasoner.results.audit_pages import audit_page, save_audit
from reasoner.service.remembered import Memory, memory_of
from reasoner.service.state import ServiceOf

router = APIRouter(tags=["proofs"])

_AUDIT_FILE = "audit.parquet"

Text = Annotated[str | None, Query(max_length=20_000)]


@router.get("/explain", response_model=dict[str, Any])
def explain(
    service: ServiceOf,
    a: Text = None,
    b: Text = None,
    fact: Text = None,
    depth: Annotated[int | None, Query(ge=1, le=1_000_000, description="Follow premises this many levels")] = None,
    run: Annotated[int | None, Query(description="Ask this run, not the one being served")] = None,
) -> Response:
    """Why `a` and `b` are the same, or why a `fact` holds; if `holds` is false, why not."""
    if (a is None, b is None) != (fact is not None,) * 2:
        raise SamewiseError("explain takes two IRIs as `a` and `b`, or else a `fact` such as p(a, b)")
    run = service.runs.record(run).id
    with service.runs.opened(run) as opened:
        claim = opened.pair(a or "", b or "") if fact is None else opened.fact(fact)
        deleted_by = opened.deleted_by(*claim)
        proof = explained(opened.saved, *claim, opened.prefixes, depth, deleted_by=deleted_by, closest=True)
    return Response(proof.to_json(), headers={"Samewise-Run": str(run)}, media_type="application/json")


@router.get("/audit")
def audit(service: ServiceOf) -> dict[str, Any]:
    """The links, counted by the rule that derived them, by the rule that rejected them, and by source."""
    memory = memory_of(service.runs, service.runs.current())
    return {"run": memory.run_id, **_totals(memory)}


@router.get("/audit/links")
def audit_links(
    service: ServiceOf,
    rule: Text = None,
    rejected_by: Text = None,
    source: Text = None,
    status: Literal["accepted", "rejected", "unused"] | None = None,
    limit: Annotated[int, Query(ge=1, le=1_000)] = 50,
    offset: Annotated[int, Query(ge=0, le=10**9)] = 0,
) -> dict[str, Any]:
    """One page of the links behind those totals, rejected ones first."""
    memory = memory_of(service.runs, service.runs.current())
    _totals(memory)
    with service.runs.opened(memory.run_id) as run:
        page = audit_page(run.saved, memory.folder / _AUDIT_FILE, limit, offset, rule, rejected_by, source, status)
    return {"run": memory.run_id, **page}


def _totals(memory: Memory) -> dict[str, Any]:
    return memory.result("audit", None, lambda run: save_audit(run.saved, memory.folder / _AUDIT_FILE))
