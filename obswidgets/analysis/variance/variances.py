"""Estimated variance components, held as combinations of independent mean squares.

Every method gives its components in this one form, so one rule serves all of them for df and for limits. A
classical analysis has real mean squares. A likelihood has none, so its information matrix is split into
independent pseudo mean squares, which on orthogonal data are the classical ones.

A `gradient` has a row for each combination of the components, such as the variance of one difference.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, SupportsFloat

import numpy as np
from scipy import special
from scipy.linalg import lapack

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.variance.intervals import component_limits
from obswidgets.analysis.variance.satterthwaite import satterthwaite_df
from obswidgets.analysis.variance.se_formulas import Formula, se_formulas
from obswidgets.design.linear.column_space import null_rows
from obswidgets.design.skeleton.denominators import line_label
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.strata.term_partitions import TermPartitions

# Entries below these are rounding: in the inverse of the scaled expectations, in their null space, and in
# the Cholesky factor of the scaled covariance.
_ROUNDING_IN_INVERSE = 1e-11
_ROUNDING_IN_NULL_SPACE = 1e-9
_ROUNDING_IN_ROOT = 1e-13
# A mean square's weight below this share of the terms that sum to it has cancelled to zero.
_CANCELLED = 1e-10
# A combination is known if its part along each unknown direction cancels to within this share.
_KNOWN = 1e-6
# df within this share of a whole number are that number.
_WHOLE_DF = 1e-9
# A pseudo mean square's weight below this share of the largest is left over from the search's tolerance.
_SEARCH_RESIDUE = 1e-6
# A pseudo mean square of this many standard errors has half a df. With fewer it cannot act as a mean square.
_LEAST_PSEUDO_MEAN_SQUARE = 0.5


def variance_names(terms: TermPartitions) -> list[str]:
    """The random terms, the bottom error first and the coarsest last."""
    return sorted(terms.random, key=lambda name: (name != terms.bottom, -terms.random[name].count))


def coefficients(names: Sequence[str], expectations: Sequence[Mapping[str, SupportsFloat]]) -> Floats:
    """A row for each expected mean square, and a column for each variance."""
    matrix = np.zeros((len(expectations), len(names)))
    for row, expectation in enumerate(expectations):
        matrix[row] = [float(expectation.get(name, 0)) for name in names]
    return matrix


def weighted_sum(weights: Floats, arrays: Floats) -> Floats:
    """Σ weights[k] × arrays[k]. On small arrays this takes a fraction of the time of `numpy.tensordot`."""
    flat: Floats = weights @ arrays.reshape(len(arrays), -1)
    return flat.reshape(arrays.shape[1:])


class Limits(NamedTuple):
    """A component's standard error and its 95% limits."""

    se: float
    lower: float
    upper: float


