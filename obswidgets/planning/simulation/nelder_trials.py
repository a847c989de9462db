"""Nelder's equations for the stratum variances of many trials at once, under general balance.

In the subscripts, k and l run over strata, g over groups of basic contrasts, j over the contrasts of one
group, and t over trials. A contrast has efficiency factor e_k and total q_k in stratum k, whose variance is
ξ_k. Its combined estimate is Σ(q_k/ξ_k) / Σ(e_k/ξ_k).
"""

from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.analysis.variance.nelder import TOLERANCE
from obswidgets.analysis.variance.satterthwaite import satterthwaite_df
from obswidgets.planning.simulation.basic_contrasts import BasicContrasts

_MOST_STEPS = 300
# A trial has settled when no variance moves by this share. It is looser than one fit's, as rates need less.
_SETTLED = 1000 * TOLERANCE
# A variance is heading for zero when it is below this share of the largest,
_VANISHING_VARIANCE = 1e-6
# or when its stratum has fewer error df than this.
_VANISHING_DF = 1e-5

_ALL_TRIALS = slice(None)


class Combination(NamedTuple):
    """The strata combined at given variances. Products and squares are summed within each group."""

    # [g, t] Σ e_k/ξ_k, the reciprocal of an estimate's variance.
    information: Floats
    # [k, g, t] Each stratum's share of that information.
    weights: Floats
    # [k, g, t] A stratum's total times the combined estimate.
    totals_by_estimates: Floats
    # [g, t] The combined estimate, squared.
    squared_estimates: Floats
    # [k, t] The two sides of Nelder's equations, which say that ξ is the first over the second.
    error_ss: Floats
    error_df: Floats


class NelderEquations:
    """The sums that the equations need, for responses y that are plots by trials."""

    def __init__(self, basic: BasicContrasts, y: Floats) -> None:
        self._efficiency = basic.efficiency[:, :, None]
        self._counts = basic.counts[:, None]
        self._stratum_df = np.array([[space.df] for space in basic.strata], float)

        pieces = basic.lattice.sums_of_squares(y)
        self._stratum_ss = np.array([pieces[list(space.pieces)].sum(axis=0) for space in basic.strata])

        totals = basic.on_plots @ y
        products = []
        for group in range(len(basic.counts)):
            own = totals[:, basic.group == group]
            products.append(np.einsum("kjt,ljt->klt", own, own))
        # [k, l, g, t] q_k q_l
        self._products = np.stack(products, axis=2)

    def at(self, variances: Floats, trials: Codes | slice = _ALL_TRIALS) -> Combination:
        """Both sides of Nelder's equations (Caliński et al., 2020, equations 20 to 25), and their parts."""
        efficiency = self._efficiency
        precision = 1 / variances
        stratum_information = efficiency / variances[:, None]
        information = stratum_information.sum(axis=0)
        weights = stratum_information / information

        totals_by_estimates = np.einsum("klgt,lt->kgt", self._products[..., trials], precision) / information
        squared_estimates = np.einsum("kgt,kt->gt", totals_by_estimates, precision) / information

        # The stratum's sum of squares about the combined estimates, and the df that they leave it.
        change_in_ss = (efficiency * squared_estimates - 2 * totals_by_estimates).sum(axis=1)
        error_ss = self._stratum_ss[:, trials] + change_in_ss
        error_df = self._stratum_df - (self._counts * weights).sum(axis=1)
        return Combination(information, weights, totals_by_estimates, squared_estimates, error_ss, error_df)

    def solve(self) -> tuple[Floats, Flags]:
        """The variances, strata by trials, and whether each trial failed to settle above zero."""
        variances: Floats = np.ones(self._stratum_ss.shape)
        trials = variances.shape[1]
        failed = np.zeros(trials, bool)
        moving = np.arange(trials)
        for _ in range(_MOST_STEPS):
            current = variances[:, moving]
            combination = self.at(current, moving)
            updated = combination.error_ss / combination.error_df

            clear_of_zero = updated.min(axis=0) > _VANISHING_VARIANCE * updated.max(axis=0)
            no_error_df = combination.error_df.min(axis=0) < _VANISHING_DF
            vanishing = ~clear_of_zero | no_error_df
            settled = np.abs(updated / current - 1).max(axis=0) < _SETTLED

            failed[moving[vanishing]] = True
            # A failed trial keeps harmless variances, so that it can stay in the arrays.
            variances[:, moving] = np.where(vanishing, 1.0, updated)
            moving = moving[~vanishing & ~settled]
            if not len(moving):
                break
        failed[moving] = True
        return variances, failed

    def contrast_df(self, variances: Floats, solution: Combination, failed: Flags) -> Floats:
        """Satterthwaite's df for a contrast of each group, groups by trials."""
        observed = self._observed_information(variances, solution)
        observed[..., failed] = np.eye(len(variances))[:, :, None]
        # The weights are the gradient of the logarithm of an estimate's variance, with respect to log ξ.
        gradient = solution.weights
        solved = np.linalg.solve(observed.transpose(2, 0, 1), gradient.transpose(2, 0, 1))
        # So this is the sampling variance of that variance, on a scale where the variance itself is 1.
        relative_variance = np.einsum("tkg,kgt->gt", solved, gradient)
        return satterthwaite_df(np.ones(1), relative_variance)

    def _observed_information(self, variances: Floats, solution: Combination) -> Floats:
        """[k, l, t] Minus the second derivatives of the residual log likelihood, with respect to log ξ."""
        e_k = self._efficiency[:, None]
        e_l = self._efficiency[None]
        # The residual of a total is q_k - e_k times the estimate. These are the products of two residuals.
        cross = e_k * solution.totals_by_estimates[None]
        residual_products = (
            self._products - cross - cross.swapaxes(0, 1) + e_k * e_l * solution.squared_estimates
        )
        variance_products = variances[:, None] * variances[None]
        from_residuals = (residual_products / solution.information).sum(axis=2) / variance_products
        from_weights = np.einsum("kgt,lgt->klt", self._counts * solution.weights, solution.weights) / 2
        diagonal = solution.error_ss / variances - solution.error_df + self._stratum_df / 2
        identity = np.eye(len(variances))[:, :, None]
        observed: Floats = -from_residuals - from_weights + identity * diagonal
        return observed
