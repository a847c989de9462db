"""Tables of means, and the columns and notes that every table of estimates shares."""

from collections.abc import Container, Iterable, Sequence

import numpy as np

from obswidgets._typing import Codes, Flags, Floats, Labels
from obswidgets.analysis.inference import curve_notes, notes
from obswidgets.analysis.inference.estimates import NO_ERROR, NOT_ESTIMABLE, NOT_POSITIVE, Estimates
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.multiplicity import t_critical, two_sided_p
from obswidgets.analysis.noted_frame import NotedFrame, column_name, noted, require_level
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, listing, nearest

# A longer table is given no formulas, which would be slow to write.
_MOST_FORMULAS = 20_000
# An addition below this share of a variance is rounding.
_NO_ADJUSTMENT = 1e-9


def means_table(estimator: Estimator, factors: Sequence[str], level: float) -> NotedFrame:
    """The means of each combination of these factors, with equal weights for the levels of the others."""
    require_level(level)
    model = estimator.model
    if len(factors) == 1:
        # The one argument may itself be a list.
        factors = factors[0]
    by = fixed_factors(model, factors)
    require_parents(model, by)

    codes, functions = model.means(by)
    found = estimator.estimate(functions)
    columns = {"mean": found.estimate, "se": found.se, "df": found.df}
    columns |= limits_of(found, level)
    columns |= formula_columns(estimator, found)

    caveats = inference_notes(estimator, found, "means")
    if by and len(estimator.variances.names) > 1:
        caveats.append(notes.judge_by_compare())
    title = f"Means of {estimator.sample.response}, with {100 * level:g}% limits"
    return noted(columns, title, caveats, level_columns(model, codes))


def fixed_factors(
    model: FixedModel, names: str | Iterable[str] | None, also: Sequence[str] = ()
) -> list[str]:
    """Factors whose means can be asked for. `also` are those that the table will have beside them."""
    chosen = _named_factors(model.terms.design, names)
    fixed = factors_with_means(model)
    for factor in chosen:
        if [*chosen, *also].count(factor) > 1:
            raise ObsError(f"{factor} is named twice. Name each factor once.")
        if factor not in fixed:
            raise ObsError(
                f"{factor} is random: its levels are a sample, so it has a variance (see .components) and no "
                "means. To compare these very levels, make it fixed."
            )
    return chosen


def factors_with_means(model: FixedModel) -> list[str]:
    """The factors of the fixed terms. A numeric column is not one, even where it names a unit."""
    design = model.terms.design
    fixed: set[str] = set()
    for term in model.terms.fixed:
        fixed.update(design.terms[term])
    for numeric in design.numeric_terms.values():
        fixed.update(numeric.factors)
    return [factor for factor in design.factors if factor in fixed and factor not in design.numeric_columns]


def _named_factors(design: Design, names: object) -> list[str]:
    """The factors that a name or a list of names stands for. A term stands for its factors."""
    if names is None:
        return []
    listed = [names]
    if isinstance(names, list | tuple):
        listed = list(names)

    factors: list[str] = []
    for name in listed:
        if isinstance(name, str) and name in (*design.numeric_columns, *design.numeric_terms):
            raise ObsError(
                f"{name} is numeric, so it has no levels. Give a value with at=, or use .predict for "
                "several values and .trends for its slope."
            )
        if isinstance(name, str) and name in design.factors:
            factors.append(name)
        elif isinstance(name, str) and name in design.terms:
            factors.extend(design.terms[name])
        else:
            raise ObsError(f"{name!r} is not a factor of the design. {nearest(name, design.factors)}")
    return factors


def require_parents(model: FixedModel, factors: Sequence[str]) -> None:
    """Refuse to average labels that restart in each parent, as if they were one level."""
    layout = model.layout
    with_parents = layout.with_parents(factors)
    if layout.partition(with_parents).count > layout.partition(factors).count:
        nested = listing(factor for factor in factors if layout.parents[factor])
        parents = listing(factor for factor in with_parents if factor not in factors)
        raise ObsError(
            f"{nested} is nested in {parents}, so a label means nothing without it. Ask for {parents} too."
        )


