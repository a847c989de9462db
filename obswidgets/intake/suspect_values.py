"""Values that look like slips of the decimal mark, such as 449 for 4.49. Nothing is ever changed."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from obswidgets._typing import Codes, Floats

# Fewer values than this say too little of what is usual.
_FEWEST_VALUES = 6
# Slips are few: one, and one more for every so many values, up to a limit.
_VALUES_PER_SLIP = 16
_MOST_SLIPS = 1000
# A slip is at least this many times as large, or as small, as the nearest of the other values.
_TIMES_APART = 3
# Lognormal data, however skewed, have a value so far out with at most this chance.
_FALSE_ALARM = 0.001
# A long tail has wide gaps by nature. On the log scale, a slip is this many tails' lengths past its end.
_TAILS_BEYOND = 2
# Skewed data come near zero by nature, so a small value must also be this many s.d. below the mean.
_SDS_BELOW = 4
# Where more than this share of the values are zero or negative, as in counts, ratios mean little.
_MOST_NOT_POSITIVE = 0.1
# Whole numbers up to this, as counts and scores are, differ several times over by nature.
_SMALL_COUNT = 9
# The mean and s.d. of the other values are taken from at most about this many.
_SAMPLE_VALUES = 10_000


class Suspects(NamedTuple):
    """The suspect values, their positions, and what each would be with its decimal mark moved."""

    positions: Codes
    values: Floats
    likely: Floats


def find_suspects(values: Floats, groupings: Iterable[Codes] = ()) -> Suspects:
    """The few values that stand apart from all the others by about a power of ten. NaN is passed over.

    `groupings` hold a code for each value, such as its treatment. Where most of a group stands apart, that
    is the group's effect and no slip.
    """
    none = Suspects(np.zeros(0, np.intp), np.zeros(0), np.zeros(0))
    if len(values) < _FEWEST_VALUES:
        return none
    sizes = values
    if np.fmax.reduce(values) < 0:
        sizes = -values
    if not np.fmax.reduce(sizes) >= _TIMES_APART * np.fmin.reduce(sizes):
        return none
    positive = sizes[sizes > 0]
    not_positive = np.count_nonzero(sizes <= 0)
    if len(positive) < _FEWEST_VALUES or not_positive > _MOST_NOT_POSITIVE * len(positive):
        return none

    most = min(1 + len(positive) // _VALUES_PER_SLIP, _MOST_SLIPS)
    sample = positive[:: 1 + len(positive) // _SAMPLE_VALUES].copy()
    positive.partition([most, len(positive) - most - 1])
    high_gaps = _beyond_gaps(np.sort(positive[-most - 1 :]))
    low_gaps = _beyond_gaps(np.sort(positive[: most + 1])[::-1])
    if not high_gaps and not low_gaps:
        return none
    usual = sample[(sample < min(high_gaps, default=np.inf)) & (sample > max(low_gaps, default=0))]
    if len(usual) < _FEWEST_VALUES - 1:
        return none

    apart = np.zeros(len(values), dtype=bool)
    for value in high_gaps:
        if _is_past_tail(value, usual) and _is_far_out(value, usual, len(positive)):
            apart |= sizes >= value
    for value in low_gaps:
        far_below = usual.mean() - value > _SDS_BELOW * usual.std(ddof=1)
        if far_below and not not_positive and _is_far_out(value, usual, len(positive)):
            apart |= sizes <= value
    positions = _not_effects(np.flatnonzero(apart), groupings)
    places_moved = np.round(np.log10(sizes[positions] / np.median(usual)))
    positions = positions[places_moved != 0]
    places_moved = places_moved[places_moved != 0]
    return Suspects(positions, values[positions], values[positions] / 10.0**places_moved)


def _beyond_gaps(outwards: Floats) -> list[float]:
    """Of values in order from the middle outwards, each that is the first beyond a wide gap."""
    steps = np.abs(np.diff(np.log(outwards)))
    beyond: list[float] = outwards[1:][steps >= math.log(_TIMES_APART)].tolist()
    return beyond


def _is_past_tail(value: float, usual: Floats) -> bool:
    """The tail runs from the median of the other values to their largest."""
    tail = math.log(usual.max() / np.median(usual))
    return math.log(value / usual.max()) >= _TAILS_BEYOND * tail


def _is_far_out(value: float, usual: Floats, among: int) -> bool:
    """A t test of its logarithm against the others', with Bonferroni's allowance for choosing it."""
    if value <= _SMALL_COUNT and value.is_integer() and np.median(usual) <= _SMALL_COUNT:
        return False
    logs = np.log(usual)
    distance = abs(math.log(value) - logs.mean())
    standard_error = logs.std(ddof=1) * math.sqrt(1 + 1 / len(logs))
    if standard_error == 0:
        return True
    chance = stdtr(len(logs) - 1, -distance / standard_error)
    return bool(among * chance < _FALSE_ALARM)


def _not_effects(positions: Codes, groupings: Iterable[Codes]) -> Codes:
    """Those that are not with most of their group."""
    if len(positions) < 2:
        return positions
    slips = np.ones(len(positions), dtype=bool)
    for codes in groupings:
        # A blank label has the code -1.
        groups = codes[positions] + 1
        apart = np.bincount(groups)[groups]
        sizes = np.bincount(codes + 1)[groups]
        slips &= (apart == 1) | (2 * apart <= sizes)
    return positions[slips]
