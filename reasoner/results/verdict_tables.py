"""Verdicts from a table: one that `verdict export` wrote, or one that a curator filled in."""

import json
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.tables import RowError, Sheet, open_sheet, unguarded, without_brackets
from fetchers.text import read_unpacked
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import RuleError
from reasoner.results.deciding import typed_iri
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog
from reasoner.store.verdicts import Claim, Verdict

_REQUIRED = ("verdict", "a", "b")

# Each row's place, and its cells by heading.
_Records = list[tuple[str, dict[str, str]]]


def read_claims(path: Path, prefixes: Mapping[str, str], author: str = "") -> tuple[list[Claim], list[str]]:
    """The claims and any warnings. `author` is for a table without that column."""
    try:
        records, warnings = _records(read_unpacked(path, str(path)), str(path))
    except FetchError as error:
        raise SamewiseError(str(error)) from None
    claims, left_out = [], Counter[str]()
    for place, cells in records:
        if cells.get("withdrawn_at"):
            left_out["withdrawn verdicts"] += 1
        elif not cells.get("verdict"):
            left_out["rows without a verdict"] += 1
        else:
            try:
                claims.append(_claim(cells, prefixes, author))
            except RuleError as error:
                fault = error.diagnostics[0]
                raise SamewiseError(f"{place}: {fault.message}; {fault.hint}") from None
            except SamewiseError as error:
                raise SamewiseError(f"{place}: {error}") from None
    return claims, warnings + [f"{path}: left out {sort} ({count:,})" for sort, count in sorted(left_out.items())]


def record_new(catalog: Catalog, claims: Sequence[Claim]) -> list[Verdict]:
    """Those that do not stand already, however a table has changed the spaces and quotes of their notes."""
    standing = set(map(_key, verdicts.listed(catalog)))
    new: dict[tuple[str, ...], Claim] = {}
    for claim in claims:
        if _key(claim) not in standing:
            new.setdefault(_key(claim), claim)
    return verdicts.record(catalog, new.values())


def _key(item: Claim | Verdict) -> tuple[str, ...]:
    texts = (" ".join(unguarded(text).replace('"', " ").split()) for text in (item.author, item.note))
    return item.kind, *sorted((item.a, item.b)), *texts


def _claim(cells: Mapping[str, str], prefixes: Mapping[str, str], author: str) -> Claim:
    if empty := next((name for name in "ab" if not cells.get(name)), None):
        raise SamewiseError(f"the column `{empty}` has no IRI")
    # An export has full IRIs, whose scheme may look like a prefix.
    is_exported = bool(cells.get("recorded_at"))
    a, b = (without_brackets(cells[name]) if is_exported else typed_iri(cells[name], prefixes) for name in "ab")
    return verdicts.checked(Claim(cells["verdict"].lower(), a, b, cells.get("author", author), cells.get("note", "")))


def _records(data: bytes, name: str) -> tuple[_Records, list[str]]:
    if data.startswith(b"PAR1"):
        return _of_objects(_parquet(data, name), name), []
    sheet = open_sheet(data, name)
    text = "".join(sheet.lines)
    if not text.lstrip().startswith("["):
        return list(_of_sheet(sheet)), sheet.warnings
    try:
        return _of_objects(json.loads(text), name), sheet.warnings
    except (ValueError, RecursionError) as error:
        raise SamewiseError(f"{name}: not valid JSON ({error})") from None


def _of_sheet(sheet: Sheet) -> Iterator[tuple[str, dict[str, str]]]:
    wanted = [(name,) for name in _REQUIRED]
    found = sheet.below(*wanted, quoting=not _has_plain_tabs(sheet))
    if found is None:
        raise SamewiseError(f"{sheet.name}: no row has the headings {', '.join(_REQUIRED)}")
    headings, rows = found
    if twice := next((name for name in _REQUIRED if headings.count(name) > 1), None):
        raise SamewiseError(f"{sheet.name}: two columns have the heading `{twice}`")
    for row in rows:
        place = f"{sheet.name}:{row.line}"
        if any(row.cells[len(headings) :]):
            raise SamewiseError(f"{place}: this row has more cells than headings; quote a cell that has the delimiter")
        yield place, dict(zip(headings, map(unguarded, row.cells), strict=False))


def _has_plain_tabs(sheet: Sheet) -> bool:
    """Whether quotes belong to their notes, as in an exported TSV, which no spreadsheet has saved again."""
    if sheet.delimiter(quoting=False) != "\t":
        return False
    with suppress(RowError):
        # A note that starts with a quote would swallow the rows up to the next one.
        return any("\t" in cell for row in sheet.rows("\t", padded=True) for cell in row.cells)
    return True


def _of_objects(rows: list[object], name: str) -> _Records:
    records = []
    for number, row in enumerate(rows, 1):
        if not isinstance(row, dict) or not row.keys() >= set(_REQUIRED):
            raise SamewiseError(f"{name}: row {number}: expected the fields {', '.join(_REQUIRED)}")
        cells = {key: "" if value is None else str(value) for key, value in row.items()}
        records.append((f"{name}: row {number}", cells))
    return records


def _parquet(data: bytes, name: str) -> list[object]:
    import tempfile

    import duckdb

    from reasoner.store.database import connect

    with tempfile.TemporaryDirectory(prefix="samewise-") as scratch, connect(None, None) as connection:
        Path(scratch, "table").write_bytes(data)
        try:
            table = connection.read_parquet(str(Path(scratch, "table")))
            return [dict(zip(table.columns, row, strict=True)) for row in table.fetchall()]
        except duckdb.Error:
            raise SamewiseError(f"{name}: this Parquet file is damaged; export it again") from None
