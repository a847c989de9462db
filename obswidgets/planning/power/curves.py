"""Power and precision as effects grow."""

from collections.abc import Iterable, Mapping
from itertools import combinations

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.power.line_power import PowerSettings, line_power
from obswidgets.planning.simulation.expectations import Expectations, expectations
from obswidgets.planning.simulation.line_tests import tested_places
from obswidgets.planning.simulation.truth import Truth

# Effects that cancel leave rounding below this share of their parts, and it must not pass for an effect.
_CANCELLED = 1e-10


class Signals:
    """What effects of given shapes add to each line's expected mean square: a quadratic form in their sizes.

    Two terms meet in a line where an interaction's margins are not level, or the layout is unbalanced.
    """

    def __init__(self, skeleton: Skeleton, shapes: Mapping[str, Floats]) -> None:
        def signal(*names: str) -> Floats:
            effects = {name: shapes[name] for name in names}
            return expectations(skeleton, Truth({}, effects)).signal

        self._line_count = len(skeleton.lines)
        alone = {name: signal(name) for name in shapes}
        # For each pair of terms, the coefficient in every line of the product of their sizes.
        self._coefficients = {(name, name): alone[name] for name in shapes}
        for first, second in combinations(shapes, 2):
            meet = (alone[first] > 0) & (alone[second] > 0)
            if meet.any():
                cross_product = signal(first, second) - alone[first] - alone[second]
                self._coefficients[first, second] = np.where(meet, cross_product, 0)

    def at(self, sizes: Mapping[str, float]) -> Floats:
        """Each line's signal when the terms have these sizes."""
        parts = np.empty((len(self._coefficients), self._line_count))
        for row, (first, second) in enumerate(self._coefficients):
            parts[row] = sizes.get(first, 0) * sizes.get(second, 0) * self._coefficients[first, second]
        total = parts.sum(axis=0)
        rounding = _CANCELLED * np.abs(parts).sum(axis=0)
        return np.where(total > rounding, total, 0.0)


def best_places(skeleton: Skeleton) -> dict[str, int]:
    """For each term that has a test, its line with most information."""
    lines = skeleton.lines
    best: dict[str, int] = {}
    for place in tested_places(skeleton):
        name = str(lines[place].own)
        if name not in best or _information(lines[place]) > _information(lines[best[name]]):
            best[name] = place
    return best


def _information(line: Line) -> float:
    """A line's df times the coefficient of its own term."""
    return float(line.ems[str(line.own)] * line.df)


def comparison_variance(skeleton: Skeleton, expected: Expectations, place: int) -> float:
    """The error of a line's test for each unit of its information. Only its ratio between designs is used."""
    return expected.error_of(skeleton.lines, place) / _information(skeleton.lines[place])


def power_curve(
    skeleton: Skeleton, expected: Expectations, place: int, added: Iterable[float], settings: PowerSettings
) -> list[float]:
    """A line's power if its own term added each of these further amounts to its expected mean square."""
    powers = []
    for amount in added:
        noise = expected.noise.copy()
        signal = expected.signal.copy()
        if skeleton.lines[place].random:
            noise[place] += amount
        else:
            signal[place] += amount
        powers.append(line_power(skeleton, Expectations(noise, signal.clip(0)), place, settings).power)
    return powers
