"""Short, readable names for paths, conditions and keys."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from reasoner.language.naming import fingerprint, iri_text, unused, words
from reasoner.language.prefixes import predicate_named, shorten
from reasoner.linkkeys.model import RESOURCE, TERM, BestMatch, Condition, Key, Path, Side

# EDOAL does not say whether values are literals or resources. A rule has this as the form `term`, with `key_same`.
TERM_OR_SAME = "term or same"
UP_TO_SAME = (RESOURCE, TERM_OR_SAME)


def iris_in(keys: Sequence[Key], best_matches: Sequence[BestMatch] = ()) -> Iterator[str]:
    for key in (*keys, *(Key(match.left, match.right, match.evidence) for match in best_matches)):
        yield from (*key.left.classes, *key.right.classes)
        yield from (step.property for condition in key.conditions for step in (*condition.left, *condition.right))


def label_text(label: str) -> str:
    return iri_text(label, {}) if label in ("true", "false") else shorten(predicate_named(label), {})


def path_text(path: Path, prefixes: Mapping[str, str]) -> str:
    return "/".join("^" * step.inverse + iri_text(step.property, prefixes) for step in path)


def key_name(key: Key) -> str:
    """The key's own name, or else one that no other key gets."""
    if key.name:
        return key.name
    parts = dict.fromkeys("-".join(value_words(condition)) for condition in key.conditions)
    return "-and-".join(parts) + "-" + fingerprint(key.left, key.right, sorted(key.conditions))


def distinct_names(keys: Sequence[Key]) -> list[str]:
    names: list[str] = []
    for key in keys:
        names.append(unused(key_name(key), names))
    return names


def key_sentence(key: Key) -> str:
    phrases = list(dict.fromkeys(map(_condition_phrase, key.conditions)))
    listed = " and ".join(filter(None, (", ".join(phrases[:-1]), phrases[-1])))
    left, right = (" or ".join(" ".join(words(iri)) for iri in side.classes) for side in (key.left, key.right))
    pair = f"{_with_article(left).capitalize()} and {_with_article(right)}"
    records = f"Two {left} records" if left == right else pair
    return f"{records} are the same if they have {listed}."


def path_words(path: Path) -> list[str]:
    return [word for step in path for word in (*["inverse"] * step.inverse, *words(step.property))]


def value_words(condition: Condition) -> list[str]:
    """What the compared value is called: the last step says most, and the one before says whose it is."""
    return list(dict.fromkeys(path_words(condition.left[-2:])))


def variable_names(key: Key) -> list[str]:
    """One for each condition. With `_a` or `_b` after them they still differ."""
    names: list[str] = []
    for condition in key.conditions:
        taken = [name + ending for name in names for ending in ("", "_a", "_b")]
        stem = re.sub(r"_([ab])$", r"\1", "_".join(value_words(condition)))
        if stem in taken:
            stem += "_" + re.sub(r"[^a-z]", "", condition.form)
        names.append(unused(stem, [*taken, "a", "b"]))
    return names


def side_label(side: Side) -> str:
    return "_".join([*words(min(side.classes)), fingerprint(side)])


def comment_lines(mark: str, texts: Iterable[str]) -> list[str]:
    return [f"{mark} {line}".rstrip() for text in texts for line in text.splitlines() or [""]]


def _with_article(noun: str) -> str:
    return f"{'an' if noun[0] in 'aeio' else 'a'} {noun}"


def _condition_phrase(condition: Condition) -> str:
    value = " ".join(value_words(condition))
    if condition.form == "token":
        return f"the same words in the {value}" if condition.equal else f"a word of the {value} in common"
    phrase = f"the same set of {value} values" if condition.equal else f"the same {value}"
    if condition.form in (TERM, *UP_TO_SAME, "words", *value.split()):
        return phrase
    return f"{phrase} (as {_with_article(' '.join(words(condition.form)))})"
