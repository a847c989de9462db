"""What each line of the table expects under a known truth."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference.f_ratios import f_ratios
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.simulation.truth import Truth


class Expectations(NamedTuple):
    """For each line, the part of its expected mean square due to variances, and the part due to effects."""

    noise: Floats
    signal: Floats

    @property
    def total(self) -> Floats:
        return self.noise + self.signal


def degrees_of_freedom(skeleton: Skeleton) -> Floats:
    return np.array([line.df for line in skeleton.lines], float)


def mean_squares(skeleton: Skeleton, y: Floats) -> Floats:
    """Lines by trials, from plots by trials."""
    return skeleton.sums_of_squares(y) / degrees_of_freedom(skeleton)[:, None]


def expectations(skeleton: Skeleton, truth: Truth) -> Expectations:
    """The effects' part is the mean square of the expected yields, which holds in incomplete designs too."""
    noise = [
        sum(float(line.ems.get(t, 0)) * v for t, v in truth.variances.items()) for line in skeleton.lines
    ]
    if not truth.effects:
        return Expectations(np.array(noise, float), np.zeros(len(noise)))
    expected = truth.expected(skeleton.layout.plots)
    squares = skeleton.sums_of_squares(expected)
    rounding = 1e-20 * ((expected - expected.mean()) ** 2).sum() + 1e-28 * (expected @ expected)
    return Expectations(
        np.array(noise, float), np.where(squares > rounding, squares, 0) / degrees_of_freedom(skeleton)
    )


def one_test(
    lines: Sequence[Line], place: int, ms: Floats, quasi: str = "sum", df: str = "satterthwaite"
) -> Floats:
    """One line's p-value in each trial, without the cost of the others'."""
    used = [place, *lines[place].against]
    against = {used.index(i): weight for i, weight in lines[place].against.items()}
    few = [replace(lines[i], against=against if i == place else {}) for i in used]
    return f_ratios(few, ms[used], quasi, df).p[0]


def share(events: np.ndarray) -> tuple[float, float]:
    """The share of trials in which something happened, and its Monte Carlo standard error."""
    rate = float(np.mean(events))
    return rate, (rate * (1 - rate) / len(events)) ** 0.5


def line_names(skeleton: Skeleton) -> list[str]:
    """A distinct name for each line: its own, with its stratum where a term has lines in several."""
    names = [line.name for line in skeleton.lines]
    return [f"{x.name} [{x.stratum}]" if names.count(x.name) > 1 else x.name for x in skeleton.lines]
