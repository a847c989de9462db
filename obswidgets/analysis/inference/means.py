"""Tables of means."""

from collections.abc import Container, Iterable, Sequence
from typing import Any

import numpy as np
from scipy import special

from obswidgets._typing import Codes
from obswidgets.analysis.inference.estimates import NO_ERROR, NOT_ESTIMABLE, NOT_POSITIVE, Estimates
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.noted_frame import NotedFrame, column_name, noted, require_level
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.errors import ObsError, listing, nearest

_CURES = {
    NOT_ESTIMABLE: (
        "cannot be estimated: they average over an empty cell, or are confounded with other fixed effects. "
        "Compare cells that have plots, or leave out the interaction."
    ),
    NO_ERROR: (
        "have no standard error: a variance that they need has no error df. Only more replication cures that."
    ),
    NOT_POSITIVE: (
        "have no standard error: a variance that they hold is estimated at zero or below. Try ow.anova with "
        "bounded=True."
    ),
}
_MOST_FORMULAS = 20_000


def fixed_factors(
    model: FixedModel, names: str | Iterable[str] | None, also: Sequence[str] = ()
) -> list[str]:
    """Factors whose means can be asked for. `also` are those that the table will have beside them."""
    design = model.terms.design
    chosen: list[str] = []
    for name in [] if names is None else names if isinstance(names, list | tuple) else [names]:
        if not isinstance(name, str) or (name not in design.factors and name not in design.terms):
            raise ObsError(f"{name!r} is not a factor of the design. {nearest(name, design.factors)}")
        chosen += [name] if name in design.factors else design.terms[name]
    known = {factor for term in model.terms.fixed for factor in design.terms[term]}
    for factor in chosen:
        if [*chosen, *also].count(factor) > 1:
            raise ObsError(f"{factor} is named twice. Name each factor once.")
        if factor not in known:
            raise ObsError(
                f"{factor} is random: its levels are a sample, so it has a variance (see .components) and no "
                "means. To compare these very levels, make it fixed."
            )
    return chosen


def require_parents(model: FixedModel, factors: Sequence[str]) -> None:
    """Refuse to average labels that restart in each parent, as if they were one level."""
    layout = model.layout
    if layout.partition(layout.with_parents(factors)).count > layout.partition(factors).count:
        outer = [name for name in layout.with_parents(factors) if name not in factors]
        raise ObsError(
            f"{listing(f for f in factors if layout.parents[f])} is nested in {listing(outer)}, so a label "
            f"means nothing without it. Ask for {listing(outer)} too."
        )


def level_columns(model: FixedModel, codes: dict[str, Codes], *beside: Container[str]) -> dict[str, Any]:
    levels = model.layout.levels
    return {column_name(factor, *beside): levels[factor][values] for factor, values in codes.items()}


def inference_notes(estimator: Estimator, found: Estimates, what: str) -> list[str]:
    """Why some rows are blank, and what the df rest on."""
    notes, cures = list(estimator.sample.origin), dict(_CURES)
    if estimator.covariance.within_units:
        cures[NOT_ESTIMABLE] = "cannot be estimated within the smallest units alone. Use method='reml'."
    for reason, cure in cures.items():
        if count := int((found.reasons == reason).sum()):
            notes.append(f"The blank {what} ({count:,} of {len(found.reasons):,}) {cure}")
    variances = estimator.variances
    several = (variances.in_mean_squares(found.gradient[found.reasons == ""]) != 0).sum(axis=1) > 1
    if variances.labels is None and len(variances.names) > 1:
        notes.append(
            "The strata are weighted by estimated variances, and the df are Satterthwaite's approximation."
        )
    elif several.any():
        notes.append(
            "Where a standard error draws on several mean squares, its df are Satterthwaite's approximation."
        )
    if estimator.model.covariates:
        notes.append(f"Adjusted to the overall mean of {listing(estimator.model.covariates)}.")
    return notes


def formula_columns(estimator: Estimator, found: Estimates) -> dict[str, Any]:
    usable = np.flatnonzero(found.reasons != NOT_ESTIMABLE)
    columns = {name: np.full(len(found.se), "", object) for name in ("formula", "error")}
    if 0 < len(usable) <= _MOST_FORMULAS:
        columns["formula"][usable], columns["error"][usable] = estimator.variances.formulas(
            found.gradient[usable]
        )
    return columns


def limits_of(found: Estimates, level: float) -> dict[str, Any]:
    require_level(level)
    reach = -special.stdtrit(found.df, (1 - level) / 2) * found.se
    return {"lower": found.estimate - reach, "upper": found.estimate + reach}


def means_table(estimator: Estimator, factors: Sequence[str], level: float) -> NotedFrame:
    require_level(level)
    model = estimator.model
    by = fixed_factors(model, factors[0] if len(factors) == 1 else factors)
    require_parents(model, by)
    codes, functions = model.means(by)
    found = estimator.estimate(functions)
    columns = {"mean": found.estimate, "se": found.se, "df": found.df}
    title = f"Means of {estimator.sample.response}, with {100 * level:g}% limits"
    notes = inference_notes(estimator, found, "means")
    if by and len(estimator.variances.names) > 1:
        notes.append(
            "A mean's interval holds variation that cancels in a difference. Judge differences by .compare."
        )
    columns |= limits_of(found, level) | formula_columns(estimator, found)
    return noted(columns, title, notes, level_columns(model, codes))
