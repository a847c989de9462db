"""The numeric parts of a treatments formula: linear(x), poly(x,k), and the terms that hold them."""

from collections.abc import Container, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import TypeAlias

from obswidgets.design.terms import Term

# A product of powers of numeric columns, as pairs in the order of the names: x²z is (("x", 2), ("z", 1)).
Powers: TypeAlias = tuple[tuple[str, int], ...]


class Curve(str):
    """`linear(x)` or `poly(x,k)`. As a string it is its spelling, so it can stand in a term as a factor does.

    Examples
    --------
    >>> curve = Curve("poly", "dose", 2)
    >>> curve, curve.column, curve.degree
    ('poly(dose,2)', 'dose', 2)
    """

    function: str
    column: str
    degree: int

    def __new__(cls, function: str, column: str, degree: int) -> "Curve":
        spelling = f"poly({column},{degree})"
        if function == "linear":
            spelling = f"linear({column})"
        curve = super().__new__(cls, spelling)
        curve.function = function
        curve.column = column
        curve.degree = degree
        return curve

    def __reduce__(self) -> tuple[type["Curve"], tuple[str, str, int]]:
        return Curve, (self.function, self.column, self.degree)


def has_curve(term: Iterable[str]) -> bool:
    """Whether any part of a term is numeric."""
    return any(isinstance(part, Curve) for part in term)


def column_of(part: str) -> str:
    """The column of the data that a factor or a curve is read from."""
    if isinstance(part, Curve):
        return part.column
    return part


def with_columns(term: Iterable[str], columns: Container[str]) -> Term:
    """A term's parts, with each curve in one of these columns replaced by the column's name."""
    parts = []
    for part in term:
        if column_of(part) in columns:
            part = column_of(part)
        parts.append(part)
    return Term(parts)


@dataclass(frozen=True)
class NumericTerm:
    """A term such as machine:linear(diameter), which has one curve for each cell of its factors.

    `parts` are its factors and curves as they were written.
    """

    parts: Term

    @cached_property
    def factors(self) -> Term:
        """The factors whose cells each have a curve of their own."""
        return Term(part for part in self.parts if not isinstance(part, Curve))

    @cached_property
    def degrees(self) -> dict[str, int]:
        """The degree in each of its numeric columns."""
        curves = [part for part in self.parts if isinstance(part, Curve)]
        return {curve.column: curve.degree for curve in sorted(curves, key=column_of)}

    @cached_property
    def powers(self) -> list[Powers]:
        """Every product of one power of each column, from the first up to its degree."""
        choices = []
        for column, degree in self.degrees.items():
            choices.append([(column, power) for power in range(1, degree + 1)])
        return list(product(*choices))

    @cached_property
    def columns(self) -> Term:
        """The names of its factors and of its numeric columns."""
        return Term(map(column_of, self.parts))

    def with_factors(self, columns: Container[str]) -> Term:
        """The term with these numeric columns as factors, in place of their curves."""
        return with_columns(self.parts, columns)

    def contains(self, other: "NumericTerm") -> bool:
        """Whether it has more columns than the other, or the same ones and no lower degree."""
        if not self.columns.same_as(other.columns):
            return self.columns.contains(other.columns)
        return self.degrees != other.degrees and set(other.powers) <= set(self.powers)
