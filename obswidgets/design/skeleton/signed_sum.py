"""The one writer of signed sums, such as 'A:B + A:C - 2*Within', for text and for marked-up runs."""

from collections.abc import Iterable
from fractions import Fraction
from typing import TypeVar

Written = TypeVar("Written")


def signed_runs(
    addends: Iterable[tuple[float | Fraction, Written]], minus: str = "-", opening_minus: str | None = None
) -> list[str | Written]:
    """The addends with signs between them.

    Each addend is a weight, of which only the sign is used, and what is written after that sign. A first
    addend has no sign if it is positive. If negative it follows `opening_minus`, by default a minus and a
    space.
    """
    if opening_minus is None:
        opening_minus = f"{minus} "
    runs: list[str | Written] = []
    for weight, written in addends:
        if runs and weight < 0:
            runs.append(f" {minus} ")
        elif runs:
            runs.append(" + ")
        elif weight < 0:
            runs.append(opening_minus)
        runs.append(written)
    return runs


def signed_sum(addends: Iterable[tuple[float | Fraction, str]], minus: str = "-") -> str:
    """The same as plain text.

    >>> signed_sum([(1, "A:B"), (1, "A:C"), (-2, multiple(-2, "Within"))])
    'A:B + A:C - 2*Within'
    """
    return "".join(signed_runs(addends, minus))


def multiple(weight: int | Fraction, name: str, times: str = "*") -> str:
    """A name after the size of its weight, unless that is 1. The sign is left to the sum."""
    if abs(weight) == 1:
        return name
    return f"{abs(weight)}{times}{name}"
