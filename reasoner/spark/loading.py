"""Loads a source on the executors: each split alone, by the usual reader, and then all of them under one dictionary."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import duckdb

from reasoner.engine.database import sql_parquet
from reasoner.spark import splits
from reasoner.spark.database import SparkDatabase
from reasoner.spark.jobs import Jobs
from reasoner.spark.splits import Loaded, Split
from reasoner.store.findings import Findings
from reasoner.store.reading import Part
from reasoner.terms import sql_dictionary_id

_TERMS, _QUADS = "terms.parquet", "quads.parquet"


def read(database: SparkDatabase, jobs: Jobs, parts: Sequence[Part], folder: Path) -> tuple[int, int]:
    """Writes the source's files, and gives its numbers of statements and terms."""
    loaded = _load_splits(jobs, parts, database.folder)
    if len(loaded) == 1:
        for name in (_TERMS, _QUADS):
            (loaded[0].folder / name).rename(folder / name)
        return loaded[0].statements, loaded[0].terms
    own_terms, own_quads = (sql_parquet(*(split.folder / name for split in loaded)) for name in (_TERMS, _QUADS))
    new_id = sql_dictionary_id("term", "(row_number() OVER () - 1)")
    terms, term_count = database.create(f"SELECT {new_id} AS id, term FROM (SELECT DISTINCT term FROM {own_terms})")
    database.start_saving(f"FROM {terms}", folder / _TERMS)
    split = "CAST(own.file_index AS BIGINT) AS split"
    inputs = {
        "new_ids": f"SELECT {split}, own.id AS old, new.id FROM {own_terms} own JOIN {terms} new USING (term)",
        "old_quads": f"SELECT {split}, s, p, o, g FROM {own_quads} own",
    }
    renumbered, _ = database.by_share(inputs, "split", _renumber)
    quads, statements = database.create(f"SELECT DISTINCT * FROM {renumbered}")
    database.start_saving(f"FROM {quads}", folder / _QUADS)
    database.finish_saving()
    return statements, term_count


def _load_splits(jobs: Jobs, parts: Sequence[Part], shared: Path) -> list[Loaded]:
    found = [(part, split) for part in parts for split in _splits_of(part, jobs.sizes.split_bytes)]
    load = partial(splits.load, shared, jobs.memory, any(part.skip_invalid for part in parts))
    by_part: dict[Part, list[Loaded]] = {part: [] for part in parts}
    for (part, _), result in zip(found, jobs.each(load, [split for _, split in found]), strict=True):
        by_part[part].append(result)
    loaded = []
    for part, results in by_part.items():
        if any(result.invalid for result in results) and part.read_as_turtle():
            results = _load_splits(jobs, [part], shared)
        elif part.lines:
            _report(part, results)
        loaded += results
    return loaded


def _splits_of(part: Part, split_bytes: int) -> list[Split]:
    path = (part.document.path if part.lines else part.rows).absolute()
    longest_row = None if part.lines else part.findings.longest_row
    ranges = list(splits.ranges(path, split_bytes)) or [(0, 0)]
    return [Split(path, start, end, part.scope, longest_row) for start, end in ranges]


def _report(part: Part, results: Sequence[Loaded]) -> None:
    """The executors have read every line, also the long ones that the part may have noted already."""
    part.findings = findings = Findings(part.findings.prefixes)
    lines_before = 0
    for result in results:
        for number, cause in result.invalid:
            part.report_invalid_line(lines_before + number, cause)
        for oddity, (times, example) in result.findings.oddities.items():
            findings.note(oddity, example, times)
        lines_before += result.lines


def _renumber(connection: duckdb.DuckDBPyConnection) -> str:
    """A small integer has no row in any dictionary, and keeps its id."""
    columns = ", ".join(f"coalesce(new_{name}.id, {name}) AS {name}" for name in "spog")
    joins = (
        f"LEFT JOIN new_ids new_{name} ON new_{name}.split = own.split AND new_{name}.old = {name}" for name in "spog"
    )
    return f"SELECT {columns} FROM old_quads own {' '.join(joins)}"
