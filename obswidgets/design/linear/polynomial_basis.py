"""Polynomials in one numeric column, in a form that keeps their digits whatever the column's units."""

import math

import numpy as np
from numpy.polynomial import polynomial
from scipy import linalg

from obswidgets._typing import Flags, Floats
from obswidgets.errors import ObsError

# Storing and centring a value can leave an error of up to this share of its size.
_ROUNDING = 8 * np.finfo(float).eps
# The powers and the constant are told apart safely if each keeps this share of its length from the others.
_DISTINCT = 3e-4


class PolynomialBasis:
    """The polynomials p₁ ... p_k in u = (x − mean) / spread, with p₀ = 1.

    p₁ ... p_j span what the first j powers of x less its mean do, so each is zero at the mean. They are
    orthogonal over the plots, with a mean square of 1. Column j of `coefficients` has p_j's powers of u.

    Whatever is read from a curve, be it a height, a slope or a coefficient, is a weighted sum of its
    coefficients on p₀ ... p_k. `heights` and `taylor` give those weights.
    """

    def __init__(self, column: str, values: Floats, degree: int) -> None:
        self.column = column
        self.values = values
        self.degree = degree
        self.low = float(values.min())
        self.high = float(values.max())
        self._rounding = _ROUNDING * max(-self.low, self.high)
        self._require_values()

        self.mean = float(values.mean())
        self.spread = float(np.sqrt(np.mean((values - self.mean) ** 2)))
        self.coefficients = self._orthogonal_coefficients()
        self.on_plots = self.heights(values)
        self._require_distinct_powers()

    @property
    def distinct_values(self) -> Floats:
        """The values in order. Those that differ by rounding alone, as 0.1 + 0.2 and 0.3 do, are one."""
        ordered = np.unique(self.values)
        is_new = np.diff(ordered, prepend=-np.inf) > self._rounding
        return np.asarray(ordered[is_new])

    def is_outside(self, values: Floats) -> Flags:
        """Whether each of these lies beyond the values on the plots."""
        return (values < self.low - self._rounding) | (values > self.high + self._rounding)

    def heights(self, values: Floats) -> Floats:
        """A row for each value of x, holding p₀ ... p_k there."""
        return np.asarray(polynomial.polyval(self._standard(values), self.coefficients).T)

    def taylor(self, power: int, about: float) -> Floats:
        """One row: each polynomial's coefficient of ((x − about) / spread) to this power."""
        derivative = polynomial.polyder(self.coefficients, power) / math.factorial(power)
        return np.asarray(polynomial.polyval(self._standard(np.array([about])), derivative).T)

    def _standard(self, values: Floats) -> Floats:
        centred = values - self.mean
        return np.where(np.abs(centred) <= self._rounding, 0.0, centred / self.spread)

    def _orthogonal_coefficients(self) -> Floats:
        """With the powers of u as V = QR, the columns of Q are V R⁻¹."""
        powers = polynomial.polyvander(self._standard(self.values), self.degree)[:, 1:]
        _, triangle = np.linalg.qr(powers / np.sqrt(len(powers)))
        triangle *= np.sign(triangle.diagonal())[:, None]
        coefficients = np.eye(self.degree + 1)
        coefficients[1:, 1:] = linalg.solve_triangular(triangle, np.eye(self.degree))
        return coefficients

    def _require_values(self) -> None:
        count = len(self.distinct_values)
        if count == 1:
            raise ObsError(
                f"{self.column} is {self.low:g} on every plot, so it has no slope. Leave out its curve."
            )
        if count <= self.degree:
            raise ObsError(
                f"A curve of degree {self.degree} needs {self.degree + 1} different values of {self.column}, "
                f"and the plots have {count}. Lower the degree to {count - 1} or less."
            )

    def _require_distinct_powers(self) -> None:
        shortest = np.linalg.svd(self.on_plots / np.sqrt(len(self.values)), compute_uv=False)[-1]
        if not shortest > _DISTINCT:
            raise ObsError(
                f"The values of {self.column} are too unevenly spread to fix a curve of degree {self.degree} "
                "between them. Lower the degree, or fit the curve in a column of their logarithms."
            )
