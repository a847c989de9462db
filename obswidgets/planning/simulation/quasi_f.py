"""The size and power of each way of making a quasi-F."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obswidgets.design.skeleton.denominators import sides, write_side
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL
from obswidgets.planning.simulation.expectations import expectations
from obswidgets.planning.simulation.line_tests import p_values
from obswidgets.planning.simulation.mean_squares import drawn_mean_squares
from obswidgets.planning.simulation.rates import Rate, rate_of
from obswidgets.planning.simulation.truth import Truth


class Approximation(NamedTuple):
    """`undefined` is the share of null trials whose denominator is negative, so that there is no test."""

    method: str
    ratio: str
    size: Rate
    power: Rate
    undefined: float

    def behaves_like(self, other: "Approximation") -> bool:
        return self.size == other.size and self.power == other.power and self.undefined == other.undefined


class Approximations(NamedTuple):
    """The sum with each rule for its df, and the difference."""

    satterthwaite: Approximation
    ames_webster: Approximation
    difference: Approximation


def quasi_places(skeleton: Skeleton) -> list[int]:
    """The lines with no exact test, treatments first."""
    places = [place for place, line in enumerate(skeleton.lines) if len(line.against) > 1]
    return sorted(places, key=lambda place: skeleton.lines[place].source == RESIDUAL)


def approximations(
    skeleton: Skeleton, truth: Truth, place: int, trials: int, seed: int, alpha: float = 0.05
) -> Approximations:
    """Each way of making one line's quasi-F, on the same trials."""
    lines = skeleton.lines
    null = Truth({name: variance for name, variance in truth.variances.items() if name != lines[place].own})
    null_ms = drawn_mean_squares(skeleton, expectations(skeleton, null), place, trials, seed)
    true_ms = drawn_mean_squares(skeleton, expectations(skeleton, truth), place, trials, seed)

    def approximation(method: str, quasi: str, df: str) -> Approximation:
        null_p = p_values(lines, place, null_ms, quasi, df)
        true_p = p_values(lines, place, true_ms, quasi, df)
        return Approximation(
            method,
            ratio=_write_ratio(lines, place, quasi),
            size=rate_of(null_p < alpha),
            power=rate_of(true_p < alpha),
            undefined=float(np.isnan(null_p).mean()),
        )

    return Approximations(
        approximation("sum, Satterthwaite", "sum", "satterthwaite"),
        approximation("sum, Ames–Webster", "sum", "ames-webster"),
        approximation("difference, Satterthwaite", "difference", "satterthwaite"),
    )


def _write_ratio(lines: Sequence[Line], place: int, quasi: str) -> str:
    written = []
    for side in sides(lines, place, quasi):
        text = write_side(lines, side)
        if " " in text:
            text = f"({text})"
        written.append(text)
    return " / ".join(written)
