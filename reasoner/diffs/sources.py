"""Follows the proofs of links down to their sources, where a rule does not read the statements itself."""

from collections import defaultdict

from reasoner.engine.database import sql_integers, sql_rows, sql_strings
from reasoner.engine.saved import SavedRun
from reasoner.proofs.grounds import sources_of
from reasoner.proofs.steps import Fact

MOST_TRACED = 2_000
_CANDIDATES = ("link", "inferred", "accepted", "same")


def trace_sources(run: SavedRun) -> None:
    """Adds to the `sources` of accepted links in the table `audit`. The rules with the fewest links go first."""
    rules = {
        rule.name: rule.head.predicate
        for predicate in reversed(_CANDIDATES)
        for rule in run.program.rules
        if rule.head.predicate == predicate and rule.positive
    }
    if not rules:
        return
    single = {rule.name for rule in run.program.rules if [atom.predicate for atom in rule.positive] == ["triple"]}
    found = run.database.all(
        f"SELECT c0, c1, rule, sources FROM audit JOIN (SELECT {sql_strings(list(rules))} AS rule, "
        f"{sql_integers(int(name in single) for name in rules)} AS is_single) USING (rule) "
        "WHERE status = 'accepted' AND (is_single = 0 OR sources = []) "
        f"ORDER BY count(*) OVER (PARTITION BY rule), rule, c0, c1 LIMIT {MOST_TRACED}"
    )
    known = {Fact(rules[rule], (a, b)): sources for a, b, rule, sources in found}
    links = defaultdict(list)
    for fact, sources in sources_of(run, known).items():
        links[tuple(sorted(sources.union(known[fact])))].append(fact.ids)
    for names, own in links.items():
        run.database.connection.execute(
            f"UPDATE audit SET sources = ? FROM ({sql_rows(own, ['a', 'b'])}) WHERE c0 = a AND c1 = b", [list(names)]
        )
