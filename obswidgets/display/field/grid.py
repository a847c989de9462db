"""Where each plot goes on a schematic field: nested units inside each other, crossed ones across.

The field is divided again and again: into blocks, each block into whole plots, and so on. Each division is
set out in rows and columns, whose numbers are chosen to give the field the shape that is asked for.
"""

import itertools
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Floats
from obswidgets.design.layout.partition import Partition, cross

# The paths between the largest units and between other units, in plot heights.
_WIDE_PATH = 0.6
_NARROW_PATH = 0.16
# A plot is wider than it is high, so the same path takes less of its width.
_PATH_IN_WIDTHS = 0.7
# How much larger a field seems for each short last row, and for each inner division folded into rows.
_RAGGED_PENALTY = 0.1
_FOLD_PENALTY = 0.15
_MOST_ARRANGEMENTS = 2000


@dataclass(frozen=True)
class _Division:
    """One division of the field into `count` pieces. `place` is the piece that holds each plot."""

    place: Codes
    count: int
    column_choices: tuple[int, ...]


class _Size(NamedTuple):
    width: float
    height: float


class _Spacing(NamedTuple):
    """The distance between neighbours in each division, innermost first, and the size of the whole."""

    steps: list[_Size]
    field: _Size


def positions(units: list[Partition], order: Codes, aspect: float) -> tuple[Floats, Floats]:
    """Each plot's corner, in plot widths and heights, on a field about `aspect` times as wide as high.

    `order` numbers the plots, and sets their order within the smallest unit that holds several.
    """
    divisions = _divisions(units, order)
    arrangements = itertools.product(*(division.column_choices for division in divisions))
    tried = itertools.islice(arrangements, _MOST_ARRANGEMENTS)
    best = min(tried, key=lambda columns: _misfit(divisions, columns, aspect))

    x = np.zeros(len(order))
    y = np.zeros(len(order))
    steps = _spacing(divisions, best).steps
    for division, across, step in zip(reversed(divisions), reversed(best), steps, strict=True):
        x += division.place % across * step.width
        y += division.place // across * step.height
    return x, y


def _rank_within(inner: Partition, outer: Partition) -> Codes:
    """The number of each plot's `inner` group among those of its `outer` group."""
    cells = cross(outer, inner)
    first = np.full(outer.count, cells.count)
    np.minimum.at(first, outer.codes, cells.codes)
    ranks: Codes = cells.codes - first[outer.codes]
    return ranks


def _coarsest_first(units: list[Partition]) -> list[Partition]:
    def depth(unit: Partition) -> int:
        return sum(unit.refines(other) for other in units)

    return sorted(units, key=depth)


def _dividing_units(units: list[Partition], order: Codes) -> list[tuple[Partition, Codes]]:
    """Each kind of unit that divides the field further, with its place in the units that contain it."""
    plots = len(order)
    field = Partition.of(np.zeros(plots, np.intp), 1)
    units = _coarsest_first(units)
    pieces = field
    found = []
    for index, unit in enumerate(units):
        finer = cross(pieces, unit)
        if finer.count > pieces.count and unit.count < plots:
            outer = field
            for other in units[:index]:
                if unit.refines(other):
                    outer = cross(outer, other)
            found.append((unit, _rank_within(unit, outer)))
            pieces = finer
    each_plot = Partition.of(order, plots)
    found.append((each_plot, _rank_within(each_plot, pieces)))
    return found


def _divisions(units: list[Partition], order: Codes) -> list[_Division]:
    dividing = _dividing_units(units, order)
    divisions = []
    side_by_side = False
    for unit, place in dividing:
        count = int(place.max()) + 1
        if any(_are_crossed(unit, other) for other, _ in dividing):
            # Crossed units are strips, which lie one under another and side by side in turn.
            choices: tuple[int, ...] = (1,)
            if side_by_side:
                choices = (count,)
            side_by_side = not side_by_side
        else:
            choices = _column_choices(count)
        if count > 1:
            divisions.append(_Division(place, count, choices))
    return divisions


def _are_crossed(first: Partition, second: Partition) -> bool:
    return not first.refines(second) and not second.refines(first)


def _column_choices(count: int) -> tuple[int, ...]:
    """The numbers of columns that fill every row. Where there are few, also some that leave a short row."""
    choices = [columns for columns in range(count, 0, -1) if count % columns == 0]
    if count > 6 and len(choices) < 5:
        choices += [math.ceil(count / rows) for rows in (2, 3, 4, 6, 9)]
    return tuple(dict.fromkeys(choices))


def _spacing(divisions: list[_Division], columns: tuple[int, ...]) -> _Spacing:
    """Build the field outward from one plot, given the number of columns in each division."""
    width = 1.0
    height = 1.0
    steps = []
    for level, (division, across) in enumerate(zip(reversed(divisions), reversed(columns), strict=True)):
        is_nested = len(division.column_choices) > 1
        if is_nested and level == 0:
            path = 0.0
        elif is_nested and level == len(divisions) - 1:
            path = _WIDE_PATH
        else:
            path = _NARROW_PATH
        step = _Size(width + path * _PATH_IN_WIDTHS, height + path)
        steps.append(step)
        width = across * step.width - path * _PATH_IN_WIDTHS
        height = math.ceil(division.count / across) * step.height - path
    return _Spacing(steps, _Size(width, height))


def _misfit(divisions: list[_Division], columns: tuple[int, ...], aspect: float) -> float:
    """The height of the smallest frame of this aspect that holds the field, with penalties."""
    field = _spacing(divisions, columns).field
    chosen = list(zip(divisions, columns, strict=True))
    ragged = sum(division.count % across != 0 for division, across in chosen)
    folded = sum(1 < across < division.count for division, across in chosen[1:])
    penalty = 1 + _RAGGED_PENALTY * ragged + _FOLD_PENALTY * folded
    return max(field.width / aspect, field.height) * penalty
