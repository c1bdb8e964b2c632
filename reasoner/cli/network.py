"""Options of the commands that use the network."""

from typing import TYPE_CHECKING, Annotated

import typer

from reasoner.errors import SamewiseError

if TYPE_CHECKING:
    from fetchers.web.model import Settings

_LONGEST_TIMEOUT = 86_400

Timeout = Annotated[
    float | None, typer.Option("--timeout", metavar="SECONDS", help="The time allowed for one answer. Default: 20.")
]
AllowPrivate = Annotated[
    bool,
    typer.Option("--allow-private", help="Let URLs from catalogs, data and redirects reach private addresses."),
]


def settings_from(timeout: float | None, allow_private: bool) -> "Settings":
    from fetchers.web.model import Settings

    if timeout is not None and not 0 < timeout <= _LONGEST_TIMEOUT:
        raise SamewiseError(f"--timeout takes more than 0 and at most {_LONGEST_TIMEOUT:,} seconds, not {timeout:g}")
    return Settings(timeout=timeout or Settings.timeout, allow_private=allow_private)
