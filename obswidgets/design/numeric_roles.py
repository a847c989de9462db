"""What a design with numeric terms must satisfy, and the refusal of whatever has no use for them."""

from typing import TYPE_CHECKING

from obswidgets.design.curves import Curve, has_curve
from obswidgets.design.formula import parse, quote, with_factors, written_factors
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Cure, Note

if TYPE_CHECKING:
    from obswidgets.design.spec import Design


def check_numeric_formulas(design: "Design") -> None:
    """Refuse a curve among the units, and a column that is both a curve and a factor of the treatments."""
    for term in parse(design.units):
        if has_curve(term):
            raise ObsError(
                f"{term.name} stands in the units formula, but units are groups of plots. Put the curve in "
                "the treatments. The column alone may name a unit, as in units='block/dose'."
            )
    parts = written_factors(design.treatments)
    for curve in parts:
        if isinstance(curve, Curve) and curve.column in parts:
            raise ObsError(
                f"{curve.column} is both a factor and a curve, {curve}, but a mean for each value leaves the "
                "curve nothing to fit. Keep one. The fit's lack_of_fit tests the curve against those means."
            )
    spellings: dict[object, str] = {}
    for name, numeric in design.numeric_terms.items():
        if len(set(numeric.columns)) < len(numeric.parts):
            raise ObsError(
                f"{name} multiplies two curves in one column. Write a single curve of higher degree, such as "
                "poly(x,3)."
            )
        twin = spellings.setdefault((numeric.factors.factors, *numeric.powers), name)
        if twin != name:
            raise ObsError(f"{twin} and {name} are the same term. Keep one of them.")


def refuse_role_for_curve(design: "Design", role: str, name: str) -> None:
    """A numeric term is always fixed, so neither `random` nor `fixed` may list it."""
    if name in design.terms or name not in (*design.numeric_terms, *design.numeric_columns):
        return
    if role == "fixed":
        raise ObsError(f"{name} is numeric, and so is fixed already. Take it out of fixed.")
    raise ObsError(f"{name} is numeric, and random slopes are not fitted here. Take it out of random.")


def check_numeric_roles(design: "Design") -> None:
    """Refuse a random slope, and a column that is both a curve and a covariate."""
    for name, numeric in design.numeric_terms.items():
        random = [factor for factor in numeric.factors if design.is_random(factor)]
        for other, term in design.terms.items():
            if not random and term.same_as(numeric.factors) and design.is_random(other):
                random = [other]
        if random:
            raise ObsError(
                f"{name} gives each level of the random {listing(random)} a slope of its own, and random "
                f"slopes are not fitted here. Make {listing(random)} fixed, or add it with '+' for parallel "
                "curves. R's lme4 fits random slopes."
            )
    for column in design.numeric_columns:
        if column in design.covariates:
            raise ObsError(
                f"{column} is both a covariate and a curve. A covariate has a slope in each "
                f"stratum, and linear({quote(column)}) has one for all. Keep one."
            )


def refuse_numeric_terms(design: "Design", what: str) -> None:
    """For tools that work on the levels of factors. `what` starts the sentence, as "The explorer" does."""
    if not design.numeric_terms:
        return
    as_factors = with_factors(design.treatments, design.numeric_columns)
    measured = "A column that was measured, and not applied, may be a covariate."
    cure = Cure(
        python="ow.anova, ow.report and ow.skeleton take curves.",
        shell="The anova and report commands take curves.",
        app="To fit the curve, use ow.anova in a notebook, or the obswidgets anova command.",
    )
    cause = (
        f"{what} works with the levels of factors, and takes no numeric term such as "
        f"{next(iter(design.numeric_terms))}. Write the treatments as {as_factors}, with a level for each "
        f"value of {listing(design.numeric_columns)}. {measured} "
    )
    raise ObsError(Note(cause, cure, kind="numeric-terms-refused", terms=design.numeric_terms))