def level_columns(model: FixedModel, codes: dict[str, Codes], *beside: Container[str]) -> dict[str, Labels]:
    """Each factor's levels as a column. `beside` are the table's other columns, unless it is one of means."""
    levels = model.layout.levels
    return {column_name(factor, *beside): levels[factor][values] for factor, values in codes.items()}


def limits_of(found: Estimates, level: float) -> dict[str, Floats]:
    """The columns `lower` and `upper`: t limits for each estimate by itself."""
    require_level(level)
    half_width = t_critical(found.df, 1 - level) * found.se
    return {"lower": found.estimate - half_width, "upper": found.estimate + half_width}


def t_columns(found: Estimates, level: float) -> dict[str, Floats]:
    """The columns of an unadjusted t test that each is zero, and its limits."""
    t = found.estimate / found.se
    columns = {"estimate": found.estimate, "se": found.se, "df": found.df}
    columns |= {"t": t, "p": two_sided_p(t, found.df)}
    return columns | limits_of(found, level)


def formula_columns(estimator: Estimator, found: Estimates) -> dict[str, Labels]:
    """The columns `formula` and `error`: each standard error written out, and the errors in it."""
    formulas = np.full(len(found.se), "", object)
    errors = np.full(len(found.se), "", object)
    estimable = np.flatnonzero(found.reasons != NOT_ESTIMABLE)
    if 0 < len(estimable) <= _MOST_FORMULAS:
        formulas[estimable], errors[estimable] = estimator.variances.formulas(found.gradient[estimable])
        for row in np.flatnonzero(_is_adjusted(found)):
            formulas[row] = f"{formulas[row].removesuffix(')')} + {found.adjustment[row]:.4g})"
    return {"formula": formulas, "error": errors}


def _is_adjusted(found: Estimates) -> Flags:
    """Whether the rule for df has added to each variance, beyond rounding."""
    return np.asarray(found.adjustment > _NO_ADJUSTMENT * found.se**2)


def inference_notes(estimator: Estimator, found: Estimates, what: str, with_place: bool = True) -> list[str]:
    """Why some rows are blank, and what the df rest on. `what` names the rows, as "means" does.

    `with_place` adds the values at which the curves were read.
    """
    caveats: list[str] = list(estimator.sample.origin)
    within_units = estimator.covariance.within_units
    for reason in (NOT_ESTIMABLE, NO_ERROR, NOT_POSITIVE):
        count = int((found.reasons == reason).sum())
        if count:
            caveats.append(notes.blank_rows(what, count, len(found.reasons), reason, within_units))

    variances = estimator.variances
    weights = variances.in_mean_squares(found.gradient[found.reasons == ""])
    mean_squares_used = (weights != 0).sum(axis=1)
    if variances.labels is None and len(variances.names) > 1:
        caveats.append(notes.weighted_strata(estimator.rule.name))
    elif (mean_squares_used > 1).any():
        caveats.append(notes.several_mean_squares(estimator.rule.name))
    time = estimator.sample.design.repeated
    if time and len(estimator.sample.layout.levels[time]) > 2:
        caveats.append(notes.times_taken_alike(time))
    if _is_adjusted(found).any():
        caveats.append(notes.adjusted_standard_errors())
    if found.raised.any():
        caveats.append(notes.raised_to_one_df(f"{int(found.raised.sum()):,} of the {what}"))

    if with_place:
        caveats += _place_notes(estimator.model)
    return caveats + model_notes(estimator.model)


def model_notes(model: FixedModel) -> list[str]:
    """What the covariates do to every mean."""
    if not model.covariates:
        return []
    return [notes.adjusted_for_covariates(model.covariates), *model.warnings]


def _place_notes(model: FixedModel) -> list[str]:
    """The values of the numeric columns, and any that lies outside the data."""
    bases = model.numeric.bases
    if not bases:
        return []
    found: list[str] = [curve_notes.read_at(bases, model.at)]
    for column, value in model.at.items():
        basis = bases[column]
        if basis.is_outside(np.array(value)):
            found.append(curve_notes.outside_range(basis, f"{column} = {curve_notes.number(value, basis)}"))
    return found
