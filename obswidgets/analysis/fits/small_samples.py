"""Which tests reject too readily because their weights are estimated from few df."""

from collections.abc import Sequence

from scipy import special

from obswidgets.analysis.fits.term_tests import TermTest, term_test
from obswidgets.analysis.inference.covariance import WeightedCovariance
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.kenward_roger import KenwardRoger
from obswidgets.analysis.variance.newton import Solution

NOMINAL_SIZE = 0.05
# A nominal 5% test that would reject more often than this is worth a note.
TOO_HIGH = 0.06
# A size within this of the nominal one is that of an exact test, apart from rounding.
SAME_SIZE = 1e-6
# With at most this many residual df, an incomplete design is liberal whatever its estimates happen to be.
FEW_RESIDUAL_DF = 30
# With more than this many, the weights are known well enough, and the correction is not worked out.
AMPLE_RESIDUAL_DF = 100


def liberal_tests(estimator: Estimator, solution: Solution | None, tests: Sequence[TermTest]) -> list[str]:
    """The sources whose Satterthwaite test is likely to exceed its nominal size."""
    covariance = estimator.covariance
    residual_df = len(estimator.sample.y) - estimator.model.full.rank
    if not isinstance(covariance, WeightedCovariance) or residual_df > AMPLE_RESIDUAL_DF:
        return []
    corrected = Estimator(covariance, KenwardRoger(covariance, solution))
    is_small_incomplete = bool(estimator.sample.terms.structure) and residual_df <= FEW_RESIDUAL_DF
    liberal = []
    for test in tests:
        if not test.joint.F > 0:
            continue
        size = _implied_size(test.joint, term_test(corrected, test.terms).joint)
        is_exact = size < NOMINAL_SIZE + SAME_SIZE
        if size > TOO_HIGH or (is_small_incomplete and not is_exact):
            liberal.append(test.source)
    return liberal


def _implied_size(plain: Joint, corrected: Joint) -> float:
    """The p of the corrected F where the plain one just reaches the nominal level.

    Both are on the plain df. In a tiny damaged trial the corrected df are far fewer, and yet the plain test
    keeps its size: it is the understated standard errors that make a test liberal.
    """
    critical = special.fdtri(plain.df1, plain.df2, 1 - NOMINAL_SIZE)
    return float(special.fdtrc(plain.df1, plain.df2, critical * corrected.F / plain.F))
