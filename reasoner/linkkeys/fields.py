"""The index of values: for each side, its records, the paths worth following from them, and where those lead."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import count

from reasoner.engine.database import sql_rows
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import suggestion
from reasoner.linkkeys.data import Data, sql_among, sql_is_resource
from reasoner.linkkeys.model import RESOURCE, Path, Side, Step
from reasoner.results.sets import members

# No term has this id.
_RESOURCE_FORM = -1


@dataclass(frozen=True)
class Field:
    path: Path
    form: str
    equal: bool


@dataclass(frozen=True)
class Index:
    """`records` is a table (x, id) that numbers the records in an order that is random, but the same in every run.

    `values` is a table (x, field, kind, value), where `field` is a position in `fields`, simple ones first.
    Only values of one `kind` can be compared.
    """

    size: int
    records: str
    fields: list[Field]
    values: str


def index_of(data: Data, position: int, side: Side) -> Index:
    database = data.database
    records, size = database.create(
        "SELECT CAST(row_number() OVER (ORDER BY md5_number(term)) - 1 AS INTEGER) AS x, id "
        f"FROM terms JOIN ({instances(data, position, side.classes)}) USING (id)"
    )
    paths, reached = _paths(data, position, records, size)
    forms = {**data.forms(), _RESOURCE_FORM: RESOURCE}
    normal = f"SELECT c0 AS form, c1 AS end_, c2 AS value FROM {data.run.table('key_normal_form').sql}"
    sets = f"SELECT c0 AS end_, min(c0) OVER (PARTITION BY c1) AS value FROM {members(data.run)}"
    found = (
        f"SELECT x, path, form, value FROM {reached} JOIN ({normal}) USING (end_) "
        f"WHERE {sql_among('form', list(forms))} UNION ALL "
        f"SELECT x, path, {_RESOURCE_FORM}, coalesce(value, end_) FROM {reached} LEFT JOIN ({sets}) USING (end_) "
        f"WHERE {sql_is_resource('end_')}"
    )
    equalities = (False, True) if data.settings.equal_sets else (False,)
    fields = [Field(path, form, equal) for path in paths for equal in equalities for form in forms.values()]
    kind = f"CAST(list_position({list(forms)}, form) - 1 AS INTEGER)"
    width = len(forms) * len(equalities)
    values, _ = database.create(
        f"SELECT DISTINCT x, path * {width} + {kind} AS field, {kind} AS kind, value FROM ({found})"
    )
    if data.settings.equal_sets:
        whole = "CAST(md5_number(CAST(list_sort(list(value)) AS VARCHAR)) >> 65 AS BIGINT)"
        database.execute(
            f"INSERT INTO {values} SELECT x, field + {len(forms)}, kind + {len(forms)}, {whole} FROM {values} "
            "GROUP BY x, field, kind"
        )
    database.drop(reached)
    return Index(size, records, fields, values)


def instances(data: Data, position: int, classes: Sequence[str]) -> str:
    """A query for their ids. It is an error if there is none."""
    types, dictionary = data.types(position), data.run.dictionary
    known = dictionary.texts(found for (found,) in data.database.all(f"SELECT DISTINCT class FROM {types}"))
    ids = {text[1:-1]: found for found, text in known.items()}
    present = [ids[name] for name in classes if name in ids]
    if missing := [name for name in classes if name not in ids]:
        lack = f"{data.names[position]} has no instance of {', '.join(missing)}"
        if not present:
            hint = suggestion(missing[0], ids, "leave out the class options, and samewise proposes classes")
            raise SamewiseError(f"{lack}; {hint}")
        data.notes.append(f"{lack}.")
    return f"SELECT DISTINCT x AS id FROM {types} WHERE {sql_among('class', present)}"


def _paths(data: Data, position: int, records: str, size: int) -> tuple[list[Path], str]:
    """The paths, and a table (x, path, end_). A step is a property's id, or that id plus one for its inverse."""
    database, settings = data.database, data.settings
    statements = data.statements(position)
    edges, _ = database.create(
        f"SELECT DISTINCT s AS start, p AS step, o AS end_ FROM {statements} "
        f"UNION ALL SELECT DISTINCT o, p + 1, s FROM {statements} WHERE {sql_is_resource('o')}"
    )
    reached, _ = database.create("SELECT 0 AS x, 0 AS path, CAST(0 AS BIGINT) AS end_ LIMIT 0")
    paths: list[Path] = []
    frontier = f"(SELECT x, -1 AS path, CAST(-1 AS BIGINT) AS last, id AS start FROM {records})"
    for length in count(1):
        # Measured by degrees, so that a path that explodes is never listed.
        degrees = f"SELECT start, step, count(*) AS degree FROM {edges} SEMI JOIN {frontier} USING (start) GROUP BY ALL"
        steps = database.all(
            f"SELECT path, step FROM {frontier} JOIN ({degrees}) USING (start) WHERE step != xor(last, 1) "
            f"GROUP BY path, step HAVING count(DISTINCT x) >= {settings.min_support * size} "
            f"AND sum(degree) <= {settings.max_expansion} * count(DISTINCT x)"
        )
        if not steps:
            break
        names = data.run.dictionary.texts(step & ~1 for _, step in steps)
        longer = sorted(
            ((*(paths[path] if path >= 0 else ()), Step(names[step & ~1][1:-1], bool(step & 1))), path, step)
            for path, step in steps
        )
        longer.sort(key=lambda item: sum(step.inverse for step in item[0]))
        numbered = sql_rows(
            [(path, step, len(paths) + number) for number, (_, path, step) in enumerate(longer)],
            ("path", "step", "longer"),
        )
        level, _ = database.create(
            f"SELECT DISTINCT x, CAST(longer AS INTEGER) AS path, step AS last, end_ AS start FROM {edges} "
            f"JOIN (FROM {frontier} JOIN ({numbered}) USING (path)) USING (start, step)"
        )
        paths += (path for path, _, _ in longer)
        database.execute(f"INSERT INTO {reached} SELECT x, path, start FROM {level}")
        frontier = f"(FROM {level} WHERE {sql_is_resource('start')})"
        if length >= settings.max_path_length:
            break
    _drop_repeats(data, reached, paths)
    database.drop(edges)
    return paths, reached


def _drop_repeats(data: Data, reached: str, paths: list[Path]) -> None:
    """A long path that leads where a simpler one does, as inverse properties do, would only multiply the candidates."""
    contents = f"SELECT path, count(*) AS size, sum(hash(x, end_)) AS content FROM {reached} GROUP BY path"
    repeats = data.database.all(
        f"SELECT path FROM ({contents}) QUALIFY path > min(path) OVER (PARTITION BY size, content)"
    )
    longer = [path for (path,) in repeats if len(paths[path]) > 1]
    data.database.execute(f"DELETE FROM {reached} WHERE {sql_among('path', longer)}")
