"""A fit's curves written out, in the units of their own columns."""

import math
from collections.abc import Mapping
from itertools import product

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.inference import curve_notes
from obswidgets.analysis.inference.curves import require_curves
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import factors_with_means, level_columns, model_notes
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.curves import Powers
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.polynomial_basis import PolynomialBasis
from obswidgets.design.skeleton.signed_sum import signed_sum

# A column whose mean is more spreads than this from zero is written as x − c, as its powers would cancel.
_FAR_FROM_ZERO = 20
# Coefficients get the digits that give the curve to this many figures of the response's standard deviation.
_FIGURES = 4
_MOST_DIGITS = 16
# A term that never moves the curve by this share of the response's standard deviation is rounding.
_NO_TERM = 1e-11


def equation_table(estimator: Estimator) -> NotedFrame:
    """A row for each combination of the fixed treatment factors: its equation, then its coefficients."""
    model = estimator.model
    require_curves(model)
    bases = model.numeric.bases
    treatments = model.terms.design.treatment_factors
    factors = [factor for factor in factors_with_means(model) if factor in treatments]
    codes, _ = model.means(factors)

    origins = {column: _origin(basis) for column, basis in bases.items()}
    from_origins = _coefficients(estimator, factors, origins)
    equations = []
    for row in range(len(from_origins[()])):
        coefficients = {powers: float(values[row]) for powers, values in from_origins.items()}
        equations.append(_written(estimator, coefficients, origins))

    from_zero = _coefficients(estimator, factors, dict.fromkeys(bases, 0.0))
    numbers = {_heading(powers): values for powers, values in from_zero.items()}
    columns = {"equation": equations, **numbers}
    notes = [*estimator.sample.origin, curve_notes.equation_holds(bases), *model_notes(model)]
    if "" in equations:
        notes.append(curve_notes.no_equation(equations.count("")))
    title = f"Fitted equation of {estimator.sample.response}"
    table = noted(columns, title, notes, level_columns(model, codes, columns))
    table.attrs["hidden"] = list(numbers)
    return table


def _origin(basis: PolynomialBasis) -> float:
    """Zero, or a round number among the values if those are far from zero."""
    if abs(basis.mean) <= _FAR_FROM_ZERO * basis.spread:
        return 0.0
    return round(basis.mean, -math.ceil(math.log10(basis.spread)))


def _every_power(model: FixedModel) -> list[Powers]:
    """The products of powers that appear once the terms are multiplied out, the constant first."""
    found: list[Powers] = []
    for term in model.numeric.terms.values():
        for exponents in product(*(range(degree + 1) for degree in term.degrees.values())):
            pairs = zip(term.degrees, exponents, strict=True)
            found.append(tuple((column, power) for column, power in pairs if power))
    return sorted(dict.fromkeys(found), key=lambda powers: sum(power for _, power in powers))


def _coefficients(
    estimator: Estimator, factors: list[str], origins: Mapping[str, float]
) -> dict[Powers, Floats]:
    """Each curve's coefficient of each product of powers of x less its origin; NaN if it is not estimable."""
    model = estimator.model
    coefficients = {}
    for powers in _every_power(model):
        reading = {}
        scale = 1.0
        for column, basis in model.numeric.bases.items():
            power = dict(powers).get(column, 0)
            weights = basis.taylor(power, about=origins[column])
            # Weights of order 1 keep their rounding from looking like a defect.
            size = float(np.abs(weights).max())
            reading[column] = weights / size
            scale *= size / basis.spread**power
        _, functions = model.read(factors, reading)
        values = scale * estimator.values(functions.rows, centred=True)
        if not powers:
            values += estimator.sample.centre
        coefficients[powers] = np.where(functions.estimable, values, np.nan)
    return coefficients


def _heading(powers: Powers) -> str:
    """'intercept', 'dose', 'dose^2' or 'dose*time'."""
    if not powers:
        return "intercept"
    return "*".join(_raised(column, power) for column, power in powers)


def _raised(base: str, power: int) -> str:
    if power == 1:
        return base
    return f"{base}^{power}"


def _written(estimator: Estimator, coefficients: Mapping[Powers, float], origins: Mapping[str, float]) -> str:
    """'yield = 79.3 + 112.1 nitrogen - 64.6 nitrogen^2', or nothing if a coefficient is unknown."""
    if np.isnan(list(coefficients.values())).any():
        return ""
    bases = estimator.model.numeric.bases
    deviation = float(estimator.sample.y.std()) or 1.0
    addends = []
    for powers, coefficient in coefficients.items():
        largest = abs(coefficient)
        words = []
        for column, power in powers:
            origin = origins[column]
            largest *= max(bases[column].high - origin, origin - bases[column].low) ** power
            words.append(_raised(_less_origin(column, origin), power))
        if powers and largest <= _NO_TERM * deviation:
            continue
        digits = _FIGURES + math.ceil(math.log10(max(largest / deviation, 1)))
        addends.append((coefficient, " ".join([f"{abs(coefficient):.{min(digits, _MOST_DIGITS)}g}", *words])))
    return f"{estimator.sample.response} = {signed_sum(addends)}"


def _less_origin(column: str, origin: float) -> str:
    if not origin:
        return column
    return f"({signed_sum([(1, column), (-origin, f'{abs(origin):.{_MOST_DIGITS - 1}g}')])})"
