"""What a workspace holds, in a form that does not depend on ids, times or the names of folders."""

from typing import NamedTuple

import duckdb

from reasoner import Run
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog
from reasoner.store.examination import examine
from reasoner.store.fetch_log import FetchLog

_database = duckdb.connect(config={"threads": 1})


class State(NamedTuple):
    sources: dict
    runs: list
    sets: list
    verdicts: list
    fetched: frozenset


def state_of(folder):
    """It fails unless every file that the catalog names is whole."""
    workspace = folder / ".samewise"
    if not (workspace / "catalog.sqlite").exists():
        return State({}, [], [], [], frozenset())
    found = examine(workspace)
    assert found.is_whole and not found.unsealed, found
    catalog = Catalog(workspace, create=False)
    runs, log = catalog.runs(), FetchLog(catalog)
    fetched = frozenset(log.statements())
    assert sum(entry["statements"] for entry in log.entries()) >= len(fetched), "statements without their fetch"
    return State(
        {source.name: _statements(source.folder) for source in catalog.sources()},
        [run.id for run in runs],
        Run(runs[-1]).sets() if runs else [],
        [(item.kind, item.a, item.b, bool(item.withdrawn_at)) for item in verdicts.listed(catalog, withdrawn=True)],
        fetched,
    )


def debris(folder):
    workspace = folder / ".samewise"
    with Catalog(workspace).connection() as connection:
        rows = connection.execute(
            "SELECT folder FROM sources UNION SELECT folder FROM runs UNION SELECT folder FROM replaced"
        ).fetchall()
    named = {workspace / "data" / name for (name,) in rows}
    named |= {workspace / name for name in ("data", "catalog.sqlite", "writers.lock", "creation.lock")}
    return {*workspace.iterdir(), *workspace.glob("data/*"), *workspace.glob("data/*/scratch")} - named


def _statements(folder):
    terms = dict(_database.execute(f"SELECT id, term FROM '{folder}/terms.parquet'").fetchall())
    quads = _database.execute(f"SELECT s, p, o FROM '{folder}/quads.parquet'").fetchall()
    return sorted(tuple(terms[term] for term in quad) for quad in quads)
