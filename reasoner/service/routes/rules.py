"""Reading, checking, trying and saving rule files."""

import threading
from typing import Annotated, Any

from fastapi import APIRouter, HTTPException, Query
from pydantic import BaseModel, Field

from reasoner.language.diagnostics import Diagnostic, RuleError
from reasoner.language.outline import outline
from reasoner.service import rule_folder, rule_work
from reasoner.service.rule_checker import diagnose
from reasoner.service.rulebooks import Entry, InUse, in_use, shown
from reasoner.service.state import ServiceOf

router = APIRouter(tags=["rules"])

_Name = Annotated[str, Field(max_length=100)]
_Text = Annotated[str, Field(max_length=1_000_000)]
_VERSION = "As the file had when it was read"
_saving = threading.Lock()


class Saturation(BaseModel, extra="forbid"):
    parameters: dict[_Name, Annotated[str, Field(max_length=2_000)]] = Field({}, max_length=100, description="As --set")


class Unsaved(Saturation):
    files: dict[_Name, _Text | None] = Field(
        {}, max_length=50, description="Texts by file name, as if they were saved; null as if it were deleted"
    )


class Preview(Unsaved):
    limit: int = Field(100, ge=1, le=100_000, description="Entries in each list")


class NewText(BaseModel, extra="forbid"):
    text: _Text
    version: _Name | None = Field(None, description=f"{_VERSION}; none for a new file")


@router.get("/rules")
def list_rules(service: ServiceOf) -> dict[str, Any]:
    """The rule files that the next saturation will run, with their named rules, and the parameters that are set."""
    rules = in_use(service)
    files, settings = rules.chosen()
    latest = service.catalog.latest_run()
    ran = latest and (sorted(text for _, text in latest.details["files"]), latest.details["settings"])
    return {
        "folder": shown(rules.folder),
        "from_run": rules.run,
        "is_applied": ran == (sorted(file.text for file in files), settings),
        "parameters": settings,
        "files": [_described(rules, name) for name in rules.entries()],
    }


@router.post("/rules/check")
def check_rules(service: ServiceOf, unsaved: Unsaved) -> dict[str, Any]:
    """The errors and warnings of the rules, with these texts in place; nothing is run or saved."""
    found = diagnose(in_use(service), unsaved.parameters, unsaved.files, service.settings.query_seconds)
    return {"ok": not _errors(found), "diagnostics": [item.as_json() for item in found]}


@router.get("/rules/{name}")
def read_rules(service: ServiceOf, name: str) -> dict[str, Any]:
    """One rule file, with its text."""
    rules = in_use(service)
    return {"text": _entry(rules, name).file.text, **_described(rules, name)}


@router.put("/rules/{name}")
def save_rules(service: ServiceOf, name: str, new: NewText) -> dict[str, Any]:
    """Saves a file in the rules folder, if the rules are sound with it; it takes effect at the next saturation."""
    with _saving:
        _refuse(diagnose(in_use(service), {}, {name: new.text}, service.settings.query_seconds))
        rules = in_use(service)
        _expect(rules.entries().get(name), name, new.version)
        if name not in rules.own:
            rule_folder.refuse_if_taken(rules.folder / name)
        rule_folder.write(rules.folder / name, new.text)
        return read_rules(service, name)


@router.delete("/rules/{name}", status_code=204)
def delete_rules(
    service: ServiceOf, name: str, version: Annotated[str | None, Query(max_length=100, description=_VERSION)] = None
) -> None:
    """Deletes a file from the rules folder, unless other rules need it."""
    with _saving:
        rules, seconds = in_use(service), service.settings.query_seconds
        entry = _entry(rules, name)
        _expect(entry, name, version or entry.version)
        if errors := _errors(diagnose(rules, {}, {name: None}, seconds)):
            known = {item.message for item in diagnose(rules, {}, {}, seconds)}
            _refuse([item for item in errors if item.message not in known])
        rule_folder.delete(rules.folder / name)


@router.post("/jobs/saturate", status_code=202)
def saturate(service: ServiceOf, request: Saturation | None = None) -> dict[str, Any]:
    """Runs the saved rules on all sources and saves the run; the job's result is that of `saturate --json`."""
    rules, parameters = in_use(service), request.parameters if request else {}
    rules.chosen(parameters)  # refuses a parameter that would choose a file to read
    memory = service.settings.memory
    return service.jobs.submit("saturate", rule_work.saturate, rules=rules, parameters=parameters, memory=memory)


@router.post("/jobs/preview", status_code=202)
def preview(service: ServiceOf, request: Preview) -> dict[str, Any]:
    """Tries unsaved texts and saves nothing; the job's result is that of `saturate --dry-run --json`."""
    rules = in_use(service)
    _refuse(diagnose(rules, request.parameters, request.files, service.settings.query_seconds))
    return service.jobs.submit(
        "preview",
        rule_work.preview,
        rules=rules,
        parameters=request.parameters,
        memory=service.settings.memory,
        drafts=request.files,
        limit=request.limit,
    )


def _entry(rules: InUse, name: str) -> Entry:
    if entry := rules.entries().get(name):
        return entry
    raise HTTPException(404, f"no rule file in use is named {name!r}")


def _described(rules: InUse, name: str) -> dict[str, Any]:
    entry, replaced = _entry(rules, name), rules.base.get(name) if name in rules.own else None
    return {
        "name": name,
        "path": entry.file.name,
        "origin": entry.origin,
        "replaces": replaced and {"path": replaced.file.name, "origin": replaced.origin},
        "version": entry.version,
        "rules": outline(entry.file),
    }


def _expect(entry: Entry | None, name: str, version: str | None) -> None:
    if version == (entry and entry.version):
        return
    if version is None:
        raise HTTPException(409, f"there is already a file {name}; choose another name, or give its version")
    raise HTTPException(409, f"{name} has been {'changed' if entry else 'deleted'} since it was read")


def _errors(found: list[Diagnostic]) -> list[Diagnostic]:
    return [item for item in found if item.severity == "error"]


def _refuse(found: list[Diagnostic]) -> None:
    if errors := _errors(found):
        raise RuleError(errors)
