"""What the operator of a service decides."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    workspace: Path
    rules_folder: Path = Path("rules")
    read_only: bool = False
    token: str | None = None
    host_names: tuple[str, ...] = ()
    memory: str = "4GB"
    rule_seconds: float = 600
    query_seconds: float = 30
    max_request_bytes: int = 16_000_000
    max_jobs: int = 8
