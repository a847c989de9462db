"""Reading a fit's curves: means at chosen values, and slopes."""

import math
import numbers
from collections.abc import Mapping, Sequence
from copy import copy

from obswidgets.analysis.inference import curve_notes
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import (
    fixed_factors,
    inference_notes,
    level_columns,
    require_parents,
    t_columns,
)
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.design.formula import quote
from obswidgets.design.linear.fixed_model import FixedModel, Functions
from obswidgets.design.linear.polynomial_basis import PolynomialBasis
from obswidgets.errors import ObsError, nearest

# Values for some numeric columns. The others stand at their means.
At = Mapping[str, float]


def basis_of(model: FixedModel, column: object) -> PolynomialBasis:
    """The polynomials of a numeric column that the user has named."""
    design = model.terms.design
    bases = model.numeric.bases
    if isinstance(column, str) and column in bases:
        return bases[column]
    if isinstance(column, str) and column in design.covariates:
        raise ObsError(
            f"{column} is a covariate, with a slope in each stratum (see .slopes), so it stands at its mean. "
            f"For one slope and any value, put linear({quote(column)}) in the treatments in its place."
        )
    if isinstance(column, str) and column in design.factors:
        raise ObsError(
            f"{column} is a factor here, and has no curve. Write it in the treatments as "
            f"linear({quote(column)}) or poly({quote(column)},2), or use .polynomial for its trends."
        )
    require_curves(model)
    raise ObsError(f"{column!r} is not a numeric column of the treatments. {nearest(column, bases)}")


def require_curves(model: FixedModel) -> None:
    if not model.numeric.terms:
        raise ObsError("The treatments have no numeric term. Add one, as in Design('machine*linear(x)').")


def estimator_at(estimator: Estimator, at: At | None) -> Estimator:
    """The same estimator, with its means taken where the numeric columns have these values."""
    if at is None:
        return estimator
    if not isinstance(at, Mapping):
        raise ObsError(f"at maps numeric columns to values, as in at={{'nitrogen': 0.5}}, not {at!r}.")
    for column, value in at.items():
        basis_of(estimator.model, column)
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not math.isfinite(value):
            raise ObsError(
                f"at needs one number for {column}, not {value!r}. For several values, use .predict."
            )
    moved = copy(estimator)
    moved.model = estimator.model.moved_to({column: float(value) for column, value in at.items()})
    return moved


def trends_table(
    estimator: Estimator, column: str, by: str | Sequence[str] | None, level: float
) -> NotedFrame:
    """The slope in one column for each combination of some factors, where the estimator's means are taken."""
    model = estimator.model
    basis = basis_of(model, column)
    factors = fixed_factors(model, by)
    require_parents(model, factors)

    tangent = basis.taylor(1, about=model.at.get(column, basis.mean))
    codes, per_spread = model.read(factors, {**model.numeric.heights(model.at), column: tangent})
    found = estimator.estimate(Functions(per_spread.rows / basis.spread, per_spread.defect))

    response = estimator.sample.response
    columns = t_columns(found, level)
    caveats = [curve_notes.trend_meaning(column, response, is_curved=basis.degree > 1)]
    # A straight line has the same slope everywhere.
    place_matters = basis.degree > 1 or len(model.numeric.bases) > 1
    title = f"Slopes of {response} on {column}, with {100 * level:g}% limits"
    notes = [*caveats, *inference_notes(estimator, found, "slopes", with_place=place_matters)]
    return noted(columns, title, notes, level_columns(model, codes, columns))
