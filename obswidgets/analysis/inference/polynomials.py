"""Orthogonal polynomials in the levels of a factor."""

from collections.abc import Sequence

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.layout.doses import doses
from obswidgets.errors import ObsError, listing

DEGREES = ("linear", "quadratic", "cubic", "quartic")


def degree_names(count: int) -> list[str]:
    """The names of the first `count` degrees."""
    named = list(DEGREES[:count])
    numbered = [f"degree {degree}" for degree in range(len(named) + 1, count + 1)]
    return named + numbered


def scores_of(factor: str, levels: Sequence[object]) -> Floats:
    """The numbers in labels such as 60 or 0.2cwt, if all are written alike."""
    if all(isinstance(level, int | float) for level in levels):
        return np.array(levels, float)

    scores = doses(levels)
    if scores is None:
        raise ObsError(
            f"The levels of {factor} ({listing(levels, 6)}) are not all numbers in one unit. Give their "
            f"values, as in .polynomial({factor!r}, scores=[0, 60, 120])."
        )
    return scores


def orthogonal_polynomials(scores: Floats) -> Floats:
    """A row of unit length for each degree from 1 up. The scores need not be equally spaced.

    Each polynomial is x times the last, less its projection on all the earlier ones (Forsythe, 1957).
    """
    if len(scores) < 2:
        raise ObsError("One level shows no trend. Choose a factor with two levels or more.")
    if len(set(scores.tolist())) < len(scores):
        raise ObsError(
            f"Polynomials need a different score for each level, not {listing(scores)}. Correct them."
        )
    x = (scores - scores.mean()) / np.ptp(scores)
    rows = np.full((1, len(x)), 1 / np.sqrt(len(x)))
    for _degree in range(1, len(x)):
        row = rows[-1] * x
        # The second pass removes what rounding left from the first.
        for _pass in range(2):
            row = row - rows.T @ (rows @ row)
        rows = np.vstack([rows, row / np.linalg.norm(row)])
    return rows[1:]
