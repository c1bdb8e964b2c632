"""What a run takes over from an earlier one."""

import os
import shutil
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Earlier:
    """A run by the same code, under the same limits and with the same largest source. `details` are the engine's."""

    folder: Path
    details: Mapping[str, Any]

    def step(self, key: str) -> Any:
        """What the step with this key gave, or None."""
        return self.details["steps"].get(key)

    def lend(self, files: Iterable[str], folder: Path) -> None:
        for name in files:
            share(self.folder / name, folder / name)


def share(original: Path, copy: Path) -> None:
    try:
        os.link(original, copy)
    except OSError:
        shutil.copyfile(original, copy)
