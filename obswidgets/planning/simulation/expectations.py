"""What each line of the table expects under a known truth."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference.f_ratios import combine
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.simulation.truth import Truth

# A sum of squares of effects is only rounding if it is below these shares of their corrected sum of squares
# and of their raw one. Rounding must not pass for an effect.
_ROUNDING_OF_CORRECTED = 1e-20
_ROUNDING_OF_RAW = 1e-28


class Expectations(NamedTuple):
    """For each line, the part of its expected mean square due to variances, and the part due to effects."""

    noise: Floats
    signal: Floats

    @property
    def total(self) -> Floats:
        total: Floats = self.noise + self.signal
        return total

    def error_of(self, lines: Sequence[Line], place: int) -> float:
        """What the variances lead the error of a line's test to expect."""
        error, _ = combine(lines, self.noise, lines[place].against)
        return float(error)


def degrees_of_freedom(skeleton: Skeleton) -> Floats:
    return np.array([line.df for line in skeleton.lines], float)


def expectations(skeleton: Skeleton, truth: Truth) -> Expectations:
    noise = np.array([_noise(line, truth) for line in skeleton.lines], float)
    return Expectations(noise, _signal(skeleton, truth))


def _noise(line: Line, truth: Truth) -> float:
    """Each variance times its coefficient in the line's expected mean square."""
    return sum(float(line.ems.get(name, 0)) * variance for name, variance in truth.variances.items())


def _signal(skeleton: Skeleton, truth: Truth) -> Floats:
    """The mean squares of the expected responses. This holds in incomplete designs too."""
    if not truth.effects:
        return np.zeros(len(skeleton.lines))
    expected = truth.expected(skeleton.layout.plots)
    ss = skeleton.sums_of_squares(expected)
    corrected = ((expected - expected.mean()) ** 2).sum()
    raw = expected @ expected
    rounding = _ROUNDING_OF_CORRECTED * corrected + _ROUNDING_OF_RAW * raw
    signal: Floats = np.where(ss > rounding, ss, 0) / degrees_of_freedom(skeleton)
    return signal
