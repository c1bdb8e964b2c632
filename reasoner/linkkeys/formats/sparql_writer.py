"""A union of keys as one SPARQL 1.1 query."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence

from reasoner.errors import SamewiseError
from reasoner.language import naming
from reasoner.language.prefixes import WELL_KNOWN
from reasoner.language.sparql.vocabulary import source_iri
from reasoner.language.syntax import Rule
from reasoner.linkkeys.formats import wording
from reasoner.linkkeys.formats.sparql_forms import NormalForms
from reasoner.linkkeys.formats.wording import UP_TO_SAME
from reasoner.linkkeys.model import RESOURCE, TERM, BestMatch, Key, Path, Side

# SPARQL cannot split a text, so the query lists the positions of words.
_MOST_WORDS = 40
_OWN_PREFIXES = {name: WELL_KNOWN[name] for name in ("owl", "xsd")}
_SAME = "resources are the same if owl:sameAs statements join them: none is rejected, and the links found add none"
_LONG_TEXTS = f"in a text of over {_MOST_WORDS} words, those from the {_MOST_WORDS}th on count as one word"
_BEST_MATCH = "all matches of a record are given, not only the best"


def write_sparql(
    keys: Sequence[Key],
    best_matches: Sequence[BestMatch],
    prefixes: Mapping[str, str],
    heading: Sequence[str],
    warn: Callable[[str], None],
    rules: Sequence[Rule],
) -> str:
    iris = list(wording.iris_in(keys))
    used = naming.used_prefixes(naming.with_prefixes({**prefixes, **_OWN_PREFIXES}, iris), iris) | _OWN_PREFIXES
    patterns = _Patterns(used, NormalForms(rules))
    body = _union([[*_comments([*key.notes, wording.key_sentence(key)]), *patterns.key(key)] for key in keys])
    differences = [*patterns.differences, *patterns.forms.differences]
    differences += [_BEST_MATCH] * any(any(match.one_match) for match in best_matches)
    remarks = [f"The query differs from the rules: {difference}." for difference in differences]
    for difference in differences:
        warn(f"the query differs from the rules: {difference}")
    blocks = (
        _comments(heading),
        _comments(remarks),
        [f"PREFIX {name}: {_iri(namespace, {})}" for name, namespace in sorted(used.items())],
        ["SELECT DISTINCT ?a ?b WHERE {", *_indented(body or ["FILTER(false)"]), "}", "ORDER BY ?a ?b"],
    )
    return "\n\n".join("\n".join(block) for block in blocks if block) + "\n"


class _Patterns:
    """Variables that start with `_` never meet those that are named after properties."""

    def __init__(self, prefixes: Mapping[str, str], forms: NormalForms) -> None:
        self.prefixes = prefixes
        self.forms = forms
        self.differences: dict[str, None] = {}

    def key(self, key: Key) -> list[str]:
        """Each side is worked out by itself, so that an engine joins them on all values at once."""
        values = [f"?{name}" for name in wording.variable_names(key)]
        sizes = {value: f"?_size_{value[1:]}" for value, c in zip(values, key.conditions, strict=True) if c.equal}
        lines = []
        for record, side in (("?a", key.left), ("?b", key.right)):
            fields = []
            for value, condition in zip(values, key.conditions, strict=True):
                path = condition.left if record == "?a" else condition.right
                field = self._field(side, record, path, condition.form, value)
                fields += field
                if condition.equal:
                    fields += _select(f"{record} (COUNT(*) AS {sizes[value]})", field, f"GROUP BY {record}")
            columns = [record, *values, *sizes.values()]
            lines += _select(" ".join(columns), fields) if len(columns) > 2 else fields
        lines += ["FILTER(?a != ?b)"] * (key.left == key.right)
        if not sizes:
            return lines
        # Two sets are equal if they have the same size, and that many values in common.
        equal = " && ".join(f"COUNT(DISTINCT {value}) = {size}" for value, size in sizes.items())
        return _select("?a ?b", lines, f"GROUP BY ?a ?b {' '.join(sizes.values())} HAVING({equal})")

    def _field(self, side: Side, record: str, path: Path, form: str, value: str) -> list[str]:
        """The different pairs of a record and a value."""
        found = f"{value}_found"
        statements = self._statements(side, record, path, found)
        if form not in (TERM, *UP_TO_SAME):
            return self._normal(statements, record, found, form, value)
        not_empty = "" if form == RESOURCE else rf' || REGEX(STR({found}), "\\S")'
        lines = [*statements, f"FILTER(!isLiteral({found}){not_empty})"]
        if form == TERM:
            return _select(f"DISTINCT {record} ({found} AS {value})", lines)
        self.differences[_SAME] = None
        lines.append(f"OPTIONAL {{ {found} (owl:sameAs|^owl:sameAs)+ {value}_same }}")
        return _select(f"DISTINCT {record} (COALESCE({value}_same, {found}) AS {value})", lines)

    def _statements(self, side: Side, record: str, path: Path, found: str) -> list[str]:
        classes = [_iri(iri, self.prefixes) for iri in side.classes]
        steps = "/".join("^" * step.inverse + _iri(step.property, self.prefixes) for step in path)
        pattern = f"{record} a {classes[0] if len(classes) == 1 else f'{found}_class'} ; {steps} {found} ."
        lines = [f"VALUES {found}_class {{ {' '.join(classes)} }}"] * (len(classes) > 1)
        if side.source is None:
            return [*lines, pattern]
        # As in the rules, all statements count where there is no such source.
        graph = f"GRAPH {_iri(source_iri(side.source), {})}"
        otherwise = f"{pattern} FILTER NOT EXISTS {{ {graph} {{ [] a [] }} }}"
        return [*lines, f"{{ {graph} {{ {pattern} }} }}", f"UNION {{ {otherwise} }}"]

    def _normal(self, statements: list[str], record: str, found: str, form: str, value: str) -> list[str]:
        groups: dict[tuple[bool, bool], list[list[str]]] = {}
        text = f"{value}_text"
        for way in self.forms.spellings(form, found):
            target = text if way.split or way.unsorted else value
            lines = [*statements, f"FILTER(isLiteral({found}))", *way.lines, f"BIND({way.value} AS {target})"]
            groups.setdefault((way.split, way.unsorted), []).append(lines)
        alternatives = []
        for (split, unsorted), branches in groups.items():
            lines = _union(branches)
            if split or unsorted:
                self.differences[_LONG_TEXTS] = None
                lines = _each_word(
                    _select(f"DISTINCT {record} {text}", lines), text, value if split else f"{text}_word"
                )
            if unsorted and not split:
                number = f'xsd:integer(SUBSTR(REPLACE(MD5({text}_word), "[a-f]", ""), 1, 16))'
                lines = _select(f"{record} (SUM({number}) AS {value})", lines, f"GROUP BY {record} {text}")
                lines.insert(0, "# SPARQL cannot sort words, but the sum of their hashes is the same in any order.")
            alternatives.append(lines)
        return _select(f"DISTINCT {record} {value}", _union(alternatives))


def _each_word(lines: list[str], text: str, word: str) -> list[str]:
    place, rest = f"{text}_place", f"{text}_rest"
    places = [
        *lines,
        f'BIND(STRLEN(REPLACE({text}, "[^ ]+", "")) AS {text}_spaces)',
        f"VALUES {place} {{ {' '.join(map(str, range(_MOST_WORDS)))} }}",
        f"FILTER({place} <= {text}_spaces)",
    ]
    return [
        *("{", *_indented(places), "}"),
        f'BIND(IF({place} = 0, {text}, REPLACE({text}, CONCAT("^([^ ]+ ){{", STR({place}), "}}"), "")) AS {rest})',
        f'BIND(IF({place} = {_MOST_WORDS - 1}, {rest}, STRBEFORE(CONCAT({rest}, " "), " ")) AS {word})',
        f'FILTER({word} != "")',
    ]


def _select(projection: str, lines: Iterable[str], modifiers: str = "") -> list[str]:
    return [f"{{ SELECT {projection} WHERE {{", *_indented(lines), f"}} {modifiers}".rstrip() + " }"]


def _union(branches: Sequence[list[str]]) -> list[str]:
    if len(branches) < 2:
        return branches[0] if branches else []
    return ["{", *[line for lines in branches for line in (*_indented(lines), "} UNION {")][:-1], "}"]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"  {line}" for line in lines]


def _comments(texts: Iterable[str]) -> list[str]:
    # SPARQL undoes \u escapes before it looks for the end of a comment.
    return wording.comment_lines("#", (re.sub(r"\\(?=[uU])", r"\\ ", text) for text in texts))


def _iri(iri: str, prefixes: Mapping[str, str]) -> str:
    if re.search(r'[<>"{}|^`\\\x00-\x20]', iri):
        raise SamewiseError(f"SPARQL cannot write {naming.iri_text(iri, {})}, which is not a valid IRI")
    return naming.iri_text(iri, prefixes if iri.isascii() else {})
