"""The words of the notes under effect sizes and Lenth's tests."""

from collections.abc import Sequence

from obswidgets.errors import counted, listing
from obswidgets.notes import Cure, Importance, Note

NOT_ORTHOGONAL = "no-lenth-if-correlated"
_LENTH = Cure(python=".lenth", shell="--table lenth", app="Lenth's test")


def no_fixed_treatments() -> Note:
    cure = Cure(
        python="See .components", shell="See the variance components", app="See the variance components"
    )
    return Note(
        "The design has no fixed treatment effects. ",
        cure,
        " for each random term's share of the variance.",
        kind="no-fixed-treatments",
    )


# Effect sizes.


def no_error_for_sizes() -> Note:
    return Note(
        "The model fits every plot exactly, so there is no error to set an effect against. Leave out an "
        "interaction to serve as error or, in an unreplicated factorial, use ",
        _LENTH,
        ".",
        kind="no-effect-sizes",
    )


def sizes_meaning(observed: Sequence[str]) -> Note:
    words = (
        "Each effect is set against the variation of all the units, blocks included, and of any covariates "
        "and observed factors (Olejnik and Algina, 2003). η² describes these data, and ω² allows for error. "
    )
    if observed:
        return Note(words, f"Taken as observed, and not imposed: {listing(observed)}.", kind="sizes-meaning")
    cure = Cure(
        python=" Name any that was only observed, such as sex or site, in the design's observed=.",
        shell=" Name any that was only observed, such as sex or site, with --observed.",
        app=" One that was only observed, such as sex or site, must be marked so in the design.",
    )
    return Note(words, "Every treatment factor is taken as imposed.", cure, kind="sizes-meaning")


def numeric_columns_imposed(columns: Sequence[str]) -> Note:
    return Note(
        f"As a dose would be, {listing(columns)} is taken as imposed. A column that was only measured "
        "belongs among the covariates, or the other effects will seem too large.",
        kind="numeric-columns-imposed",
        weight=Importance.CHANGES_ANSWER,
        terms=columns,
    )


def sizes_from_estimates() -> Note:
    return Note(
        "Each ss is made from the fit's estimates of that term, adjusted for the others, and ω² from its "
        "variance components. That gives Olejnik and Algina's values in an orthogonal design, and extends "
        "them to others.",
        kind="sizes-from-estimates",
    )


def omega_cut_at_zero(sources: Sequence[str]) -> Note:
    return Note(
        f"ω² is set to zero for {listing(sources)}, which varied less than error alone would make it.",
        kind="omega-cut-at-zero",
        terms=sources,
    )


def blank_sizes(sources: Sequence[str]) -> Note:
    return Note(
        f"A blank is left for {listing(sources)}: the layout cannot estimate the effect, or a variance that "
        "it needs has no error df.",
        kind="blank",
        weight=Importance.CHANGES_ANSWER,
        terms=sources,
    )


# Lenth's test.


def offer_lenth(strata: Sequence[str]) -> Note:
    cure = Cure(
        python="see .lenth and ow.charts.half_normal",
        shell="use --table lenth",
        app="see Lenth's test and the half-normal plot",
    )
    return Note(
        f"This factorial has no error df in {listing(strata)}. If most of its effects are small, they can "
        "serve as error for the rest: ",
        cure,
        ".",
        kind="offer-lenth",
        terms=strata,
    )


def lenth_meaning() -> Note:
    return Note(
        "The pseudo standard error, pse, assumes that most effects in a stratum are nil. An effect beyond "
        "the margin me has p below .05. One beyond sme has it even allowing for the number of effects in its "
        "stratum. Lenth's t approximation errs on the side of caution.",
        kind="lenth-meaning",
    )


def effects_meaning(has_polynomials: bool) -> Note:
    words = "A main effect is the mean at a factor's second level less that at its first."
    if has_polynomials:
        words += " With more levels, the effects are orthogonal polynomials, scaled to have the same error."
    return Note(words, kind="effects-meaning")


def _untested(stratum: str, reason: str) -> Note:
    return Note(
        f"No test in {stratum}: {reason}",
        kind="no-lenth-test",
        weight=Importance.CHANGES_ANSWER,
        terms=[stratum],
    )


def too_few_effects(stratum: str, count: int) -> Note:
    reason = f"it has only {counted(count, 'effect')}, and no others to judge by. Replicate those units."
    return _untested(stratum, reason)


def confounded_with_fixed_units(stratum: str) -> Note:
    return _untested(stratum, "its effects cannot be told from those of the fixed units.")


def no_pseudo_error(stratum: str) -> Note:
    return _untested(stratum, "so many effects are exactly zero that they give no error. Record more digits.")


def few_effects(stratum: str, count: int) -> Note:
    return Note(
        f"With only {count} effects in {stratum}, the test can find only a very large one there.",
        kind="few-effects",
        terms=[stratum],
    )


def error_df_unused(stratum: str, df: int) -> Note:
    return Note(
        f"{stratum} has {df} df that are not in the treatments formula, and are not used here. If they are "
        "replication, prefer the F tests. If they are interactions, add those to the formula.",
        kind="error-df-unused",
        weight=Importance.CHANGES_ANSWER,
        terms=[stratum],
    )


def _use_f_tests(cause: str) -> Note:
    return Note(
        f"{cause} Leave out the highest interactions to serve as error, and use F tests.", kind="no-lenth"
    )


def not_an_orthogonal_factorial(smaller_formula: str) -> Note:
    return Note(
        "Lenth's test needs effects that are independent, equally precise and each in one stratum. Here they "
        "are not: a plot is lost, replication is unequal, or effects are nested or partly confounded. "
        "Filling in a lost value is no cure, because its error would enter every effect. Leave out the "
        f"highest interactions to serve as error, as in {smaller_formula}, and use the F tests.",
        kind=NOT_ORTHOGONAL,
    )


def lenth_takes_factors_only() -> Note:
    return _use_f_tests("Lenth's test needs independent effects, and numeric columns make them correlated.")


def no_single_contrasts(factor: str, levels: int) -> Note:
    return _use_f_tests(
        f"Lenth's test needs effects of one df each, and the {levels} levels of {factor} are not numbers "
        "that would give polynomials."
    )
