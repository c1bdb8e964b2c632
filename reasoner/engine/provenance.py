"""The `why` column of every table: a fact's height, then its origin.

The height is 0 for a given fact, and otherwise more than that of each premise, which keeps proofs well-founded. The
origin numbers a rule or an import. The least `why` wins, so the choice does not depend on the order of evaluation.
"""

from reasoner.language.program import Program

SUPPLIER = "the run's setting"
ORIGIN_BITS = 24
ORIGIN_MASK = (1 << ORIGIN_BITS) - 1
SQL_HEIGHT = f"(why >> {ORIGIN_BITS})"
SQL_ORIGIN = f"(why & {ORIGIN_MASK})"


def origin_names(program: Program) -> list[str]:
    """Origin 0 stands for the loaded statements."""
    names = {SUPPLIER, *(rule.name for rule in program.rules), *(table.name for table in program.imports)}
    return ["", *sorted(names)]


def sql_why(height: str, origin: int) -> str:
    return f"(CAST({height} AS BIGINT) * {1 << ORIGIN_BITS} + {origin})"


def sql_why_above(height: str, floor: int, origin: int) -> str:
    """For a fact whose highest premise has this height. DuckDB is slow to plan even arithmetic on constants."""
    if height.isdigit():
        return f"CAST({(max(int(height), floor) + 1) << ORIGIN_BITS | origin} AS BIGINT)"
    return sql_why(f"greatest({height}, {floor}) + 1" if floor else f"{height} + 1", origin)
