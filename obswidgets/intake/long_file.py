"""Long files, where one column names a trait and another holds the values of every trait.

Such a column is known by its values and by how it crosses the plots, and never by its heading.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import fdtrc

from obswidgets._typing import Codes, Floats
from obswidgets.data.row_keys import row_keys
from obswidgets.design.layout.columns import as_numbers, column

# The values are compared on at most this many rows.
_SAMPLE_ROWS = 4000
_MOST_TRAITS = 200
_FEWEST_ROWS_PER_TRAIT = 3
# A column of traits is filled in on at least this share of the rows.
_FILLED_SHARE = 0.8
# The traits explain at least this share of the variation in rank, and chance does so at most this often.
_RANK_SHARE = 0.5
_FALSE_ALARM = 0.001
# Two traits do not overlap if this share of each, at the end nearer the other, is set aside.
_TAIL_SHARE = 0.1
# Their medians are then this many times one another, or this many times their joint ranges apart.
_TIMES_APART = 3
_RANGES_APART = 1
# With no design to say which columns are treatments, only a larger ratio tells traits from effects.
_TIMES_APART_WITHOUT_DESIGN = 5
# A plot has, on average, at least this many traits.
_TRAITS_PER_PLOT = 1.5
# Numbers may be scores that go with the response. As codes of traits, they fill this share of their places.
_COMPLETE_SHARE = 0.85


class LongFile(NamedTuple):
    """The column that names the measurements, its levels as they first occur, and the median of each."""

    column: str
    levels: list[object]
    medians: list[float]


def find_measurement_column(
    data: pd.DataFrame, response: str, factors: Collection[str] | None = None
) -> LongFile | None:
    """The column, if any, that sorts the response into different measurements of the same plots.

    `factors` are the design's, which are above suspicion. Without them, a treatment that multiplies the
    response several times over cannot be told from a trait.
    """
    candidates = label_columns(data, [response, *(factors or ())])
    return find_among(data, candidates, as_numbers(data, response, "response"), factors)


def label_columns(data: pd.DataFrame, but: Collection[str]) -> list[str]:
    """The other columns that could hold labels."""
    names = [str(name) for name in data.columns.tolist()]
    if all(name in but for name in names):
        return []
    found = []
    for name, dtype in zip(names, data.dtypes, strict=True):
        if name not in but and dtype.kind in "OiuUS" and names.count(name) == 1:
            found.append(name)
    return found


def find_among(
    data: pd.DataFrame, candidates: Sequence[str], values: Floats, factors: Collection[str] | None
) -> LongFile | None:
    """As `find_measurement_column`, given the response's values and the columns to try."""
    if not candidates:
        return None
    rows = np.flatnonzero(~np.isnan(values))
    if len(rows) > _SAMPLE_ROWS:
        # Every so many rows would keep meeting the same trait.
        rows = np.sort(np.random.default_rng(0).choice(rows, _SAMPLE_ROWS, replace=False))
    sample = values[rows]
    ranks = _ranks(sample)
    for name in candidates:
        labels = column(data, name)
        try:
            codes, levels = pd.factorize(np.asarray(labels.array[rows]))
        except TypeError:  # it holds lists or the like
            continue
        if not _sorts_ranks(codes, len(levels), ranks):
            continue
        groups = [sample[codes == code] for code in range(len(levels))]
        if _stand_apart(groups, factors is not None) and _crosses_plots(data, name, candidates, factors):
            return LongFile(name, levels.tolist(), [float(np.median(group)) for group in groups])
    return None


def _ranks(values: Floats) -> Floats:
    """Ties share their mean rank."""
    ordered = np.sort(values)
    return (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right")) / 2


def _sorts_ranks(codes: Codes, count: int, ranks: Floats) -> bool:
    """A one-way analysis of the ranks (Conover and Iman 1981)."""
    labelled = codes >= 0
    rows = int(labelled.sum())
    if not 2 <= count <= min(_MOST_TRAITS, rows / _FEWEST_ROWS_PER_TRAIT):
        return False
    if rows < _FILLED_SHARE * len(codes):
        return False
    codes = codes[labelled]
    centred = ranks[labelled] - ranks[labelled].mean()
    total = centred @ centred
    between = (np.bincount(codes, centred) ** 2 / np.bincount(codes)).sum()
    if between <= _RANK_SHARE * total:
        return False
    within = total - between
    if within <= 0:
        return True
    ratio = (between / (count - 1)) / (within / (rows - count))
    return bool(fdtrc(count - 1, rows - count, ratio) < _FALSE_ALARM)


def _stand_apart(groups: list[Floats], has_design: bool) -> bool:
    """Whether the lowest group and the highest are too unlike to be one measurement."""
    large_enough = [group for group in groups if len(group) >= _FEWEST_ROWS_PER_TRAIT]
    shares = [_TAIL_SHARE, 0.5, 1 - _TAIL_SHARE]
    by_median = sorted((np.quantile(group, shares) for group in large_enough), key=lambda points: points[1])
    low_bottom, low_median, low_top = by_median[0]
    high_bottom, high_median, high_top = by_median[-1]
    if low_top >= high_bottom:
        return False
    smaller, larger = sorted([abs(low_median), abs(high_median)])
    if not has_design:
        return bool(larger >= _TIMES_APART_WITHOUT_DESIGN * smaller)
    ranges = (low_top - low_bottom) + (high_top - high_bottom)
    return bool(larger >= _TIMES_APART * smaller or high_median - low_median > _RANGES_APART * ranges)


def _crosses_plots(
    data: pd.DataFrame, name: str, candidates: Sequence[str], factors: Collection[str] | None
) -> bool:
    """Whether each plot has rows for several of its levels. Another name for a treatment fails this."""
    if factors is None:
        factors = _factors_beside(data, name, candidates)
    labels = column(data, name)
    plot_columns = [column(data, factor) for factor in factors]
    traits_per_plot = _combinations([*plot_columns, labels], len(data)) / _combinations(
        plot_columns, len(data)
    )
    if labels.dtype.kind in "iu" and traits_per_plot < _COMPLETE_SHARE * labels.nunique():
        return False
    return traits_per_plot >= _TRAITS_PER_PLOT


def _factors_beside(data: pd.DataFrame, name: str, candidates: Sequence[str]) -> list[str]:
    """The other columns, less those that go with this one, as units of measure and row numbers do."""
    labels = column(data, name)
    factors = []
    for other in candidates:
        values = column(data, other)
        try:
            alone = _combinations([values], len(data))
        except TypeError:  # it holds lists or the like
            continue
        together = _combinations([values, labels], len(data))
        if together >= _TRAITS_PER_PLOT * max(alone, labels.nunique()):
            factors.append(other)
    return factors


def _combinations(columns: list[pd.Series], rows: int) -> int:
    return len(pd.unique(row_keys(columns, rows)))
