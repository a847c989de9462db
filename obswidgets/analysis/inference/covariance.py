"""The fixed effects as each method estimates them, with their covariance and its gradient.

The effects are held as coordinates in an orthonormal basis of the model (`ModelSpace`). A linear function of
them, such as a mean or a contrast, is a row of weights on those coordinates.
"""

from abc import ABC, abstractmethod
from typing import cast

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.newton import PointWithEffects, Solution
from obswidgets.analysis.variance.stratum_likelihood import StratumPoint
from obswidgets.analysis.variance.variances import Variances, coefficients
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import Information, OrthogonalSpaces
from obswidgets.design.strata.lattice import PLOTS
from obswidgets.errors import ObsError

# Rounding in the weighted covariance is about 1e-16 times the ratio of the largest stratum variance to the
# least. Beyond this ratio it would show in an F.
WIDEST_RATIO = 1e12


def inner_products(left: Floats, right: Floats, diagonal: bool) -> Floats:
    """Every row of `left` times every row of `right`, or only the matching rows."""
    if diagonal:
        return np.asarray((left * right).sum(axis=-1))
    return np.asarray(left @ right.T)


class Covariance(ABC):
    """The estimated coordinates, and how the covariance of any functions depends on the components.

    Multiplying every component by c multiplies the covariance by c. So the covariance itself is its gradient
    times the components (Euler's theorem), even where it is not linear in them.
    """

    # Whether only comparisons within the smallest units are estimated.
    within_units = False

    def __init__(self, model: FixedModel, sample: Sample, variances: Variances) -> None:
        self.model = model
        self.sample = sample
        self.variances = variances
        self.coordinates = model.full.coordinates(sample.y)

    @abstractmethod
    def gradient(self, rows: Floats, diagonal: bool = False) -> Floats:
        """For each component, the derivative of these functions' covariance matrix, or of its diagonal."""

    def inside(self, rows: Floats) -> Floats:
        """The functions' weights on the part of the model that meets the random terms."""
        return rows

    def from_estimated_weights(self, root: Floats) -> Floats | None:
        """What error in the weights adds to the covariance of that part. Least squares has no weights."""
        return None


class SweptCovariance(Covariance):
    """Least squares in an orthogonal design, where l'y has variance Σ ξ ‖Pl‖² over the strata."""

    def __init__(
        self, model: FixedModel, sample: Sample, variances: Variances, strata: OrthogonalSpaces
    ) -> None:
        super().__init__(model, sample, variances)
        self.strata = strata
        # Row k gives the variance ξ of stratum k in terms of the components.
        self.stratum_variances = coefficients(variances.names, [space.variances for space in strata.spaces])

    def gradient(self, rows: Floats, diagonal: bool = False) -> Floats:
        averaged = self._averaged_products(rows, diagonal)
        # Each projector P is a signed sum of averaging operators.
        in_strata = []
        for weights in self.strata.weights:
            in_strata.append(sum(weight * averaged[piece] for piece, weight in weights.items()))
        return np.asarray(np.tensordot(self.stratum_variances.T, np.array(in_strata), 1))

    def _averaged_products(self, rows: Floats, diagonal: bool) -> dict[int, Floats]:
        """l'Al for the averaging operator A of each partition that the projectors use."""
        space = self.model.full
        effects = space.coefficients(rows.T)
        products = {PLOTS: inner_products(rows, rows, diagonal)}
        for weights in self.strata.weights:
            for piece in weights.keys() - products.keys():
                groups = self.strata.lattice.partitions[piece]
                totals = groups.indicator.T @ space.matrix @ effects
                scaled = totals.T / np.sqrt(groups.sizes)
                products[piece] = inner_products(scaled, scaled, diagonal)
        return products


class WithinCovariance(Covariance):
    """Least squares with every unit fitted as fixed, so that the bottom error alone applies."""

    within_units = True

    def gradient(self, rows: Floats, diagonal: bool = False) -> Floats:
        bottom_only = np.eye(len(self.variances.names))[0]
        return np.asarray(np.multiply.outer(bottom_only, inner_products(rows, rows, diagonal)))


class WeightedCovariance(Covariance):
    """Generalized least squares at the maximum of a restricted likelihood.

    `basis` spans the part of the model that meets the random terms, and is None if all of it does. The rest
    lies in the bottom stratum, whose variance is the combination `outside` of the components.
    """

    def __init__(
        self, model: FixedModel, sample: Sample, solution: Solution, basis: Floats | None, outside: Floats
    ) -> None:
        super().__init__(model, sample, solution.variances)
        self.point = cast(PointWithEffects, solution.point)
        self.basis = basis
        self.outside = outside
        self.jacobians = self.point.jacobians()
        if basis is None:
            self.coordinates += self.point.shift
        else:
            self.coordinates += basis @ self.point.shift

    def from_estimated_weights(self, root: Floats) -> Floats:
        return self.point.from_estimated_weights(root)

    def inside(self, rows: Floats) -> Floats:
        if self.basis is None:
            return rows
        return np.asarray(rows @ self.basis)

    def gradient(self, rows: Floats, diagonal: bool = False) -> Floats:
        inside = self.inside(rows)
        gradient = inner_products(inside @ self.jacobians, inside, diagonal)
        if self.basis is not None:
            beyond = inner_products(rows, rows, diagonal) - inner_products(inside, inside, diagonal)
            gradient += np.multiply.outer(self.outside, beyond)
        return gradient


def combined_covariance(
    model: FixedModel, sample: Sample, information: Information, solution: Solution
) -> WeightedCovariance:
    """Estimates that combine the strata of an orthogonal block structure, weighted by their variances."""
    assert isinstance(solution.point, StratumPoint)
    xi = solution.point.xi
    if xi.max() > WIDEST_RATIO * xi.min():
        spaces = information.strata.spaces
        live = np.flatnonzero(solution.point.likelihood.live)
        largest = spaces[live[xi[live].argmax()]].label
        least = spaces[live[xi[live].argmin()]].label
        raise ObsError(
            f"The variance of {largest} is over {WIDEST_RATIO:.0e} times that of {least}, so rounding would "
            "spoil any estimate that weights them. Check the response for a misplaced value or unit. Each "
            "stratum's own tests, in the classical analysis of variance, are still sound."
        )
    bottom = information.strata.spaces[int(np.argmax(information.outside))]
    outside = coefficients(solution.variances.names, [bottom.variances])[0]
    return WeightedCovariance(model, sample, solution, information.basis, outside)
