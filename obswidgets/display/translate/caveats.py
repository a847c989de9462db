"""Where the numbers of R and SAS will differ from ours."""

from collections.abc import Iterator

import numpy as np

from obswidgets.analysis.fits.classical import ClassicalFit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.layout import damage
from obswidgets.display.translate.model import Model
from obswidgets.display.translate.r import tests_elsewhere
from obswidgets.display.translate.sas import by_moments
from obswidgets.errors import ObsError, listing


def differences(fit: Fit) -> list[str]:
    """Where the defaults of R and SAS give other numbers for this very fit, and why."""
    model = Model(fit)
    topics = _columns, _components, _sums_of_squares, _tests, _degrees_of_freedom
    return [sentence for topic in topics for sentence in topic(model)]


def _columns(model: Model) -> Iterator[str]:
    layout, design = model.layout, model.design
    if numeric := [f for f in design.factors if layout.levels[f].dtype.kind in "iuf"]:
        yield (
            f"The levels of {listing(numeric)} are numbers. Without factor() in R or CLASS in SAS, such a "
            "column is taken for a covariate with 1 df. The code here declares every factor."
        )
    if split := [name for name, strata in model.slopes.items() if len(strata) > 1]:
        code = "Both codes here fit one slope."
        if all(map(model.sweeps, split)):
            code = "The R code splits the column by stratum; the SAS code fits one slope."
        yield (
            f"We give {listing(split)} a slope in each stratum, as aov does. lmer and PROC MIXED fit one "
            f"slope to a column, which changes the adjusted means and the tests. {code}"
        )
    if model.sample.transform:
        yield f"Both codes analyse {model.sample.response}, and leave their means on that scale."
    if renamed := [f"{name!r} is {plain}" for name, plain in model.names.items() if name != plain]:
        yield f"R and SAS need plain names, so in the code {listing(renamed)}."


def _components(model: Model) -> Iterator[str]:
    try:
        variances = model.fit.variances
    except ObsError:
        return
    estimates = dict(zip(variances.names, variances.combine(np.eye(len(variances.names)))[0], strict=True))
    if negative := [name for name in model.random if estimates[name] < 0]:
        option = "METHOD=TYPE3" if by_moments(model.fit) else "NOBOUND"
        yield (
            f"We keep the negative variance component of {listing(negative)}. lmer holds it at zero (a "
            "singular fit), as PROC MIXED does by default. That pools errors, and changes the other "
            "components, the standard errors, F and df. method='reml' with bounded=True does the same here. "
            f"The SAS code lifts the bound with {option}."
        )
    if variances.held and isinstance(model.fit, ClassicalFit):
        yield (
            f"The component of {listing(variances.held)} is held at zero. lmer and PROC MIXED then pool its "
            "mean square in their tests too. Our table does not, nor does aov; method='reml' does."
        )
    if unknown := [name for name in model.random if np.isnan(estimates[name])]:
        yield (
            f"The data cannot set the variance of {listing(unknown)} apart from other terms, so we leave "
            "what depends on it blank. lmer and PROC MIXED may print numbers there, but these are arbitrary."
        )
    if restricted := [name for name in model.terms.random if model.terms.restrictions(name)]:
        yield (
            f"Our model is the restricted one: the effects of {listing(restricted)} add to zero over the "
            "fixed factors. lmer and PROC MIXED have only the unrestricted model, in which the random terms "
            "that these contain have other components and tests. restricted=False matches them."
        )


def _sums_of_squares(model: Model) -> Iterator[str]:
    fit, terms = model.fit, model.terms
    if not terms.structure:
        yield (
            "The block structure is not orthogonal. aov with Error() still prints a table, but a term can "
            "turn up in several strata, and the tests of the upper strata are not exact. The R code uses "
            "lmer alone."
        )
    if damage.empty_cells(terms):
        yield (
            "Some cells are empty. We test only what can be estimated. lmerTest and SAS print type III "
            "tests all the same, of hypotheses that can depend on the order of the levels."
        )
    if not isinstance(fit, ClassicalFit) or not (adjusted := fit.skeleton.adjusted):
        return
    kind = "I" * adjusted.ss_type
    if adjusted.overlap and adjusted.ss_type != 1:
        yield (
            f"The terms are not orthogonal, and our sums of squares are of type {kind}. aov's are sequential "
            "(type I), so only the last term of each stratum need agree. ss_type=1 matches aov."
        )
    if adjusted.overlap and adjusted.ss_type != 3:
        yield (
            f"lmerTest, drop1 and PROC MIXED give type III tests, not type {kind}. ss_type=3 has their "
            "hypotheses."
        )
    spread = [t for t in terms.fixed_treatments if len({x.stratum for x in fit.lines if x.own == t}) > 1]
    if spread or (model.random and not terms.structure):
        yield (
            f"Our table tests {listing(spread) or 'each term'} within a stratum. lmer and PROC MIXED combine "
            "the strata in one test, as method='reml' does here."
        )


def _tests(model: Model) -> Iterator[str]:
    fit = model.fit
    if not isinstance(fit, ClassicalFit):
        return
    if elsewhere := tests_elsewhere(fit):
        yield (
            "aov tests every term against its stratum's residual, as if all treatments were fixed. Its F "
            f"for {listing(dict.fromkeys(elsewhere))} is therefore not the one that the expected mean "
            "squares call for."
        )
    quasi = [line for line in fit.lines if len(line.against) > 1]
    summed = [line.name for line in quasi if min(line.against.values()) < 0]
    if summed and fit.quasi == "sum":
        yield (
            f"Our quasi-F for {listing(summed)} is in sum form. PROC MIXED's, and lmerTest's for a fixed "
            "term, are in difference form, with another F and other df. quasi='difference' matches them."
        )
    if quasi and fit.df_rule == "ames-webster":
        yield "Neither program has Ames and Webster's df. df='satterthwaite' matches them."
    if tested := [line.name for line in fit.lines if line.random and line.against]:
        yield (
            f"We test the random {listing(dict.fromkeys(tested))} by F. lmerTest's ranova uses likelihood "
            "ratios and PROC MIXED's COVTEST uses Wald's z, so their p-values are not ours."
        )


def _degrees_of_freedom(model: Model) -> Iterator[str]:
    if model.random and model.terms.fixed_treatments:
        structure = model.terms.structure
        effect = (
            "On this orthogonal layout it gives the same standard errors"
            if structure and structure.orthogonal
            else "On this layout it gives other df and somewhat larger standard errors"
        )
        yield (
            "We use Satterthwaite's df, and the code asks for them. emmeans defaults to Kenward and Roger's "
            f"method. {effect}. PROC MIXED defaults to containment df, which differ wherever a standard "
            "error draws on more than one stratum."
        )
    lone = len(model.fixed) == 1 and not model.slopes and model.terms.fixed[model.fixed[0]].count > 2
    if lone and model.random and not (model.terms.structure and model.terms.structure.orthogonal):
        yield (
            "Satterthwaite's df for several contrasts at once depend a little on the choice of contrasts. "
            "For a lone factor lmerTest makes another choice than ours, so F agrees and its df may not."
        )
    if any(len(model.layout.levels[factors[-1]]) > 2 for factors in model.tables()):
        yield (
            "emmeans adjusts pairs by Tukey's method unless told not to. Our .compare and SAS's LSMEANS do "
            "not adjust unless asked."
        )
