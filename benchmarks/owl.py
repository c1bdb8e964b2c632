"""The OWL 2 RL closure of LUBM beside two other reasoners: each process goes from N-Triples to a saved result."""

import gzip
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from benchmarks.measure import SAMEWISE, environment, measure, public_data, write_data

_OWLRL = """
import owlrl, rdflib
graph = rdflib.Graph().parse("data.nt")
owlrl.DeductiveClosure(owlrl.OWLRL_Semantics).expand(graph)
graph.serialize("theirs.nt", format="nt", encoding="utf-8")
"""
# Its own parser is its fastest way to load. That takes Turtle, of which N-Triples is a part.
# It has no writer; this quick one will do, because LUBM's literals are plain strings that need no escapes.
_REASONABLE = """
import reasonable
from rdflib import URIRef
reasoner = reasonable.PyReasoner()
reasoner.load_file("data.ttl")
with open("theirs.nt", "w", encoding="utf-8") as file:
    file.writelines(
        f"<{s}> <{p}> <{o}> .\\n" if type(o) is URIRef else f'<{s}> <{p}> "{o}" .\\n'
        for s, p, o in reasoner.reason()
        if type(s) is URIRef
    )
"""
_TYPE = "<http://www.w3.org/1999/02/22-rdf-syntax-ns#type>"
_UB = "http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#"
_INDIVIDUAL = ("<http://www.Department", "<http://www.University")
_FURTHER_DATATYPES = ("#HTML>", "#langString>", "#date>", "#time>")


def _owlrl_may_lack(s: str, p: str, o: str, theirs: set[str]) -> bool:
    return s == o and p.endswith(("#subClassOf>", "#equivalentClass>"))


def _owlrl_may_add(s: str, p: str, o: str) -> bool:
    return s.startswith('"') or s.endswith(_FURTHER_DATATYPES)


def _reasonable_may_lack(s: str, p: str, o: str, theirs: set[str]) -> bool:
    if not s.startswith(_INDIVIDUAL) or (s == o and p.endswith("#sameAs>")):
        return True
    employed = p == _TYPE and o.startswith((f"<{_UB}Employee>", "<urn:blank:"))
    return employed and f"{s} {_TYPE} <{_UB}ResearchAssistant>" in theirs


def _reasonable_may_add(s: str, p: str, o: str) -> bool:
    return not s.startswith(_INDIVIDUAL) and p == _TYPE and o.endswith("owl#Thing>")


@dataclass(frozen=True)
class Peer:
    """`may_lack` and `may_add` accept the differences that docs/owl.md lists."""

    module: str
    title: str
    copies: int
    script: str
    may_lack: Callable[[str, str, str, set[str]], bool]
    may_add: Callable[[str, str, str], bool]


PEERS = (
    Peer("owlrl", "LUBM(1)", 1, _OWLRL, _owlrl_may_lack, _owlrl_may_add),
    Peer("reasonable", "Ten copies of LUBM(1)", 10, _REASONABLE, _reasonable_may_lack, _reasonable_may_add),
)
HEADING = ("Data", "Triples, agreed", "samewise", "Peer", "Its cost", "Times as fast")


def rows(scratch: Path, repeats: int) -> Iterator[list[str]]:
    data = public_data() / "owl"
    for peer in PEERS:
        if not (data / "lubm-university0.nt.gz").exists():
            yield [peer.title, f"skipped: no LUBM data in {data}; set SAMEWISE_DATA", "", peer.module, "", ""]
        elif not find_spec(peer.module):
            yield [peer.title, f"skipped: {peer.module} is not installed", "", peer.module, "", ""]
        else:
            yield _compare(peer, data, scratch / peer.module, repeats)


def _compare(peer: Peer, data: Path, folder: Path, repeats: int) -> list[str]:
    write_data(folder, _lubm(data, peer.copies))
    (folder / "data.ttl").hardlink_to(folder / "data.nt")
    ours = measure([SAMEWISE, "saturate", "data.nt", "--rules", "owl2rl"], folder, repeats)
    theirs = measure([sys.executable, "-c", peer.script], folder, 1, fresh=False)
    agreed = _agreed_triples(peer, folder)
    return [peer.title, f"{agreed:,}", str(ours), peer.module, str(theirs), f"{theirs.seconds / ours.seconds:.1f}"]


def _lubm(data: Path, copies: int) -> Iterator[str]:
    """The ontology's blank nodes get IRIs, so that the results can be compared line by line."""
    ontology, university = (
        gzip.decompress((data / f"lubm-{name}.nt.gz").read_bytes()).decode() for name in ("ontology", "university0")
    )
    yield re.sub(r"_:(\w+)", r"<urn:blank:\1>", ontology)
    yield university
    for copy in range(1, copies):
        yield re.sub(r"University\d+", rf"\g<0>-{copy}", university)


def _agreed_triples(peer: Peer, folder: Path) -> int:
    subprocess.run([SAMEWISE, "export", "triples", "-o", "ours.nt"], cwd=folder, env=environment(), check=True)
    ours, theirs = _statements(folder / "ours.nt"), _statements(folder / "theirs.nt")
    unlisted = [line for line in ours - theirs if not peer.may_lack(*_terms(line), theirs)]
    unlisted += [line for line in theirs - ours if not peer.may_add(*_terms(line))]
    if unlisted:
        raise SystemExit(f"samewise and {peer.module} disagree on {len(unlisted):,} triples, such as {min(unlisted)}")
    return len(ours & theirs)


def _statements(path: Path) -> set[str]:
    with path.open(encoding="utf-8") as file:
        return {line.removesuffix(" .\n") for line in file if line.strip()}


def _terms(statement: str) -> tuple[str, str, str]:
    subject, predicate, value = statement.split(" ", 2)
    return subject, predicate, value
