"""Datalog reasoning for identity on the Web of Data."""

from typing import TYPE_CHECKING

from reasoner.errors import SamewiseError

if TYPE_CHECKING:
    from reasoner.api import Proof, Run, Workspace

__all__ = ["Proof", "Run", "SamewiseError", "Workspace"]


def __getattr__(name: str) -> object:
    # The command line imports this package, and `--help` should not wait for DuckDB.
    if name not in __all__:
        raise AttributeError(f"module 'reasoner' has no attribute {name!r}")
    from reasoner import api

    return getattr(api, name)