@dataclass(frozen=True)
class Variances:
    """The components θ, as `weights @ ms`.

    Attributes
    ----------
    names : list of str
        The components, the bottom error first.
    weights : array
        Components by mean squares.
    ms, errors, df : array
        The mean squares, their standard errors and their df.
    unknown : array
        A row for each direction in θ that the data say nothing about.
    labels : list of str or None
        The names of the mean squares, or None for a likelihood's pseudo mean squares.
    held : tuple of str
        The components that stand at their bound of zero.
    unbounded : Variances or None
        The same components with the held ones free to vary, which gives their upper limits.
    """

    names: list[str]
    weights: Floats
    ms: Floats
    errors: Floats
    df: Floats
    unknown: Floats
    labels: list[str] | None = None
    held: tuple[str, ...] = ()
    unbounded: "Variances | None" = None

    @classmethod
    def from_lines(cls, names: list[str], lines: Sequence[Line], ms: Floats) -> "Variances":
        """Mean squares equated to their expectations; spare ones are pooled by their df."""
        places = [i for i, line in enumerate(lines) if line.random]
        labels = [line_label(lines, i) for i in places]
        ms = ms[places]
        df = np.array([lines[i].df for i in places], float)
        expectations = coefficients(names, [lines[i].ems for i in places])
        weights, unknown = _invert_expectations(expectations, df)
        return cls(names, weights, ms, errors=ms * np.sqrt(2 / df), df=df, unknown=unknown, labels=labels)

    @classmethod
    def from_information(
        cls, names: list[str], theta: Floats, information: Floats, free: Flags, unknown: Floats
    ) -> "Variances":
        """The free components of a likelihood, whose covariance is the inverse of `information`.

        With that covariance as LL', the entries of m = L⁻¹θ are uncorrelated and have standard error 1. A
        mean square on n df is √(n/2) standard errors from zero, so each acts as one on 2m² df.
        """
        scale = 1 / np.sqrt(information.diagonal()[free])
        root = root_of_inverse(information[free][:, free] * scale * scale[:, None])
        weights = np.zeros((len(names), len(root)))
        weights[free] = _zero_below(root, _ROUNDING_IN_ROOT) * scale[:, None]
        ms, _ = lapack.dtrtrs(root, theta[free] / scale, lower=True)
        return cls(names, weights, ms, errors=np.ones(len(ms)), df=2 * ms**2, unknown=unknown)

    @cached_property
    def theta(self) -> Floats:
        """One solution for the components. Only its `known` combinations mean anything."""
        theta: Floats = self.weights @ self.ms
        return theta

    @property
    def estimates(self) -> Floats:
        """Each component by itself; NaN where it is not known."""
        estimates, _ = self.combine(np.eye(len(self.names)))
        return estimates

    def in_mean_squares(self, gradient: Floats) -> Floats:
        """Combinations of components as weights of the mean squares."""
        size = np.abs(gradient) @ np.abs(self.weights)
        return _zero_below(gradient @ self.weights, _CANCELLED * size)

    def known(self, gradient: Floats) -> Flags:
        """Whether the data determine each combination of components."""
        along_unknown = np.abs(gradient @ self.unknown.T)
        size = np.abs(gradient) @ np.abs(self.unknown.T)
        return np.asarray((along_unknown <= _KNOWN * size).all(axis=-1))

    def combine(self, gradient: Floats) -> tuple[Floats, Floats]:
        """Each combination's estimate and Satterthwaite's df; NaN where it is not known."""
        weights = self.in_mean_squares(gradient)
        estimate = weights @ self.ms
        if len(self.unknown):
            estimate[~self.known(gradient)] = np.nan
        with np.errstate(invalid="ignore", divide="ignore"):
            # In units of the estimate itself, so that no square overflows.
            relative_errors = weights * self.errors / estimate[:, None]
            df = satterthwaite_df(1.0, (relative_errors * relative_errors).sum(axis=1))
            whole = np.rint(df)
            is_whole = np.abs(df - whole) < _WHOLE_DF * df
        return estimate, np.where(is_whole, whole, df)

    def limits(self, place: int) -> Limits:
        """The standard error and 95% limits of the component at this place in `names`."""
        if self.names[place] in self.held and self.unbounded is not None:
            return Limits(se=np.nan, lower=0.0, upper=self.unbounded.limits(place).upper)
        weights = self.weights[place]
        se = float(np.linalg.norm(weights * self.errors))

        used = weights != 0
        if self.labels is None:
            used = np.abs(weights) > _SEARCH_RESIDUE * np.abs(weights).max()
            if not (self.ms[used] > _LEAST_PSEUDO_MEAN_SQUARE).all():
                # Fall back on the normal approximation.
                lower, upper = self.theta[place] + special.ndtri([0.025, 0.975]) * se
                return Limits(se, float(lower), float(upper))
        lower, upper = component_limits(weights[used], self.ms[used], self.df[used])
        return Limits(se, float(lower), float(upper))

    def formulas(self, gradient: Floats) -> tuple[list[str], list[str]]:
        """For each variance, its standard error as a formula, and the errors that it draws on."""
        if self.labels is None:
            formulas = se_formulas(gradient, self.names, "var")
        else:
            formulas = se_formulas(self.in_mean_squares(gradient), self.labels, "MS")
        for row in np.flatnonzero(~self.known(gradient)):
            formulas[row] = Formula()
        return [formula.text for formula in formulas], [formula.errors for formula in formulas]


def _invert_expectations(expectations: Floats, df: Floats) -> tuple[Floats, Floats]:
    """The weights that solve ms = `expectations` @ θ for θ, and the directions that it leaves unknown."""
    lines, components = expectations.shape
    if lines == 0:
        return np.zeros((components, 0)), np.eye(components)
    # Coefficients run from 1 to the number of plots. On one scale, a tolerance suits them all.
    scale = np.maximum(expectations.max(axis=0), 1)
    scaled = expectations / scale

    root_weight = np.ones(lines)
    if lines > components:
        root_weight = np.sqrt(df)
    inverse = np.linalg.pinv(scaled * root_weight[:, None], _ROUNDING_IN_INVERSE) * root_weight
    weights = _zero_below(inverse, _ROUNDING_IN_INVERSE) / scale[:, None]
    unknown = _zero_below(null_rows(scaled.T), _ROUNDING_IN_NULL_SPACE) / scale
    return weights, unknown


def root_of_inverse(information: Floats) -> Floats:
    """The lower triangular L with LL' = information⁻¹.

    The inverse itself may round to indefinite. So factor the information as UU', with U upper triangular, by
    Cholesky's method in reverse order. Then L = U⁻ᵀ.
    """
    reversed_root, is_indefinite = lapack.dpotrf(information[::-1, ::-1], lower=True)
    if is_indefinite:
        raise np.linalg.LinAlgError("The information is not positive definite.")
    inverse, _ = lapack.dtrtri(reversed_root[::-1, ::-1])
    return np.asarray(inverse.T)


def _zero_below(values: Floats, tolerance: float | Floats) -> Floats:
    return np.where(np.abs(values) > tolerance, values, 0.0)
