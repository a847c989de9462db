"""A term of a formula, such as variety:nitrogen."""

from collections.abc import Iterable
from functools import cached_property
from typing import TypeAlias

# The names of some factors in order, where they need not make a term: all of a design's, or one's parents.
Factors: TypeAlias = tuple[str, ...]


class Term(tuple[str, ...]):
    """A main effect or an interaction: a tuple of the names of its factors, in the formula's order.

    Terms are equal as tuples are. `same_as` disregards the order, as R does.

    Examples
    --------
    >>> term = Term(["variety", "nitrogen"])
    >>> term.name
    'variety:nitrogen'
    >>> Term(["nitrogen"]).is_margin_of(term)
    True
    >>> term.without("nitrogen").crossed_with(["block"])
    ('variety', 'block')
    """

    @cached_property
    def name(self) -> str:
        """The term as the tables write it."""
        return ":".join(self)

    @cached_property
    def factors(self) -> frozenset[str]:
        """The factors in no order, which is what identifies a term."""
        return frozenset(self)

    @property
    def is_interaction(self) -> bool:
        """Whether it has several factors, be they crossed or nested."""
        return len(self) > 1

    def same_as(self, other: Iterable[str]) -> bool:
        """Whether both have the same factors, as A:B and B:A do."""
        return self.factors == frozenset(other)

    def contains(self, other: Iterable[str]) -> bool:
        """Whether it has every factor of the other. A term contains itself."""
        return self.factors.issuperset(other)

    def is_margin_of(self, other: Iterable[str]) -> bool:
        """Whether the other has all of its factors and more, as A:B has of A."""
        return self.factors < frozenset(other)

    def without(self, factor: str) -> "Term":
        """The margin that is left on averaging over a factor."""
        return Term(name for name in self if name != factor)

    def crossed_with(self, other: Iterable[str]) -> "Term":
        """The term that has the factors of both."""
        return Term(dict.fromkeys([*self, *other]))

    def shared_with(self, other: Iterable[str]) -> "Term":
        """The term that has the factors common to both."""
        theirs = frozenset(other)
        return Term(name for name in self if name in theirs)
