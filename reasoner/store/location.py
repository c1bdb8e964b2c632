"""Where the workspace is."""

import os
from pathlib import Path


def workspace_path(given: str | Path | None) -> Path:
    return Path(given or os.environ.get("SAMEWISE_WORKSPACE") or ".samewise").expanduser()
