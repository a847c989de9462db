"""A standard error written as a formula, such as sqrt(2*MS(Within)/18)."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.skeleton.signed_sum import signed_sum

# A weight is written as a fraction if one with no larger a denominator equals it, rounding apart.
_LARGEST_DENOMINATOR = 5000
_SAME_WEIGHT = 1e-11


class Formula(NamedTuple):
    """A standard error as text, and the list of the errors that it draws on."""

    text: str = ""
    errors: str = ""


def se_formulas(weights: Floats, names: Sequence[str], symbol: str) -> list[Formula]:
    """A formula for each row of weights. `symbol` is "MS" for mean squares, or "var" for components."""
    # Most rows of a table are alike but for rounding, so each distinct one is written once.
    _, first, which = np.unique(weights.astype(np.float32), axis=0, return_index=True, return_inverse=True)
    distinct = [_formula(row, names, symbol) for row in weights[first]]
    return [distinct[i] for i in which.ravel().tolist()]


def _formula(weights: Floats, names: Sequence[str], symbol: str) -> Formula:
    added_first = sorted(np.flatnonzero(weights).tolist(), key=lambda i: weights[i] < 0)
    addends = [(weights[i], _multiple(abs(weights[i]), f"{symbol}({names[i]})")) for i in added_first]
    return Formula(f"sqrt({signed_sum(addends)})", ", ".join(names[i] for i in added_first))


def _multiple(weight: float, name: str) -> str:
    fraction = Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR)
    if abs(fraction - weight) > _SAME_WEIGHT * weight:
        return f"{weight:.4g}*{name}"
    text = name
    if fraction.numerator != 1:
        text = f"{fraction.numerator}*{text}"
    if fraction.denominator != 1:
        text = f"{text}/{fraction.denominator}"
    return text
