"""How work is divided among tasks."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Sizes:
    """A query that reads up to `small_rows` is not divided, and a task's share is `task_rows` or `split_bytes`."""

    small_rows: int = 250_000
    task_rows: int = 2_000_000
    split_bytes: int = 1 << 26
