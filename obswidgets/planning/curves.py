"""Power as one effect grows."""

from collections.abc import Iterable

from obswidgets.design.skeleton import Skeleton
from obswidgets.planning.expectations import Expectations
from obswidgets.planning.power import line_powers
from obswidgets.planning.sizes import tested_places


def best_places(skeleton: Skeleton) -> dict[str, int]:
    """For each term that has a test, its line with most information."""
    lines, best = skeleton.lines, dict[str, int]()
    for place in tested_places(skeleton):
        name = str(lines[place].own)
        known = lines[best.setdefault(name, place)]
        if lines[place].ems[name] * lines[place].df > known.ems[name] * known.df:
            best[name] = place
    return best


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
