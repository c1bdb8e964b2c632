"""Notices when the files behind a run are saved, or its verdicts change."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.inputs import expand
from reasoner.errors import SamewiseError
from reasoner.language.packs import find_rule_files
from reasoner.language.program import RuleFile, read_program
from reasoner.store import verdicts
from reasoner.store.catalog import Catalog

_PAUSE_SECONDS = 0.25


class Watcher:
    """Looks again and again, which also works on network drives and with editors that replace a file to save it."""

    def __init__(
        self,
        data: Sequence[str],
        rules: Sequence[str],
        extra: Sequence[str],
        settings: Mapping[str, str],
        workspace: Path | None = None,
    ) -> None:
        for name in (*data, *rules, *extra):
            if name == "-" or Path(name).is_fifo() or Path(name).is_char_device():
                raise SamewiseError(f"--watch cannot read `{name}` twice; save it as a file")
        self._data, self._rules, self._extra, self._settings = data, rules, extra, settings
        self._workspace = workspace
        self._parsed: list[RuleFile] = []
        self._imports: list[Path] = []

    def changes(self) -> Iterator[bool]:
        """Yields at once and then after each save, also one made in the meantime. True says that the data changed."""
        seen = self._look()
        yield True
        while True:
            time.sleep(_PAUSE_SECONDS)
            if (now := self._look()) != seen:
                now = self._settled(now)
                data_changed, seen = now[0] != seen[0], now
                yield data_changed

    def _settled(self, state: tuple[object, object]) -> tuple[object, object]:
        """A file that is still being written is not worth a run."""
        while True:
            time.sleep(_PAUSE_SECONDS)
            before, state = state, self._look()
            if state == before:
                return state

    def _look(self) -> tuple[object, object]:
        return self._data_state(), (self._rules_state(), self._verdicts_state())

    def _verdicts_state(self) -> object:
        if not (self._workspace and (self._workspace / "catalog.sqlite").is_file()):
            return []
        try:
            return verdicts.listed(Catalog(self._workspace))
        except SamewiseError as error:
            return str(error)

    def _data_state(self) -> object:
        try:
            return [item.fingerprint() for item in expand(self._data)]
        except FetchError as error:
            return str(error)

    def _rules_state(self) -> object:
        try:
            files = find_rule_files(self._rules, self._extra)
        except SamewiseError as error:
            return str(error)
        if files != self._parsed:
            self._parsed = files
            if any("@import" in file.text for file in files):
                # While the rules are broken, the tables that they last named stay watched.
                with suppress(SamewiseError):
                    program = read_program(files, self._settings, check_imports=False)
                    self._imports = [table.path for table in program.imports]
        return files, list(map(_stamp, self._imports))


def _stamp(path: Path) -> object:
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_size, status.st_mtime_ns, status.st_ctime_ns, status.st_ino
