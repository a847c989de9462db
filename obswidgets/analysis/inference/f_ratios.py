"""F ratios from mean squares. Mean squares have a row for each line, and may have a column for each trial."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from obswidgets._typing import Floats
from obswidgets.design.skeleton.denominators import Side, sides
from obswidgets.design.skeleton.lines import Line


class Ratios(NamedTuple):
    """NaN where there is no test, or where the denominator is not positive."""

    F: Floats
    df1: Floats
    df2: Floats
    p: Floats


def satterthwaite(parts: Sequence[Floats], dfs: Sequence[float]) -> Floats:
    """The df of a sum of weighted mean squares (Satterthwaite, 1946; Díaz-Pachón et al., equation 2)."""
    with np.errstate(invalid="ignore", divide="ignore"):
        return np.sum(parts, axis=0) ** 2 / np.sum(
            [p**2 / df for p, df in zip(parts, dfs, strict=True)], axis=0
        )


def ames_webster_candidates(parts: Sequence[Floats], dfs: Sequence[float]) -> list[Floats]:
    """The df of a sum of two mean squares in both orders (Ames and Webster, 1991; Díaz-Pachón et al.,
    equation 3). An order is undefined, and NaN, unless its second mean square has more than 4 df."""
    found = []
    for first, second in (0, 1), (1, 0):
        n1, n2 = dfs[first], dfs[second]
        r = n2 / (n2 - 2) * (2 * (n1 + n2 - 2) / (n1 * (n2 - 4)) + 1) if n2 > 4 else np.nan
        found.append(satterthwaite([parts[first], r * parts[second]], [n1, n2]))
    return found


def ames_webster(parts: Sequence[Floats], dfs: Sequence[float]) -> Floats:
    """The larger candidate that is below Satterthwaite's df, or else Satterthwaite's."""
    usual = satterthwaite(parts, dfs)
    best = np.fmax(*(np.where(c < usual, c, np.nan) for c in ames_webster_candidates(parts, dfs)))
    return np.where(np.isnan(best), usual, best)


def is_sum_of_two(side: Side) -> bool:
    return len(side) == 2 and min(side.values()) > 0


def combine(
    lines: Sequence[Line], ms: Floats, side: Side, df: str = "satterthwaite"
) -> tuple[Floats, ArrayLike]:
    """The value of one side of a ratio, and its df."""
    parts, dfs = [float(weight) * ms[i] for i, weight in side.items()], [lines[i].df for i in side]
    if len(parts) == 1:
        return parts[0], dfs[0]
    rule = ames_webster if df == "ames-webster" and is_sum_of_two(side) else satterthwaite
    return np.sum(parts, axis=0), rule(parts, dfs)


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
    bottom[undefined] = df1[undefined] = df2[undefined] = np.nan
    return top / bottom, df1, df2


def f_ratios(lines: Sequence[Line], ms: Floats, quasi: str = "sum", df: str = "satterthwaite") -> Ratios:
    """The test of every line."""
    f, df1, df2 = f_statistics(lines, ms, quasi, df)
    return Ratios(f, df1, df2, np.where(f == 0, 1.0, special.fdtrc(df1, df2, f)))
