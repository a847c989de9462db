"""The words for each way in which R and SAS give other numbers than ours."""

from collections.abc import Mapping, Sequence

from obswidgets.display.phrases import SS_TYPE_NUMERALS
from obswidgets.errors import listing
from obswidgets.notes import Cure, Note

_REML = Cure("method='reml'", shell="--method reml", app="REML", options=(("method", "reml"),))


def _ss_type(number: int) -> Cure:
    return Cure(
        f"ss_type={number}",
        shell=f"--ss-type {number}",
        app=f"Type {SS_TYPE_NUMERALS[number]}",
        options=(("ss_type", number),),
    )


def equivalent_model() -> Note:
    return Note(
        "Neither script makes the direct table. Both fit the equivalent mixed model by REML, whose equations "
        "are Nelder's under orthogonal block structure. So the means agree with ours unless a bound on a "
        "component intervenes. They print variance components, of which each stratum variance is a "
        "weighted sum.",
        kind="equivalent-model",
    )


def direct_tests() -> Note:
    return Note(
        "With the same components and no empty cell, their F for a term is ours. Their p corresponds to our "
        "p_f, not to the χ² test's p. Its df can differ from df2, because Satterthwaite's df for several "
        "contrasts at once depend on the choice of contrasts. They have no line for Treatments as a whole, "
        "nor our scaled Residual and Total.",
        kind="direct-tests",
    )


def named_contrasts(names: Sequence[str]) -> Note:
    return Note(
        f"The scripts test the formula's terms, and leave out the named contrasts ({listing(names)}).",
        kind="named-contrasts",
        terms=names,
    )


def bounded_instead() -> Note:
    return Note(
        "Our components had to be kept at or above zero, as lmer keeps them. So the SAS code does not "
        "ask for NOBOUND.",
        kind="bounded-in-scripts",
    )


def numeric_levels(factors: Sequence[str]) -> Note:
    return Note(
        f"The levels of {listing(factors)} are numbers. Without factor() in R or CLASS in SAS, such a "
        "column is taken for a covariate with 1 df. The code here declares every factor.",
        kind="numeric-levels",
        terms=factors,
    )


def centred_powers(columns: Sequence[str]) -> Note:
    return Note(
        f"Both scripts use powers of {listing(columns)} less its mean. With the plain column or R's own "
        "poly(), a factor that crosses the curve may have another type III test.",
        kind="centred-powers",
        terms=columns,
    )


def powers_tested_apart(terms: Sequence[str], split_in_r: Sequence[str]) -> Note:
    words = f"SAS has a test for each power in {listing(terms)}, where we have one for the term."
    if split_in_r:
        words += f" R splits {listing(split_in_r)} too, where a curve of lower degree shares its powers."
    return Note(words, kind="powers-tested-apart", terms=terms)


def slopes_by_stratum(covariates: Sequence[str], split_in_r: bool) -> Note:
    scripts = "Both codes here fit one slope."
    if split_in_r:
        scripts = "The R code splits the column by stratum; the SAS code fits one slope."
    return Note(
        f"We give {listing(covariates)} a slope in each stratum, as aov does. lmer and PROC MIXED fit one "
        f"slope to a column, which changes the adjusted means and the tests. {scripts}",
        kind="slopes-by-stratum",
        terms=covariates,
    )


def transformed_scale(response: str) -> Note:
    words = f"Both codes analyse {response}, and leave their means on that scale."
    return Note(words, kind="transformed-scale")


def plain_names(renamed: Mapping[str, str]) -> Note:
    pairs = [f"{name!r} is {plain}" for name, plain in renamed.items()]
    words = f"R and SAS need plain names, so in the code {listing(pairs)}."
    return Note(words, kind="plain-names", terms=renamed)


def negative_kept(terms: Sequence[str], by_moments: bool) -> Note:
    bounded_reml = Cure(
        "method='reml' with bounded=True",
        shell="--method reml with --bounded",
        app="REML with the components kept at or above zero",
        options=(("method", "reml"), ("bounded", True)),
    )
    option = "METHOD=TYPE3" if by_moments else "NOBOUND"
    return Note(
        f"We keep the negative variance component of {listing(terms)}. lmer holds it at zero (a singular "
        "fit), as PROC MIXED does by default. That pools errors, and changes the other components, the "
        "standard errors, F and df. ",
        bounded_reml,
        f" does the same here. The SAS code lifts the bound with {option}.",
        kind="negative-kept",
        terms=terms,
    )


def held_not_pooled(terms: Sequence[str]) -> Note:
    return Note(
        f"The component of {listing(terms)} is held at zero. lmer and PROC MIXED then pool its mean square "
        "in their tests too. Our table does not, nor does aov; ",
        _REML,
        " does.",
        kind="held-not-pooled",
        terms=terms,
    )


def unknown_components(terms: Sequence[str]) -> Note:
    return Note(
        f"The data cannot set the variance of {listing(terms)} apart from other terms, so we leave what "
        "depends on it blank. lmer and PROC MIXED may print numbers there, but these are arbitrary.",
        kind="arbitrary-components",
        terms=terms,
    )


