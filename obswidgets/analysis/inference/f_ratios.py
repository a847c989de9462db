"""F ratios from mean squares. Mean squares have a row for each line, and may have a column for each trial."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.inference.df_rules import ames_webster
from obswidgets.analysis.variance.satterthwaite import satterthwaite
from obswidgets.design.skeleton.denominators import Side, sides
from obswidgets.design.skeleton.lines import Line


class Ratios(NamedTuple):
    """Each line's test. It is NaN where there is none, or where the denominator is not positive."""

    F: Floats
    df1: Floats
    df2: Floats
    p: Floats


def is_sum_of_two(side: Side) -> bool:
    """Whether a side of a ratio adds two mean squares, as Ames and Webster's df require."""
    return len(side) == 2 and min(side.values()) > 0


def combine(
    lines: Sequence[Line], ms: Floats, side: Side, df: str = "satterthwaite"
) -> tuple[Floats, Floats | float]:
    """One side of a ratio: the signed sum of its mean squares, and the df of that sum."""
    parts = [float(weight) * ms[place] for place, weight in side.items()]
    dfs = [lines[place].df for place in side]
    if len(parts) == 1:
        return parts[0], dfs[0]
    total = np.sum(parts, axis=0)
    if df == "ames-webster" and is_sum_of_two(side):
        return total, ames_webster(parts, dfs)
    return total, satterthwaite(parts, dfs)


def f_statistics(
    lines: Sequence[Line], ms: Floats, quasi: str = "sum", df: str = "satterthwaite"
) -> tuple[Floats, Floats, Floats]:
    """Every line's F and its two df. For many trials the p values cost more than all the rest."""
    top, bottom, df1, df2 = np.full((4, *ms.shape), np.nan)
    for place, line in enumerate(lines):
        if line.against:
            numerator, denominator = sides(lines, place, quasi)
            top[place], df1[place] = combine(lines, ms, numerator, df)
            bottom[place], df2[place] = combine(lines, ms, denominator, df)
    undefined = ~(bottom > 0)
    bottom[undefined] = np.nan
    df1[undefined] = np.nan
    df2[undefined] = np.nan
    return top / bottom, df1, df2


def f_ratios(lines: Sequence[Line], ms: Floats, quasi: str = "sum", df: str = "satterthwaite") -> Ratios:
    """The test of every line."""
    f, df1, df2 = f_statistics(lines, ms, quasi, df)
    # A numerator of zero has no df in Satterthwaite's formula, but its p is 1 on any.
    p = np.where(f == 0, 1.0, special.fdtrc(df1, df2, f))
    return Ratios(f, df1, df2, p)
