"""The report and the audit of `federate`, as text."""

from collections.abc import Iterator, Mapping
from typing import Any

from reasoner.cli import output
from reasoner.wording import counted

Report = Mapping[str, Any]


def summary(report: Report) -> str:

    lines = [f"note: {notice}" for notice in report["notices"]]
    lines.append(f"{counted(report['answers'], 'answer')}, {report['added_answers']:,} of them added by other sources.")
    headings = ["source", "status", "subjects", "requests", "added", "reason"]
    lines.append(output.table(headings, [[source[name] for name in headings] for source in report["sources"]]))
    if profiling := sum(source["profile_requests"] for source in report["sources"]):
        lines.append(f"Profiling the sources took {counted(profiling, 'more request')}.")
    if failed := [source["source"] for source in report["sources"] if source["status"] == "failed"]:
        lines.append(f"warning: the answer is partial: {', '.join(failed)} failed")
    return "\n".join(lines)


def audit(report: Report) -> str:
    lines = [summary(report)]
    for item in report["added"]:
        lines += ["", f"Row {item['row']}: " + "  ".join(f"?{name} = {term}" for name, term in item["answer"].items())]
        lines += (line for addition in item["additions"] for line in _addition(addition))
        if not item["additions"]:
            lines.append("  follows from additions indirectly, through a negation, a path or a LIMIT")
    if report["other_additions"]:
        lines += ["", "Other additions, which may have removed answers or changed their order:"]
        lines += (line for addition in report["other_additions"] for line in _addition(addition))
    for source in report["sources"]:
        if source["queries"]:
            lines += ["", f"Queries to {source['source']}:", *(f"  {query}" for query in source["queries"])]
    return "\n".join(lines)


def _addition(addition: Report) -> Iterator[str]:
    mapping = addition["mapping"]
    yield f"  {' '.join(addition['statement'])}"
    yield f"    source   {addition['source']}"
    yield f"    states   {' '.join(addition['original'])}"
    for link in (*addition["subject_links"], *addition["object_links"]):
        yield f"    link     {link['a']} = {link['b']} ({link['origin']})"
    yield f"    mapping  {mapping['property']} = {mapping['other']} ({mapping['rule']})"
