"""Short, readable names for namespaces, paths, conditions and keys."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence

from reasoner.language.prefixes import WELL_KNOWN, predicate_named, shorten
from reasoner.linkkeys.model import RESOURCE, TERM, BestMatch, Condition, Key, Path, Side

# EDOAL does not say whether values are literals or resources. A rule has this as the form `term`, with `key_same`.
TERM_OR_SAME = "term or same"
UP_TO_SAME = (RESOURCE, TERM_OR_SAME)

_PORTABLE_PREFIX = re.compile(r"[A-Za-z][A-Za-z0-9_-]*")
_DULL_WORDS = frozenset({"www", "ns", "owl", "rdf", "ontology", "ontologies", "vocab", "vocabulary", "def", "terms"})


def with_prefixes(prefixes: Mapping[str, str], iris: Iterable[str]) -> dict[str, str]:
    """The given and the well-known prefixes, and a new one for each namespace of `iris` that has none."""
    known = WELL_KNOWN | {name: space for name, space in prefixes.items() if _PORTABLE_PREFIX.fullmatch(name)}
    for iri in sorted(set(iris)):
        namespace = namespace_of(iri)
        if ":" not in namespace or not iri_text(iri, known).startswith("<"):
            continue
        if not iri_text(iri, {"new": namespace}).startswith("<"):
            known[unused(_prefix_for(namespace), known)] = namespace
    return known


def namespace_of(iri: str) -> str:
    return iri.removesuffix(_local_name(iri))


def used_prefixes(prefixes: Mapping[str, str], iris: Iterable[str]) -> dict[str, str]:
    names = {text.partition(":")[0] for iri in iris if not (text := iri_text(iri, prefixes)).startswith("<")}
    return {name: prefixes[name] for name in sorted(names)}


def iris_in(keys: Sequence[Key], best_matches: Sequence[BestMatch] = ()) -> Iterator[str]:
    for key in (*keys, *(Key(match.left, match.right, match.evidence) for match in best_matches)):
        yield from (*key.left.classes, *key.right.classes)
        yield from (step.property for condition in key.conditions for step in (*condition.left, *condition.right))


def iri_text(iri: str, prefixes: Mapping[str, str]) -> str:
    return shorten(f"<{iri}>", prefixes)


def label_text(label: str) -> str:
    return iri_text(label, {}) if label in ("true", "false") else shorten(predicate_named(label), {})


def path_text(path: Path, prefixes: Mapping[str, str]) -> str:
    return "/".join("^" * step.inverse + iri_text(step.property, prefixes) for step in path)


def condition_text(condition: Condition, prefixes: Mapping[str, str]) -> str:
    """`=` stands for a value in common, and `==` for equal sets of values."""
    left, right = path_text(condition.left, prefixes), path_text(condition.right, prefixes)
    return f"{left} {'==' if condition.equal else '='} {right} ({condition.form})"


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


def words(iri: str) -> list[str]:
    """The words of an IRI's last part, in lower case. They are fit for the names of variables."""
    name = unicodedata.normalize("NFC", _local_name(iri.rstrip("/#")))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", name).lower()
    found = [word for word in re.findall(r"[^\W_]+", spaced) if f"_{word}".isidentifier()] or ["value"]
    # CIDOC CRM and its extensions number their terms, as in P102_has_title.
    for noise in (r"[a-z]{1,3}\d+[a-z]?", "has"):
        if len(found) > 1 and re.fullmatch(noise, found[0]):
            found = found[1:]
    return found if found[0][0].isalpha() else ["n", *found]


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


def fingerprint(*meaning: object) -> str:
    """Labels and rule names are shared by all files of a run, so each ends in a digest of what it stands for."""
    return hashlib.sha256(ascii(meaning).encode()).hexdigest()[:5]


def comment_lines(mark: str, texts: Iterable[str]) -> list[str]:
    return [f"{mark} {line}".rstrip() for text in texts for line in text.splitlines() or [""]]


def unused(stem: str, taken: Iterable[str]) -> str:
    names, name, number = set(taken), stem, 1
    while name in names:
        number += 1
        name = f"{stem}{'_' * stem[-1].isdigit()}{number}"
    return name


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


def _local_name(iri: str) -> str:
    return re.split(r"[/#]" if re.search(r"[/#]", iri) else ":", iri)[-1]


def _prefix_for(namespace: str) -> str:
    """The last telling word of the path, or else of the host."""
    host, _, path = namespace.partition(":")[2].lstrip("/").partition("/")
    for part in (*reversed(re.split(r"[/#]", path)), *re.split(r"[.:]", host)):
        word = re.match(r"[a-z][a-z0-9]*", part.lower())
        if word and word[0] not in _DULL_WORDS and not re.fullmatch(r"v\d+", word[0]):
            return word[0][:12]
    return "ns"
