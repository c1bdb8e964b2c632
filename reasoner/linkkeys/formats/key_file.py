"""What a reader finds in a file of keys."""

from dataclasses import dataclass, field

from reasoner.language.syntax import Rule
from reasoner.linkkeys.model import BestMatch, Key


@dataclass
class KeyFile:
    """`rules` are those of a rule file and of the default packs. They define the normal forms."""

    prefixes: dict[str, str]
    keys: list[Key] = field(default_factory=list)
    best_matches: list[BestMatch] = field(default_factory=list)
    heading: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    rules: tuple[Rule, ...] = ()
