"""What users can rely on, one item a line.

To release: `python tests/released/surface.py > tests/released/surface.txt`.
"""

import dataclasses
import inspect
import re
from pathlib import Path

import typer.main

import reasoner
from reasoner.cli.main import app
from reasoner.language.packs import DEFAULT_PACKS, SHIPPED, find_rule_files
from reasoner.language.parser import parse_file


def surface():
    """Each heading with its names. Positional arguments are numbered, and `=` marks what may be left out."""
    return dict([*_commands(typer.main.get_command(app), "samewise"), *_api(), *_packs()])


def _commands(command, path):
    arguments = [item for item in command.params if item.param_type_name == "argument"]
    names = [f"{place}{'=' * (not item.required)}" for place, item in enumerate(arguments, 1)]
    for item in command.params:
        if item.param_type_name == "option":
            names += [f"{name}{':value' * (not item.is_flag)}{'=' * (not item.required)}" for name in item.opts]
    yield path, names
    for name, below in getattr(command, "commands", {}).items():
        yield from _commands(below, f"{path} {name}")


def _api():
    for name in reasoner.__all__:
        kind = getattr(reasoner, name)
        fields = [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
        yield f"class {name}", [f"{field}=" for field in fields if not field.startswith("_")]
        for method, function in vars(kind).items():
            if inspect.isfunction(function) and (method[0] != "_" or (name, method) == ("Workspace", "__init__")):
                parameters = list(inspect.signature(function).parameters.values())[1:]
                yield f"def {name}.{method}", [_parameter(place, item) for place, item in enumerate(parameters, 1)]


def _parameter(place, item):
    if item.kind is item.VAR_POSITIONAL:
        return "*="
    return f"{place}:" * (item.kind is not item.KEYWORD_ONLY) + item.name + "=" * (item.default is not item.empty)


def _packs():
    yield "default packs", [f"{pack}=" for pack in DEFAULT_PACKS]
    for file in find_rule_files([SHIPPED], ()):
        parsed = parse_file(file.name, file.text, [])
        relations = {f"{atom.name}/{len(atom.arguments)}=" for rule in parsed.rules for atom in rule.heads}
        yield f"pack {Path(file.name).stem}", [*sorted(relations), *(f"${item.name}=" for item in parsed.parameters)]


def _promised_relations():
    """Those that the manual names, or a pack's opening comment or `@output`. The others are a pack's own business."""
    manual = " ".join(page.read_text(encoding="utf-8") for page in (SHIPPED.parent / "docs").glob("*.md"))
    names = set(re.findall(r"(?<=`)\w+(?=`)|\w+(?=\()", manual))
    for file in find_rule_files([SHIPPED], ()):
        names.update(re.findall(r"\w+(?=\()", file.text.partition("\n\n")[0]))
        names.update(name for name, _ in parse_file(file.name, file.text, []).outputs)
    return names


if __name__ == "__main__":
    promised = _promised_relations()
    for heading, names in surface().items():
        print(heading, "|", *(name for name in names if "/" not in name or name.partition("/")[0] in promised))
