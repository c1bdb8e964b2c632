"""What reading one document turned up, apart from its statements."""

from dataclasses import dataclass, field


@dataclass
class Findings:
    prefixes: dict[str, str] = field(default_factory=dict)
    oddities: dict[str, tuple[int, str]] = field(default_factory=dict)  # how often, and the least example
    skipped: list[str] = field(default_factory=list)
    longest_row: int = 0  # in characters

    def note(self, oddity: str, example: str, times: int = 1) -> None:
        count, least = self.oddities.get(oddity, (0, example))
        self.oddities[oddity] = (count + times, min(least, example))

    def warnings(self, label: str) -> list[str]:
        return [
            f"{label}: {oddity} ({count:,}), such as {example[:200]}"
            for oddity, (count, example) in sorted(self.oddities.items())
        ]
