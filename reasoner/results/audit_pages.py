"""The audit of a run, made once and then read page by page."""

from pathlib import Path
from typing import Any

from reasoner.engine.database import sql_parquet
from reasoner.engine.saved import SavedRun
from reasoner.proofs.audit import NO_SOURCE, totals
from reasoner.terms import bare, sql_string


def save_audit(run: SavedRun, path: Path) -> dict[str, Any]:
    """Returns the totals."""
    figures = totals(run)
    run.database.write_parquet("FROM audit", path)
    return figures


def audit_page(
    run: SavedRun,
    path: Path,
    limit: int,
    offset: int,
    rule: str | None = None,
    rejected_by: str | None = None,
    source: str | None = None,
    status: str | None = None,
) -> dict[str, Any]:
    """The rows of `audit --links` that pass all filters, rejected ones first."""
    equal = {"rule": rule, "verdict": rejected_by, "status": status}
    tests = [f"{column} = {sql_string(value)}" for column, value in equal.items() if value is not None]
    if source is not None:
        tests.append("len(sources) = 0" if source == NO_SOURCE else f"list_contains(sources, {sql_string(source)})")
    chosen = f"FROM {sql_parquet(path)} WHERE {' AND '.join(tests) or 'true'}"
    rows = run.database.all(
        f"SELECT c0, c1, status, rule, verdict, sources {chosen} "
        f"ORDER BY status != 'rejected', c0, c1 LIMIT {limit} OFFSET {offset}"
    )
    texts = run.dictionary.texts(end for row in rows for end in row[:2])
    fields = ("a", "b", "status", "rule", "rejected_by", "sources")
    return {
        "count": run.database.one(f"SELECT count(*) {chosen}")[0],
        "links": [dict(zip(fields, (bare(texts[a]), bare(texts[b]), *rest), strict=True)) for a, b, *rest in rows],
    }
