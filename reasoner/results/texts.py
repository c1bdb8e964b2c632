"""Queries that give terms as text."""

from collections.abc import Sequence

from reasoner.engine import body
from reasoner.engine.operands import Context, Operand
from reasoner.engine.rows import Rows
from reasoner.engine.saved import SavedRun
from reasoner.engine.statistics import Guesses
from reasoner.engine.tables import column_names
from reasoner.language.predicates import BUILT_IN
from reasoner.language.syntax import NOWHERE, Atom, Rule, Variable
from reasoner.terms import sql_text


def relation_texts(run: SavedRun, predicate: str) -> str:
    """A query for the distinct facts, with the columns c0, c1, ... A partition gives all its pairs."""
    names = column_names(run.program.arities[predicate])
    variables = tuple(map(Variable, names))
    atom = Atom(predicate, variables)
    rule, context = Rule("", "", NOWHERE, atom, (atom,)), Context(run.dictionary, Guesses())
    operands = body.operands_of(rule, [run.relations[predicate]], variables, context)
    if operands is None:
        return f"SELECT {', '.join(f'CAST(NULL AS VARCHAR) AS {name}' for name in names)} LIMIT 0"
    facts: Operand = body.join(rule, operands, run.relations, context).operand(variables)
    if not all(operand.distinct for operand in operands):
        facts = facts.reduced_to(variables, even_if_all_kept=True)
    rows = Rows(context, facts)
    return rows.select([f"{rows.text(variable)} AS {variable.name}" for variable in variables])


def facts_of(run: SavedRun, predicate: str, arity: int) -> list[tuple[str, ...]]:
    """The sorted facts; none if the rules have no such relation."""
    if run.program.arities.get(predicate) != arity or not run.relations[predicate].rows:
        return []
    return sorted(run.database.all(relation_texts(run, predicate)))


def with_texts(query: str, columns: Sequence[str]) -> str:
    """The query with texts in place of the ids in these columns. NULL stays NULL."""
    texts = ", ".join(f"{sql_text(f'ids.{column}', f'{column}_term.term')} AS {column}" for column in columns)
    joins = "".join(f" LEFT JOIN terms {column}_term ON {column}_term.id = ids.{column}" for column in columns)
    return f"SELECT ids.* REPLACE ({texts}) FROM ({query}) ids{joins}"


def variable_names(run: SavedRun, predicate: str) -> list[str]:
    """A column is named as in the first head that has a variable there."""
    if predicate in BUILT_IN:
        return [name.removeprefix("?") for name in BUILT_IN[predicate]]
    heads = [rule.head.terms for rule in run.program.rules if rule.head.predicate == predicate and not rule.is_fact]
    names: list[str] = []
    for position in range(run.program.arities[predicate]):
        written = (term.name for head in heads if isinstance(term := head[position], Variable))
        numbered = (f"c{number}" for number in range(position + 1, 2 * position + 3))
        taken = {name.lower() for name in names}
        names.append(next(name for name in (*written, *numbered) if name.lower() not in taken))
    return names


def sql_bare(term: str) -> str:
    return f"CASE WHEN {sql_is_iri(term)} THEN {term}[2:-2] ELSE {term} END"


def sql_is_iri(term: str) -> str:
    return f"(starts_with({term}, '<') AND NOT starts_with({term}, '<<'))"


def sql_is_rdf(subject: str, predicate: str) -> str:
    """Rules can derive triples that RDF cannot state, such as one with a literal subject."""
    return f"(({sql_is_iri(subject)} OR starts_with({subject}, '_')) AND {sql_is_iri(predicate)})"
