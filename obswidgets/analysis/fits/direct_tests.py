"""The tests of the direct analysis: one for all treatments, and one for each set of contrasts.

"Part IV" is Caliński, Łacka and Siatkowski (2020).
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special

from obswidgets.analysis.fits.direct_checks import use_anova
from obswidgets.analysis.fits.term_tests import set_test
from obswidgets.analysis.inference.contrast_sets import ContrastSet
from obswidgets.analysis.inference.covariance import WeightedCovariance
from obswidgets.analysis.inference.df_rules import DfRule
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.design.spec import RESIDUAL

# Estimates whose correlation is below this are uncorrelated, apart from rounding.
UNCORRELATED = 1e-7


def set_tests(covariance: WeightedCovariance, rule: DfRule, sets: Sequence[ContrastSet]) -> list[Joint]:
    """The Wald test of each set. The first set is all the treatments, and one as large shares its test."""
    estimator = Estimator(covariance, rule)
    whole = _set_test(estimator, sets[0])
    tests = []
    for contrasts in sets:
        if contrasts.df == sets[0].df:
            tests.append(whole)
        else:
            tests.append(_set_test(estimator, contrasts))
    return tests


def _set_test(estimator: Estimator, contrasts: ContrastSet) -> Joint:
    joint = set_test(estimator, contrasts)
    if joint.reason:
        raise use_anova(f"There is no test of {contrasts.name}, because {joint.reason}. Use ", ".")
    return joint


def direct_table(
    sets: Sequence[ContrastSet], tests: Sequence[Joint], residual_df: int, residual_ss: float
) -> pd.DataFrame:
    """Each sum of squares is scaled by the variances, so F is its mean square (part IV, equations 28, 29)."""
    rows = []
    for contrasts, test in zip(sets, tests, strict=True):
        ss = test.F * test.df1
        p = float(special.chdtrc(test.df1, ss))
        rows.append((contrasts.name, contrasts.df, ss, test.F, test.F, p, test.df2, test.p))
    blank = np.nan
    total_df = residual_df + sets[0].df
    total_ss = residual_ss + tests[0].F * tests[0].df1
    rows.append((RESIDUAL, residual_df, residual_ss, residual_ss / residual_df, blank, blank, blank, blank))
    rows.append(("Total", total_df, total_ss, blank, blank, blank, blank, blank))
    return pd.DataFrame(rows, columns=["source", "df", "ss", "ms", "F", "p", "df2", "p_f"])


def correlated_sets(estimator: Estimator, sets: Sequence[ContrastSet]) -> list[str]:
    """Pairs of sets whose estimates are correlated: the papers' condition for a partition fails for them."""
    if len(sets) < 2:
        return []
    rows = np.vstack([contrasts.rows for contrasts in sets])
    covariance = np.tensordot(estimator.variances.theta, estimator.parts(rows), 1)
    se = np.sqrt(covariance.diagonal())
    correlation = np.abs(covariance) / np.outer(se, se)
    owner = np.repeat(np.arange(len(sets)), [contrasts.df for contrasts in sets])
    pairs = []
    for first, second in combinations(range(len(sets)), 2):
        if correlation[np.ix_(owner == first, owner == second)].max() > UNCORRELATED:
            pairs.append(f"{sets[first].name} with {sets[second].name}")
    return pairs
