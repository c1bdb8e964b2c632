"""Copies shipped packs for editing."""

from collections.abc import Sequence
from pathlib import Path

from reasoner.errors import SamewiseError
from reasoner.language.packs import DEFAULT_PACKS, SHIPPED, shipped_rule_files


def copy_packs(folder: Path, packs: Sequence[str], force: bool) -> list[Path]:
    """With their test cases. If none is named, the default ones."""
    known = [Path(file.name).stem for file in shipped_rule_files()]
    if unknown := [name for name in packs if name not in known]:
        raise SamewiseError(f"there is no pack `{unknown[0]}`; the packs are {', '.join(known)}")
    shipped = (SHIPPED / f"{stem}{suffix}" for suffix in (".dl", ".test") for stem in packs or DEFAULT_PACKS)
    contents = {folder / path.name: path.read_bytes() for path in shipped if path.exists()}
    try:
        edited = [str(path) for path, content in contents.items() if path.exists() and path.read_bytes() != content]
        if edited and not force:
            raise SamewiseError(f"this would overwrite your {', '.join(edited)}; choose another folder, or use --force")
        folder.mkdir(parents=True, exist_ok=True)
        for path, content in contents.items():
            path.write_bytes(content)
    except OSError as error:
        raise SamewiseError(f"cannot write the rules to {folder}: {error.strerror}") from None
    return list(contents)
