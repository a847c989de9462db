"""Where the boxes of a Hasse diagram go: in rows, with a lane for each edge that passes a row.

This is the layered drawing of Sugiyama, Tagawa and Toda (1981), with their barycentre rule for the order.
"""

from collections.abc import Hashable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple, TypeAlias

# The upper box, and the lower.
Edge: TypeAlias = tuple[str, str]

# Lengths in pixels.
_GAP_ACROSS = 7
_LANE_WIDTH = 2
# The rows are put in order so many times, from the top and from the bottom in turn.
_SWEEPS = 3


class Layers(NamedTuple):
    """Each box's `row` and centre `x`, and each edge's `x` in every row from its first to its last."""

    row: dict[str, int]
    x: dict[str, float]
    routes: dict[Edge, list[float]]
    width: float


def arrange(widths: Mapping[str, float], parents: Mapping[str, Sequence[str]]) -> Layers:
    """`widths` lists each box after its parents. A box stands one row below the lowest of them."""
    row_of: dict[str, int] = {}
    for box in widths:
        row_of[box] = 1 + max((row_of[parent] for parent in parents[box]), default=-1)
    rows: list[list[Hashable]] = [[] for _ in range(max(row_of.values()) + 1)]
    room: dict[Hashable, float] = {}
    stops: dict[Edge, list[Hashable]] = {}
    for box, width in widths.items():
        rows[row_of[box]].append(box)
        room[box] = width
        for parent in parents[box]:
            lanes = [(parent, box, row) for row in range(row_of[parent] + 1, row_of[box])]
            for lane in lanes:
                rows[lane[-1]].append(lane)
                room[lane] = _LANE_WIDTH
            stops[parent, box] = [parent, *lanes, box]

    x = _untangled(rows, room, list(stops.values()))
    width = max(_row_width(row, room) for row in rows)
    routes = {edge: [x[stop] + width / 2 for stop in way] for edge, way in stops.items()}
    return Layers(row_of, {box: x[box] + width / 2 for box in widths}, routes, width)


def _untangled(
    rows: list[list[Hashable]], room: Mapping[Hashable, float], ways: list[list[Hashable]]
) -> dict[Hashable, float]:
    """Sort each row by the mean position of its neighbours in the row before."""
    above: dict[Hashable, list[Hashable]] = {}
    below: dict[Hashable, list[Hashable]] = {}
    for way in ways:
        for upper, lower in pairwise(way):
            above.setdefault(lower, []).append(upper)
            below.setdefault(upper, []).append(lower)

    x: dict[Hashable, float] = {}
    for row in rows:
        x |= _centred(row, room)
    for sweep in range(_SWEEPS):
        neighbours = above
        in_turn = rows
        if sweep % 2:
            neighbours = below
            in_turn = rows[::-1]
        for row in in_turn:
            pull = {}
            for item in row:
                others = neighbours.get(item, [item])
                pull[item] = sum(x[other] for other in others) / len(others)
            row.sort(key=pull.__getitem__)
            x |= _centred(row, room)
    return x


def _row_width(row: list[Hashable], room: Mapping[Hashable, float]) -> float:
    return sum(room[item] + _GAP_ACROSS for item in row) - _GAP_ACROSS


def _centred(row: list[Hashable], room: Mapping[Hashable, float]) -> dict[Hashable, float]:
    left = -_row_width(row, room) / 2
    centres = {}
    for item in row:
        centres[item] = left + room[item] / 2
        left += room[item] + _GAP_ACROSS
    return centres
