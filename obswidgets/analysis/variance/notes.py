"""The words of the notes on variance components, and on how they were found."""

from collections.abc import Sequence

from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note


def _components_are(names: Sequence[str]) -> str:
    if len(names) > 1:
        return f"The variance components of {listing(names)} are"
    return f"The variance component of {listing(names)} is"


def negative_components(names: Sequence[str]) -> Note:
    cure = Cure(
        python="To hold it at zero, as lme4 does, use bounded=True.",
        shell="To hold it at zero, as lme4 does, use --bounded.",
        app="It can be held at zero instead, as lme4 holds it.",
        options=(("bounded", True),),
    )
    return Note(
        f"{_components_are(names)} estimated below zero. That often happens by chance when a component is "
        "small, or when plots in a unit compete. A negative estimate is kept, because setting it to zero "
        "would bias the others. ",
        cure,
        kind="negative-component",
        terms=names,
    )


def held_components(names: Sequence[str]) -> Note:
    return Note(
        f"{_components_are(names)} held at zero, which pools those df with the error below.",
        kind="held-component",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def unknown_components(names: Sequence[str]) -> Note:
    return Note(
        f"{_components_are(names)} not estimated: too few error df are left to set the terms apart.",
        kind="unknown-component",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def limits_from_mean_squares() -> Note:
    return Note(
        "The 95% limits are exact for one mean square, and modified large-sample limits for a combination.",
        kind="component-limits",
    )


def limits_from_information() -> Note:
    return Note(
        "The 95% limits are modified large-sample limits, on df from the information matrix.",
        kind="component-limits",
    )


def cv_meaning() -> Note:
    return Note(
        "cv is the root of the stratum's variance as a percentage of the mean; unit_cv is that of one "
        "unit's mean.",
        kind="cv-meaning",
    )


def cv_without_positive_mean() -> Note:
    return Note(
        "The mean is not positive, so a coefficient of variation means nothing.",
        kind="cv-mean-not-positive",
        weight=Importance.CHANGES_ANSWER,
    )


def cv_of_transformed(response: str, column: str) -> Note:
    return Note(
        f"These are percentages of the mean of {response}, not of {column}.",
        kind="cv-transformed",
        terms=[column],
    )


def cv_without_error_df() -> Note:
    return Note("A stratum with no error df is blank.", kind="blank", weight=Importance.CHANGES_ANSWER)


def limits_cut_at_zero() -> Note:
    return Note(
        "The limits are those of the analysis without bounds, cut at zero.", kind="limits-cut-at-zero"
    )


def negative_has_no_share() -> Note:
    return Note("In the shares, a negative estimate counts as zero.", kind="negative-has-no-share")


def reml_does_not_converge() -> Note:
    cure = Cure("method='anova'", "--method anova", "the classical analysis", (("method", "anova"),))
    return Note(
        "REML does not converge, so there is no result. Usually the response has almost no spread within the "
        "smallest units, or too few plots are left for so many random terms. Check the response, leave out a "
        "random term, or use ",
        cure,
        " for the strata that are still exact.",
        kind="no-convergence",
        weight=Importance.CHANGES_ANSWER,
    )


def rounding_may_show(ratio: float) -> Note:
    return Note(
        f"One variance is over {ratio:,.0f} times the bottom error's, so rounding may show in the tests and "
        "the limits. Check the response for a misplaced value or unit. If the smallest units are repeat "
        "readings, analyse their means.",
        kind="rounding-may-show",
        weight=Importance.CHANGES_ANSWER,
    )


def too_wide_for_kenward_roger(ratio: float) -> Note:
    cure = Cure("df='satterthwaite'", "--df satterthwaite", "Satterthwaite's df", (("df", "satterthwaite"),))
    return Note(
        f"One variance is over {ratio:,.0f} times the bottom error's. In a trial this large, rounding would "
        "then spoil Kenward and Roger's correction. Check the response for a misplaced value or unit, or "
        "use ",
        cure,
        ", which rounding affects far less.",
        kind="too-wide-for-kenward-roger",
        weight=Importance.CHANGES_ANSWER,
    )


def flat_stratum(stratum: str) -> Note:
    return Note(
        f"Stratum {stratum} has no treatments and no spread, so it is left out, with its df.",
        kind="flat-stratum",
        weight=Importance.CHANGES_ANSWER,
        terms=[stratum],
    )


def why_iteration_failed(boundary: Sequence[str]) -> str:
    """The opening of a sentence. `boundary` names the strata whose variance headed for zero, if any did."""
    if boundary:
        return f"The variance of {listing(boundary)} heads for zero"
    return "The iteration does not converge"


def bounded_instead(boundary: Sequence[str]) -> Note:
    return Note(
        f"{why_iteration_failed(boundary)}. At that boundary a stratum would count as free of error, so the "
        "components were kept at or above zero instead, as lme4 keeps them.",
        kind="bounded-instead",
        weight=Importance.CHANGES_ANSWER,
        terms=boundary,
    )
