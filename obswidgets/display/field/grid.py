"""Where each plot goes on a schematic field: nested units inside each other, crossed ones across."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.partition import Partition, cross


@dataclass(frozen=True)
class _Split:
    """One division of the field: each plot's place in it, and the numbers of columns that it may have."""

    place: Codes
    count: int
    columns: tuple[int, ...]


def _rank_within(inner: Partition, outer: Partition) -> Codes:
    """The number of each plot's `inner` group among those of its `outer` group."""
    cells = cross(outer, inner)
    first = np.full(outer.count, cells.count)
    np.minimum.at(first, outer.codes, cells.codes)
    return cells.codes - first[outer.codes]


def _splits(units: list[Partition], order: Codes) -> list[_Split]:
    plots = len(order)
    whole = so_far = Partition.of(np.zeros(plots, np.intp), 1)
    depth = [sum(unit.refines(other) for other in units) for unit in units]
    units = [units[i] for i in np.argsort(depth, kind="stable")]
    found: list[tuple[Partition, Codes]] = []
    for i, unit in enumerate(units):
        finer = cross(so_far, unit)
        if finer.count > so_far.count and unit.count < plots:
            outer = whole
            for other in filter(unit.refines, units[:i]):
                outer = cross(outer, other)
            found.append((unit, _rank_within(unit, outer)))
            so_far = finer
    each_plot = Partition.of(order, plots)
    found.append((each_plot, _rank_within(each_plot, so_far)))

    splits, across = [], False
    for unit, place in found:
        count = int(place.max()) + 1
        if any(not unit.refines(other) and not other.refines(unit) for other, _ in found):
            columns: tuple[int, ...] = (count if across else 1,)
            across = not across
        else:
            even = [c for c in range(count, 0, -1) if count % c == 0]
            ragged = (
                [math.ceil(count / rows) for rows in (2, 3, 4, 6, 9)] if count > 6 and len(even) < 5 else []
            )
            columns = tuple(dict.fromkeys(even + ragged))
        splits.append(_Split(place, count, columns))
    return [split for split in splits if split.count > 1]


def _steps(splits: list[_Split], columns: tuple[int, ...]) -> list[tuple[float, float]]:
    """The distance between neighbours in each split, innermost first, and then the size of the field."""
    width = height = 1.0
    steps = []
    for level, (split, across) in enumerate(zip(reversed(splits), reversed(columns), strict=True)):
        crossed = len(split.columns) == 1
        gap = 0.0 if level == 0 and not crossed else 0.6 if level == len(splits) - 1 and not crossed else 0.16
        steps.append((width + gap * 0.7, height + gap))
        width = across * steps[-1][0] - gap * 0.7
        height = math.ceil(split.count / across) * steps[-1][1] - gap
    return [*steps, (width, height)]


def positions(units: list[Partition], order: Codes, aspect: float) -> tuple[Floats, Floats]:
    """Each plot's corner, in plot widths and heights, on a field about `aspect` times as wide as high.

    `order` numbers the plots, and sets their order within the smallest unit that holds several.
    """
    splits = _splits(units, order)

    def misfit(columns: tuple[int, ...]) -> float:
        width, height = _steps(splits, columns)[-1]
        gaps = sum(s.count % c != 0 for s, c in zip(splits, columns, strict=True))
        folds = sum(1 < c < s.count for s, c in zip(splits[1:], columns[1:], strict=True))
        return max(width / aspect, height) * (1 + 0.1 * gaps + 0.15 * folds)

    best = min(itertools.islice(itertools.product(*(s.columns for s in splits)), 2000), key=misfit)
    x, y = np.zeros(len(order)), np.zeros(len(order))
    for split, across, (dx, dy) in zip(reversed(splits), reversed(best), _steps(splits, best), strict=False):
        x += split.place % across * dx
        y += split.place // across * dy
    return x, y
