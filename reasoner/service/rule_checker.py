"""Checks unsaved rules in a child process, since a short text can ask for any amount of time and memory."""

import atexit
from collections.abc import Mapping
from dataclasses import replace
from time import monotonic

from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import Diagnostic
from reasoner.language.syntax import NOWHERE
from reasoner.service.children import Child, DiedError
from reasoner.service.rooms import Room
from reasoner.service.rule_work import diagnostics
from reasoner.service.rulebooks import Drafts, InUse

_MOST_SECONDS = 20
_MOST_BYTES = 1_000_000_000


class _Checker:
    """Its child stays, with the packs parsed, until a check passes a limit."""

    def __init__(self) -> None:
        self._room = Room("checking rules", working=1, waiting=4, seconds=_MOST_SECONDS + 1)
        self._child: Child | None = None
        atexit.register(self._close)

    def diagnose(self, rules: InUse, parameters: Mapping[str, str], drafts: Drafts, seconds: float) -> list[Diagnostic]:
        """Errors first, each in a file by its plain name. No imported table is opened."""
        names = {entry.file.name: name for name, entry in rules.entries(drafts).items()}
        try:
            with self._room.entered():
                found = self._call(
                    {"rules": rules, "parameters": parameters, "drafts": drafts}, min(seconds, _MOST_SECONDS)
                )
        except (SamewiseError, DiedError) as error:
            found = [Diagnostic("error", f"these rules cannot be checked: {error}", NOWHERE)]
        return [
            replace(item, span=replace(item.span, file=names.get(item.span.file, item.span.file))) for item in found
        ]

    def _call(self, arguments: Mapping[str, object], seconds: float) -> list[Diagnostic]:
        if self._child and not self._child.is_alive:
            self._close()
        child = self._child = self._child or Child()
        deadline = monotonic() + seconds

        def watch() -> None:
            if monotonic() > deadline:
                raise SamewiseError(f"that takes more than the limit of {seconds:g} s")
            if child.memory_bytes() > _MOST_BYTES:
                raise SamewiseError(f"that takes more than the limit of {_MOST_BYTES:,} bytes of memory")

        found: list[Diagnostic] = child.call(diagnostics, arguments, watch)
        return found

    def _close(self) -> None:
        if self._child:
            self._child.close()
            self._child = None


diagnose = _Checker().diagnose
