"""Finds the rule files that `--rules` and `--with` name."""

from collections.abc import Collection, Sequence
from pathlib import Path

from fetchers.errors import FetchError
from fetchers.text import read_text
from reasoner.errors import SamewiseError
from reasoner.language.diagnostics import nearest
from reasoner.language.program import RuleFile, is_sparql
from reasoner.language.tokens import LARGEST_FILE_MB, too_large
from reasoner.language.yielding import giving_way, is_copy

DEFAULT_PACKS = (
    "identity",
    "functional",
    "linkkeys",
    "normal_forms",
    "best_match",
    "contexts",
    "curation",
    "redirects",
    "evidence",
    "verdicts",
    "crawl",
    "mappings",
)
# Users had rule files before these became defaults, so neither the packs' names nor the names in them are reserved.
_YIELDING_PACKS = ("normal_forms", "best_match", "redirects", "evidence", "verdicts", "mappings")

_PACKAGE = Path(__file__).resolve().parent.parent
_CHECKOUT = _PACKAGE.parent
_IN_CHECKOUT = (_CHECKOUT / "pyproject.toml").is_file() and (_CHECKOUT / "rules" / "identity.dl").is_file()
SHIPPED: Path = (_CHECKOUT if _IN_CHECKOUT else _PACKAGE) / "rules"


def find_rule_files(rules: Sequence[str | Path], extra: Sequence[str | Path]) -> list[RuleFile]:
    """`rules` replaces the default packs and `extra` adds to them. Each is a file, a folder or a pack's stem."""
    chosen = [found for name in rules for found in _find(name)] if rules else [_pack(stem) for stem in DEFAULT_PACKS]
    added = [found for name in extra for found in _find(name)]
    files: dict[Path, RuleFile] = {}
    for name, path in (*chosen, *added):
        if path.resolve() not in files:
            files[path.resolve()] = read_rule_file(path.name if _is_shipped(path) else name, path)
    copies = {
        path.resolve(): f"{path.stem}.dl" for _, path in (*chosen, *added) if _is_copy(path, files[path.resolve()])
    }
    edited = {copies[path.resolve()] for _, path in added if path.resolve() in copies}
    files = {path: file for path, file in files.items() if not (_is_shipped(path) and path.name in edited)}
    return _with_packs_giving_way(files, copies)


def combined(files: Sequence[RuleFile]) -> list[RuleFile]:
    """Files that were chosen one by one, as `find_rule_files` would give them."""
    placed = {(file.folder or Path()) / Path(file.name).name: file for file in files}
    return _with_packs_giving_way(placed, [path for path, file in placed.items() if _is_copy(path, file)])


def _with_packs_giving_way(files: dict[Path, RuleFile], copies: Collection[Path]) -> list[RuleFile]:
    packs = {path: file for path, file in files.items() if _is_shipped(path) and path.stem in _YIELDING_PACKS}
    own = {path: file for path, file in files.items() if not _is_shipped(path) and path not in copies}
    if packs and own:
        others = tuple(file for path, file in files.items() if path not in packs and path not in own)
        files.update(zip(packs, giving_way(tuple(packs.values()), others, tuple(own.values())), strict=True))
    return list(files.values())


def _is_copy(path: Path, file: RuleFile) -> bool:
    if _is_shipped(path) or path.suffix.lower() != ".dl" or path.stem not in DEFAULT_PACKS:
        return False
    return path.stem not in _YIELDING_PACKS or is_copy(file, read_rule_file(*_pack(path.stem)))


def is_rule_file(name: str) -> bool:
    return name.lower().endswith(".dl") or is_sparql(name)


def shipped_rule_files() -> list[RuleFile]:
    return find_rule_files([SHIPPED], ())


def _pack(stem: str) -> tuple[str, Path]:
    return f"{stem}.dl", SHIPPED / f"{stem}.dl"


def _is_shipped(path: Path) -> bool:
    return path.resolve().parent == SHIPPED.resolve()


def _find(given: str | Path) -> list[tuple[str, Path]]:
    """The files that a name stands for, each with the name to show for it."""
    name, path = str(given), Path(given)
    packs = sorted(pack.stem for pack in _rule_files_in(SHIPPED))
    try:
        inside = _rule_files_in(path) if name and path.is_dir() else None
        if inside:
            return [(str(file), file) for file in inside]
        if inside is None and name and path.exists():
            return [(name, path)]
    except OSError as error:
        raise SamewiseError(f"cannot read {name}: {error.strerror}") from None
    if name in packs:
        return [_pack(name)]
    if inside is not None:
        raise SamewiseError(f"the folder {name} has no .dl, .ru or .rq files")
    neighbours = [str(file) for file in _rule_files_in(path.parent)]
    stem = name.removesuffix(".dl")
    near = nearest(str(path), neighbours) or (stem if stem in packs else nearest(stem, packs))
    hint = f"did you mean `{near}`?" if near else "the packs are " + ", ".join(packs)
    raise SamewiseError(f"`{name}` is not a rule file, a folder or a pack; {hint}")


def _rule_files_in(folder: Path) -> list[Path]:
    # Editors and macOS leave hidden companions such as `.#a.dl` and `._a.dl`.
    files = (file for file in folder.glob("*") if is_rule_file(file.name))
    return sorted(file for file in files if not file.name.startswith(".") and not file.is_dir())


def read_rule_file(name: str, path: Path) -> RuleFile:
    if path.is_file() and path.stat().st_size > LARGEST_FILE_MB << 20:
        raise too_large(name)
    try:
        return RuleFile(name, read_text(path, name), path.absolute().parent)
    except FetchError as error:
        raise SamewiseError(str(error)) from None
