"""Power and precision as effects grow."""

from collections.abc import Iterable, Mapping
from itertools import combinations

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.power.power import line_powers
from obswidgets.planning.simulation.error_rates import tested_places
from obswidgets.planning.simulation.expectations import Expectations, expectations
from obswidgets.planning.simulation.truth import Truth


class Signals:
    """What effects of given shapes add to each line's expected mean square: a quadratic form in their sizes.

    Two terms meet in a line where an interaction's margins are not level, or the layout is unbalanced.
    """

    def __init__(self, skeleton: Skeleton, shapes: Mapping[str, Floats]) -> None:
        def signal(*names: str) -> Floats:
            return expectations(skeleton, Truth({}, {name: shapes[name] for name in names})).signal

        alone = {name: signal(name) for name in shapes}
        self._lines, self._form = len(skeleton.lines), {(name, name): own for name, own in alone.items()}
        for a, b in combinations(shapes, 2):
            if (both := (alone[a] > 0) & (alone[b] > 0)).any():
                self._form[a, b] = np.where(both, signal(a, b) - alone[a] - alone[b], 0)

    def at(self, sizes: Mapping[str, float]) -> Floats:
        parts = np.array([sizes.get(a, 0) * sizes.get(b, 0) * part for (a, b), part in self._form.items()])
        parts = parts.reshape(-1, self._lines)
        # Effects that cancel leave rounding, which must not pass for an effect.
        return np.where(parts.sum(axis=0) > 1e-10 * np.abs(parts).sum(axis=0), parts.sum(axis=0), 0.0)


def best_places(skeleton: Skeleton) -> dict[str, int]:
    """For each term that has a test, its line with most information."""
    lines, best = skeleton.lines, dict[str, int]()
    for place in tested_places(skeleton):
        name = str(lines[place].own)
        known = lines[best.setdefault(name, place)]
        if lines[place].ems[name] * lines[place].df > known.ems[name] * known.df:
            best[name] = place
    return best


def comparison_variance(skeleton: Skeleton, expected: Expectations, place: int) -> float:
    """What a test's denominator expects, for each unit of the term's own coefficient."""
    line = skeleton.lines[place]
    total = sum(float(weight) * expected.noise[i] for i, weight in line.against.items())
    return total / float(line.ems[str(line.own)] * line.df)


def power_curve(
    skeleton: Skeleton,
    expected: Expectations,
    place: int,
    added: Iterable[float],
    alpha: float,
    trials: int,
) -> list[float]:
    """A line's power if its own term added each of these further amounts to its expected mean square."""
    found = []
    for amount in added:
        noise, signal = expected.noise.copy(), expected.signal.copy()
        (noise if skeleton.lines[place].random else signal)[place] += amount
        powers = line_powers(skeleton, Expectations(noise, signal.clip(0)), [place], alpha, trials=trials)
        found.append(powers[place].power)
    return found
