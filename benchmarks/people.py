"""Two seeded registers of people, in two vocabularies, and the links between them.

`python -m benchmarks.people FOLDER N` writes left.nt, right.nt and reference.tsv.
"""

import sys
from pathlib import Path

import duckdb

from reasoner.terms import RDF_TYPE, XSD, sql_string

LEFT, RIGHT = "http://census.example/", "http://club.example/"
LEFT_CLASS, RIGHT_CLASS = f"{LEFT}terms#Person", f"{RIGHT}terms#Member"
OVERLAP = 0.8
TYPOS = 0.03

# Every draw is a hash of the person and a topic, so the result does not depend on the order of work.
_MACROS = """
CREATE MACRO chance(id, topic) AS (hash(topic || id) >> 11) / 9007199254740992.0;
CREATE MACRO uniform(id, topic, size) AS CAST(floor(chance(id, topic) * size) AS BIGINT);
CREATE MACRO zipf(id, topic, size, flat) AS
    CAST(floor(flat * pow(size / flat + 1, chance(id, topic)) - flat) AS BIGINT);
CREATE MACRO syllable(n) AS 'bcdfghjklmnprstvwz'[n % 18 + 1] || 'aeiou'[n // 18 % 5 + 1];
CREATE MACRO word(n) AS upper(syllable(n)[1]) || syllable(n)[2] || syllable(n // 90 + n * 7)
    || CASE WHEN n >= 8100 THEN syllable(n // 8100) ELSE '' END;
CREATE MACRO typo(text, place) AS left(text, place) || 'x' || substr(text, place + 2);
"""
_PEOPLE = """
CREATE TABLE people AS SELECT id,
    word(zipf(id, 'given', 3000, 10)) || 'n' AS given,
    word(zipf(id, 'family', 200000, 30)) || 'ski' AS family,
    DATE '1930-01-01' + CAST(uniform(id, 'born', 27000) AS INTEGER) AS born,
    CASE WHEN chance(id, 'gender') < 0.5 THEN 'female' ELSE 'male' END AS gender,
    word(zipf(id, 'city', 5000, 2)) || 'burg' AS city,
    word(zipf(zipf(id, 'city', 5000, 2), 'country', 12, 1)) || 'land' AS country,
    (1 + zipf(id, 'house', 300, 10)) || ' ' || word(zipf(id, 'street', 20000, 50)) || ' Street' AS street,
    word(zipf(id, 'job', 200, 3)) || 'ist' AS job,
    lower(given || '.' || family) || uniform(id, 'mail', 1000)
        || '@mail' || zipf(id, 'host', 20, 1) || '.example' AS email,
    CAST(2000000000 + uniform(id, 'phone', 7000000000) AS VARCHAR) AS phone
FROM range({count}) AS numbers(id)
"""
# The property and the value on the left, the same on the right, the share that is missing, and whether typos occur.
_FIELDS = (
    ("givenName", "given", "firstName", "given", 0.01, True),
    ("familyName", "family", "surname", "upper(family)", 0.01, True),
    ("birthDate", "born", "born", "born", 0.05, False),
    ("gender", "gender", "sex", "gender", 0.02, False),
    ("city", "city", "town", "city", 0.05, True),
    ("country", "country", "nation", "country", 0.02, False),
    ("street", "street", "address", "street", 0.1, True),
    ("occupation", "job", "job", "lower(job)", 0.3, False),
    ("email", "email", "mail", "email", 0.6, False),
    (
        "phone",
        "phone[:3] || '-' || phone[4:6] || '-' || phone[7:]",
        "tel",
        "'(' || phone[:3] || ') ' || phone[4:]",
        0.3,
        False,
    ),
)


def write_people(folder: Path, size: int, seed: int = 1) -> None:
    """Each of the two files has `size` people."""
    folder.mkdir(parents=True, exist_ok=True)
    only_left = size - round(size * OVERLAP)
    left, right = f"'{LEFT}person/' || id", f"'{RIGHT}member/' || lower(hex(hash(id)))"
    with duckdb.connect() as database:
        database.execute(_MACROS.replace("topic || id", f"topic || '{seed}/' || id"))
        database.execute(_PEOPLE.format(count=size + only_left))

        def save(name: str, query: str) -> None:
            database.execute(f"COPY ({query}) TO {sql_string(str(folder / name))} (FORMAT csv, HEADER false, QUOTE '')")

        save("left.nt", f"{_statements(left, LEFT_CLASS, 0)} WHERE id < {size} ORDER BY id")
        save("right.nt", f"{_statements(right, RIGHT_CLASS, 1)} WHERE id >= {only_left} ORDER BY hash(id)")
        shared = f"id >= {only_left} AND id < {size}"
        save("reference.tsv", f"SELECT {left} || chr(9) || {right} FROM people WHERE {shared} ORDER BY id")


def _statements(subject: str, kind: str, side: int) -> str:
    """A query with one row of several lines for each person."""
    vocabulary = kind.partition("#")[0]
    lines = [f"'<' || {subject} || '> {RDF_TYPE} <{kind}> .'"]
    for left, left_value, right, right_value, missing, has_typos in _FIELDS:
        name, value = (right, right_value) if side else (left, left_value)
        if has_typos:
            mistyped = f"typo({value}, 1 + uniform(id, 'place of {name}', length({value}) - 1))"
            value = f"CASE WHEN chance(id, 'typo in {name}') < {TYPOS} THEN {mistyped} ELSE {value} END"
        datatype = f"^^<{XSD}date>" if name == "birthDate" else ""
        line = f"""'<' || {subject} || '> <{vocabulary}#{name}> "' || {value} || '"{datatype} .'"""
        lines.append(f"CASE WHEN chance(id, 'no {name}') >= {missing} THEN {line} END")
    return f"SELECT concat_ws(chr(10), {', '.join(lines)}) FROM people"


if __name__ == "__main__":
    write_people(Path(sys.argv[1]), int(sys.argv[2]))
