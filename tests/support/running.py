"""Short ways to run rules on statements."""

import warnings
from itertools import count

from reasoner import Workspace
from reasoner.language.rulebook import read_rulebook
from tests.support.checker import Checker

EX = "http://example.org/"
PREFIXES = f"""@prefix ex: <{EX}> . @prefix : <{EX}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
@prefix foaf: <http://xmlns.com/foaf/0.1/> .
"""
_numbers = count()


class Result:
    def __init__(self, run, options):
        self.run = run
        self._options = options

    def __getitem__(self, predicate):
        """Facts as tuples of short names and Python values; a fact of one term is that term."""
        facts = self.run.relation(predicate)
        assert len(facts) == len(set(facts))
        rows = [tuple(map(_plain, row)) for row in facts]
        return {row[0] if len(row) == 1 else row for row in rows}

    def sets(self):
        return [" ".join(iri.removeprefix(EX) for iri in members) for members in self.run.sets()]

    def checker(self):
        settings = {name: str(value) for name, value in self._options["parameters"].items()}
        return Checker(self.run, read_rulebook(self._options["rules"], self._options["with_rules"], settings).program)


def saturate(folder, turtle="", rules=None, with_rules=None, **parameters):
    """Without `rules`, the default rules run."""
    folder = folder / str(next(_numbers))
    folder.mkdir()
    workspace = Workspace(folder / "workspace")
    options = {"rules": [], "with_rules": [], "parameters": parameters}
    if turtle:
        (folder / "data.ttl").write_text(PREFIXES + turtle, encoding="utf-8")
        workspace.load(folder / "data.ttl")
    for name, text in (("rules", rules), ("with_rules", with_rules)):
        if text is not None:
            options[name].append(folder / f"{name}.dl")
            options[name][0].write_text(f"@prefix ex: <{EX}> . @prefix : <{EX}> . {text}", encoding="utf-8")
    with warnings.catch_warnings(action="ignore"):
        return Result(workspace.saturate(**options), options)


def _plain(term):
    return term.toPython() if type(term).__name__ == "Literal" else str(term).removeprefix(EX)
