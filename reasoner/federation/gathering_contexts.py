"""The bindings under which a pattern matters, as a pattern over what has been gathered.

A context may allow too much, which costs requests. It must never allow too little, which would cost answers.
"""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

from reasoner.federation.query_patterns import (
    Bind,
    Element,
    Expression,
    Nested,
    Triple,
    Values,
    group_text,
    is_steady,
    variables_of,
)


@dataclass(frozen=True)
class Context:
    """Within an EXISTS it is `correlated`: expressions there also see the variables outside."""

    text: str = ""
    variables: frozenset[str] = frozenset()
    correlated: bool = False

    def joined(self, elements: Sequence[Element], filters: Iterable[Expression] = ()) -> "Context":
        """With these elements of one group, in their order, and the filters that they are enough to decide."""
        usable = self._usable(elements)
        if not usable:
            return self
        certain = variables_of(usable, certain=True)
        tests = (test for test in filters if test.steady and not test.tests and test.variables <= certain)
        text = f"{self.text} {group_text(usable, tests)}"
        return Context(text, self.variables | variables_of(usable), self.correlated)

    def projected(self, variables: Collection[str]) -> "Context":
        kept = self.variables.intersection(variables)
        text = f"{{ SELECT DISTINCT {' '.join(sorted(kept))} {{ {self.text} }} }}" if kept else ""
        return Context(text, kept, self.correlated)

    def seen_after(self, left: Sequence[Element], mentioned: frozenset[str]) -> "Context":
        """For an OPTIONAL, MINUS or EXISTS, which sees only what the elements to its left have bound."""
        certain = variables_of(left, certain=True)
        if mentioned & variables_of(left) <= certain:
            return self.projected(certain & mentioned)
        return self.projected(certain).joined(left)

    def _usable(self, elements: Sequence[Element]) -> list[Element]:
        """What follows an element that is left out may depend on it, so only what is joined can stay."""
        usable: list[Element] = []
        intact = True
        for element in elements:
            reliable = isinstance(element, Triple | Values) or (not self.correlated and is_steady(element))
            if reliable and (intact or not depends_on_left(element)):
                usable.append(element)
            else:
                intact = False
        return usable


def depends_on_left(element: Element) -> bool:
    return isinstance(element, Bind) or (isinstance(element, Nested) and element.kind != "UNION")
