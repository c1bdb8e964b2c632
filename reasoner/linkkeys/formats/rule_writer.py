"""Keys as a rule file, to be read and edited."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence

from reasoner.language import naming
from reasoner.linkkeys.formats import wording
from reasoner.linkkeys.formats.wording import TERM_OR_SAME, UP_TO_SAME, comment_lines
from reasoner.linkkeys.model import TERM, BestMatch, Key, Path, Side, Step
from reasoner.terms import literal

_WIDTH = 120
_SIDES = "% The records to compare. With key_source, only that source's statements about them count."
_PATHS = "% Paths: a property read backwards, or one step after another."
_BEST_MATCH = "% Where the keys give one of these records several matches, only the best is kept."
_EVIDENCE = "% The best match is the one that agrees most on these values."
_SPARE = "% Other keys, not in use. To use one, remove the first % from each line of its rule."


def write_rules(
    keys: Sequence[Key],
    best_matches: Sequence[BestMatch],
    prefixes: Mapping[str, str],
    heading: Sequence[str],
    spare: Sequence[Key],
) -> str:
    iris = list(wording.iris_in([*keys, *spare], best_matches))
    labels = _Labels(naming.used_prefixes(naming.with_prefixes(prefixes, iris), iris))
    names = wording.distinct_names([*keys, *spare])
    blocks = [
        [*comment_lines("%", key.notes), *_rule(key, name, labels)] for key, name in zip(keys, names, strict=False)
    ]
    blocks += [list(_best_match(match, labels)) for match in best_matches]
    blocks += [[_SPARE]] if spare else []
    for key, name in zip(spare, names[len(keys) :], strict=True):
        blocks.append(comment_lines("%", [*key.notes, *_rule(key, name, labels)]))
    start = [
        comment_lines("%", heading),
        [f"@prefix {name}: {naming.iri_text(space, {})} ." for name, space in labels.prefixes.items()],
        [_SIDES, *labels.side_facts] if labels.side_facts else [],
        [_PATHS, *labels.path_facts] if labels.path_facts else [],
    ]
    return "\n\n".join("\n".join(block) for block in (*start, *blocks) if block) + "\n"


class _Labels:
    """Names sides and paths, and collects the facts that declare them."""

    def __init__(self, prefixes: Mapping[str, str]) -> None:
        self.prefixes = prefixes
        self.side_facts: dict[str, None] = {}
        self.path_facts: dict[str, None] = {}

    def side(self, side: Side) -> str:
        label = wording.side_label(side)
        for iri in side.classes:
            self.side_facts[f"key_class({label}, {naming.iri_text(iri, self.prefixes)}) ."] = None
        if side.source is not None:
            self.side_facts[f"key_source({label}, {literal(side.source)}) ."] = None
        return label

    def path(self, path: Path) -> str:
        if len(path) == 1 and not path[0].inverse:
            return naming.iri_text(path[0].property, self.prefixes)
        label = "_".join([*wording.path_words(path), naming.fingerprint(path)])
        if len(path) == 1:
            fact = f"key_inverse({label}, {self.path((Step(path[0].property),))}) ."
        else:
            fact = f"key_composition({label}, {self.path(path[:-1])}, {self.path(path[-1:])}) ."
        self.path_facts[fact] = None
        return label


def _rule(key: Key, name: str, labels: _Labels) -> list[str]:
    left, right = labels.side(key.left), labels.side(key.right)
    lines = []
    for condition, variable in zip(key.conditions, wording.variable_names(key), strict=True):
        ending = "_set" if condition.equal else ""
        form = _form(condition.form)
        x, y = (f"?{variable}_a", f"?{variable}_b") if condition.form in UP_TO_SAME else (f"?{variable}",) * 2
        lines.append(
            [
                f"key_field{ending}({left}, ?a, {labels.path(condition.left)}, {form}, {x})",
                f"key_field{ending}({right}, ?b, {labels.path(condition.right)}, {form}, {y})",
                *([f"key_same{ending}({x}, {y})"] if x != y else []),
            ]
        )
    lines += [["?a != ?b"]] if key.left == key.right else []
    # A condition that is too long for a line goes on, indented, in the next.
    body = [", ".join(atoms) if len(", ".join(atoms)) + 6 <= _WIDTH else ",\n        ".join(atoms) for atoms in lines]
    reads_same = any(condition.form in UP_TO_SAME for condition in key.conditions)
    return [
        *comment_lines("%%%", textwrap.wrap(wording.key_sentence(key), _WIDTH - 6)),
        f"#[name({literal(name)})]",
        "inferred(?a, ?b) :-" if reads_same else "link(?a, ?b), key_match(?a, ?b) :-",
        "    " + ",\n    ".join(body) + " .",
    ]


def _best_match(match: BestMatch, labels: _Labels) -> Iterator[str]:
    left, right = labels.side(match.left), labels.side(match.right)
    single = dict.fromkeys(label for label, one in zip((left, right), match.one_match, strict=True) if one)
    if single:
        yield _BEST_MATCH
        yield from (f"key_one_match({label}) ." for label in single)
    if match.evidence:
        yield _EVIDENCE
    for item in match.evidence:
        left_path, right_path = labels.path(item.left), labels.path(item.right)
        yield f"key_evidence({left}, {left_path}, {right}, {right_path}, {_form(item.form)}) ."


def _form(form: str) -> str:
    return TERM if form == TERM_OR_SAME else wording.label_text(form)