def restricted_model(terms: Sequence[str]) -> Note:
    return Note(
        f"Our model is the restricted one: the effects of {listing(terms)} add to zero over the fixed "
        "factors. lmer and PROC MIXED have only the unrestricted model, in which the random terms that "
        "these contain have other components and tests. ",
        Cure("restricted=False", shell="Leaving out --restricted", app="The unrestricted model"),
        " matches them.",
        kind="restricted-model",
        terms=terms,
    )


def not_orthogonal() -> Note:
    return Note(
        "The block structure is not orthogonal. aov with Error() still prints a table, but a term can turn "
        "up in several strata, and the tests of the upper strata are not exact. The R code uses lmer alone.",
        kind="aov-not-exact",
    )


def empty_cells() -> Note:
    return Note(
        "Some cells are empty. Where that leaves a term no type III test, ours is of type II, and the code "
        "asks for that too. lmerTest and SAS print type III tests all the same, of hypotheses that can "
        "depend on the order of the levels.",
        kind="type-three-with-empty-cells",
    )


def not_sequential(ss_type: int) -> Note:
    return Note(
        f"The terms are not orthogonal, and our sums of squares are of type {SS_TYPE_NUMERALS[ss_type]}. "
        "aov's are sequential (type I), so only the last term of each stratum need agree. ",
        _ss_type(1),
        " matches aov.",
        kind="not-sequential",
    )


def not_type_three(ss_type: int) -> Note:
    return Note(
        f"lmerTest, drop1 and PROC MIXED give type III tests, not type {SS_TYPE_NUMERALS[ss_type]}. ",
        _ss_type(3),
        " has their hypotheses.",
        kind="not-type-three",
    )


def strata_not_combined(terms: Sequence[str]) -> Note:
    return Note(
        f"Our table tests {listing(terms) or 'each term'} within a stratum. lmer and PROC MIXED combine the "
        "strata in one test, as ",
        Cure(".tests", shell="--table tests", app="the table of combined tests"),
        " does here.",
        kind="strata-not-combined",
        terms=terms,
    )


def aov_denominators(terms: Sequence[str]) -> Note:
    return Note(
        "aov tests every term against its stratum's residual, as if all treatments were fixed. Its F for "
        f"{listing(terms)} is therefore not the one that the expected mean squares call for.",
        kind="aov-denominators",
        terms=terms,
    )


def sum_form(terms: Sequence[str]) -> Note:
    difference = Cure(
        "quasi='difference'",
        shell="--quasi difference",
        app="The difference form",
        options=(("quasi", "difference"),),
    )
    return Note(
        f"Our quasi-F for {listing(terms)} is in sum form. PROC MIXED's, and lmerTest's for a fixed term, "
        "are in difference form, with another F and other df. ",
        difference,
        " matches them.",
        kind="sum-form",
        terms=terms,
    )


def no_ames_webster() -> Note:
    satterthwaite = Cure(
        "df='satterthwaite'",
        shell="--df satterthwaite",
        app="Satterthwaite's rule",
        options=(("df", "satterthwaite"),),
    )
    return Note(
        "Neither program has Ames and Webster's df. ", satterthwaite, " matches them.", kind="no-ames-webster"
    )


def random_tested_by_f(terms: Sequence[str]) -> Note:
    return Note(
        f"Our table tests the random {listing(terms)} by F. lmerTest's ranova uses likelihood ratios and "
        "PROC MIXED's COVTEST uses Wald's z, so their p-values are not ours.",
        kind="random-tested-by-f",
        terms=terms,
    )


def likelihood_ratios_halved() -> Note:
    return Note(
        "ranova's likelihood ratios for the random terms are ours, and its p is twice ours: we allow for a "
        "variance of zero lying on the boundary.",
        kind="ranova-not-halved",
    )


def kenward_roger_asked() -> Note:
    return Note(
        "We use Kenward and Roger's method, and the code asks for it. lmerTest's anova defaults to "
        "Satterthwaite's df, and PROC MIXED to containment df.",
        kind="default-df",
    )


def default_df(orthogonal: bool) -> Note:
    effect = "On this layout it gives other df and somewhat larger standard errors"
    if orthogonal:
        effect = "On this orthogonal layout it gives the same standard errors"
    return Note(
        "We use Satterthwaite's df, and the code asks for them. emmeans defaults to Kenward and Roger's "
        f"method. {effect}. PROC MIXED defaults to containment df, which differ wherever a standard error "
        "draws on more than one stratum.",
        kind="default-df",
    )


def joint_df_of_lone_factor(factor: str) -> Note:
    return Note(
        "Satterthwaite's df for several contrasts at once depend a little on the choice of contrasts. For a "
        "lone factor lmerTest makes another choice than ours, so F agrees and its df may not.",
        kind="joint-df",
        terms=[factor],
    )


def default_adjustment() -> Note:
    return Note(
        "emmeans adjusts pairs by Tukey's method unless told not to. Our ",
        Cure(".compare", shell="comparisons", app="comparisons"),
        " and SAS's LSMEANS do not adjust unless asked.",
        kind="default-adjustment",
    )
