"""Where df are computed when no single mean square gives them.

A rule for df is apart from the covariance of the estimates: any rule works with any method of fitting.
"""

from collections.abc import Sequence
from typing import Protocol

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.inference.estimates import Hypothesis, Joint
from obswidgets.analysis.variance.satterthwaite import satterthwaite
from obswidgets.analysis.variance.variances import Variances

# Keeps a division by df - 2 finite. The result is not used where df is 2 or less.
TINY = 1e-300
# Df that differ by less than this share are the same df, apart from rounding.
SAME_DF = 1e-8
# Fewer df than this are under 1. An exact 1 df passes, whatever its rounding.
UNDER_ONE_DF = 1 - 1e-6


class DfRule(Protocol):
    """How uncertainty in the variances becomes df, and perhaps a larger standard error."""

    # As it stands before "df" in a sentence.
    name: str
    # The components, with the sampling covariance that this rule gives them.
    variances: Variances

    def adjustment(self, rows: Floats, diagonal: bool = False) -> Floats | None:
        """What the rule adds to the covariance of these functions, or None if it adds nothing."""

    def joint(self, hypothesis: Hypothesis) -> Joint:
        """The F test that all of a hypothesis's functions are zero."""


class Satterthwaite:
    """Satterthwaite's df, as in lmerTest. They are exact where a variance is one mean square."""

    name = "Satterthwaite's"

    def __init__(self, variances: Variances) -> None:
        self.variances = variances

    def adjustment(self, rows: Floats, diagonal: bool = False) -> None:
        return None

    def joint(self, hypothesis: Hypothesis) -> Joint:
        """F is the mean of the squared t statistics of the uncorrelated directions."""
        df1 = sum(hypothesis.times.tolist())
        f = sum(hypothesis.t_squares.tolist()) / df1
        df2 = float(joint_df(hypothesis.df, hypothesis.times))
        # One direction on 2 df or fewer pulls the whole test down to 2, however many the others have.
        df = hypothesis.df.tolist()
        floored = min(df) <= 2 and max(df) > 3
        return Joint(f, df1, df2, float(special.fdtrc(df1, df2, f)), floored=floored)


def joint_df(df: Floats, times: Floats) -> Floats:
    """Denominator df for the mean of independent t² (Fai and Cornelius, 1996).

    The last axis of `df` runs over the directions, and `times` counts the contrasts in each.
    """
    least = df.min(axis=-1)
    most = df.max(axis=-1)
    # A t² on d df has mean d / (d - 2). Choose the F with the same mean.
    excess = (1 / np.maximum(df - 2, TINY)) @ times
    # If any t² has no mean, the excess is vast and the df are 2, unless every direction has fewer.
    matched = np.minimum(2 + times.sum() / excess, most)
    all_equal = most - least < SAME_DF * most
    return np.asarray(np.where(all_equal, most, matched))


def with_least_df(joint: Joint) -> Joint:
    """A test on under 1 df can reject nothing, and no error mean square has so few. It is given 1."""
    if not joint.df2 < UNDER_ONE_DF:
        return joint
    return joint._replace(df2=1.0, p=float(special.fdtrc(joint.df1, 1.0, joint.F)), raised=True)


def ames_webster_candidates(parts: Sequence[Floats], dfs: Sequence[float]) -> list[Floats]:
    """The df of a sum of two mean squares, in both orders (Ames and Webster, 1991).

    This is equation 3 of Díaz-Pachón et al. An order is undefined, and NaN, unless its second mean square
    has more than 4 df.
    """
    candidates = []
    for first, second in [(0, 1), (1, 0)]:
        n1 = dfs[first]
        n2 = dfs[second]
        r = np.nan
        if n2 > 4:
            r = n2 / (n2 - 2) * (2 * (n1 + n2 - 2) / (n1 * (n2 - 4)) + 1)
        candidates.append(satterthwaite([parts[first], r * parts[second]], [n1, n2]))
    return candidates


def ames_webster(parts: Sequence[Floats], dfs: Sequence[float]) -> Floats:
    """The larger candidate that is below Satterthwaite's df, or else Satterthwaite's."""
    usual = satterthwaite(parts, dfs)
    first, second = ames_webster_candidates(parts, dfs)
    first = np.where(first < usual, first, np.nan)
    second = np.where(second < usual, second, np.nan)
    best = np.fmax(first, second)
    return np.where(np.isnan(best), usual, best)
