"""What inference gives: estimates with their standard errors, and joint tests."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Flags, Floats, Labels

# Why an estimate or a test is blank. Code compares with these names.
NOT_ESTIMABLE = "the effect cannot be estimated from this layout"
NO_ERROR = "a variance that it needs has no error df"
NOT_POSITIVE = "its estimated variance is not positive"


class Joint(NamedTuple):
    """A Wald test. Where F is NaN, `reason` says why.

    If `floored`, df2 is only a floor. If `raised`, it was under 1 and was made 1. If `unmatched`, Kenward and
    Roger's df do not exist, and Satterthwaite's rule stood in.
    """

    F: float = np.nan
    df1: float = np.nan
    df2: float = np.nan
    p: float = np.nan
    reason: str = ""
    floored: bool = False
    raised: bool = False
    unmatched: bool = False


@dataclass(frozen=True)
class Estimates:
    """Estimates of linear functions, one to a row.

    `gradient` has each variance as a combination of the components, and `adjustment` what the rule for df
    adds to it. `reasons` says why a standard error is NaN, and is empty where it is not. `raised` marks df
    that were under 1, and were made 1.
    """

    estimate: Floats
    se: Floats
    df: Floats
    gradient: Floats
    adjustment: Floats
    reasons: Labels
    raised: Flags

    @classmethod
    def stacked(cls, parts: Sequence["Estimates"]) -> "Estimates":
        """Several sets of estimates, one under another."""
        columns = []
        for field in fields(cls):
            columns.append(np.concatenate([getattr(part, field.name) for part in parts]))
        return cls(*columns)


class SharedDirections(NamedTuple):
    """Independent contrasts that all have one variance, so that a test needs only their sum of squares.

    In a large trial most contrasts lie wholly within blocks. Taking them together keeps the matrices small.
    """

    number: int
    squares: float
    gradient: Floats


class Hypothesis(NamedTuple):
    """Independent linear functions, to be tested together.

    `values` are the estimates of `rows`, and `parts` the gradient of their covariance. The directions are the
    same functions turned so that their estimates are uncorrelated, followed by one for all that is `shared`.
    Each has its squared t statistic and its `df`, and `times` counts the contrasts that it stands for.
    """

    rows: Floats
    values: Floats
    parts: Floats
    shared: SharedDirections | None
    t_squares: Floats
    df: Floats
    times: Floats
