"""The means of some factors, from which any of their differences follows cheaply."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.inference.estimates import Estimates
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import require_parents

# Two means have the same defect if they agree to this many decimals.
_DEFECT_DECIMALS = 9


class Cells:
    """The means of each combination of some factors. Pairs are given as two arrays of places among them.

    `codes` has each factor's level in each cell, and `values` the means less the overall mean. `parts` is
    each component's part in their covariance matrix, and `adjustment` what the rule for df adds to it.
    """

    def __init__(self, estimator: Estimator, factors: Sequence[str]) -> None:
        require_parents(estimator.model, factors)
        self.estimator = estimator
        self.codes, self.functions = estimator.model.means(factors)
        self.values = estimator.values(self.functions.rows, centred=True)
        self.parts = estimator.parts(self.functions.rows)
        self.adjustment = estimator.rule.adjustment(self.functions.rows)

    @cached_property
    def _defect_class(self) -> Codes:
        """A number for each mean. Two have an estimable difference just when their numbers agree.

        A mean's defect is the part of it that the data cannot estimate. Equal defects cancel.
        """
        defect = self.functions.defect
        if not defect.size:
            return np.zeros(len(self.values), np.intp)
        # Adding zero turns -0.0 into 0.0.
        _, which = np.unique(defect.round(_DEFECT_DECIMALS) + 0.0, axis=0, return_inverse=True)
        return which.ravel()

    def differences(self, first: Codes, second: Codes) -> Estimates:
        """First minus second, for each pair."""
        values = self.values[first] - self.values[second]
        gradient = _variance_of_differences(self.parts, first, second).T
        estimable = self._defect_class[first] == self._defect_class[second]
        adjustment = None
        if self.adjustment is not None:
            adjustment = _variance_of_differences(self.adjustment, first, second)
        return self.estimator.infer(values, gradient, estimable, adjustment=adjustment)

    def correlation(self, first: Codes, second: Codes) -> Floats:
        """The correlation matrix of those differences."""
        of_means = np.tensordot(self.estimator.variances.theta, self.parts, 1)
        if self.adjustment is not None:
            of_means += self.adjustment
        identity = sparse.eye_array(len(self.values), format="csr")
        weights = identity[first] - identity[second]
        covariance = weights @ (weights @ of_means).T
        variance = covariance.diagonal()
        return np.asarray(covariance / np.sqrt(np.outer(variance, variance)))


def _variance_of_differences(covariance: Floats, first: Codes, second: Codes) -> Floats:
    """Var(a) + Var(b) − 2 Cov(a, b), from a covariance matrix or from each of a stack of them."""
    variances = covariance[..., first, first] + covariance[..., second, second]
    return np.asarray(variances - 2 * covariance[..., first, second])
