"""What the operator of a service decides."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path


@dataclass(frozen=True)
class Settings:
    workspace: Path
    rules_folder: Path = Path("rules")
    rules: tuple[str, ...] = ()
    with_rules: tuple[str, ...] = ()
    parameters: Mapping[str, str] = field(default_factory=dict)
    read_only: bool = False
    token: str | None = None
    host_names: tuple[str, ...] = ()
    memory: str = "4GB"
    rule_seconds: float = 600
    query_seconds: float = 30
    max_request_bytes: int = 16_000_000
    max_jobs: int = 8
