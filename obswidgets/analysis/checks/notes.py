"""The words of the notes under the checks of assumptions."""

import math
from collections.abc import Mapping, Sequence

from obswidgets.analysis.transform import TRANSFORMS
from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note

_SEE_BOX_COX = Cure(python=".box_cox", shell="--table box-cox", app="the Box–Cox profile")
_MORE_ERROR = "Replicate the treatments, or leave out an interaction to serve as error."


def _advice(*parts: str | Cure, kind: str, terms: Sequence[str]) -> Note:
    """A failed check casts doubt on the answer, so its note stands first."""
    return Note(*parts, kind=kind, weight=Importance.CHANGES_ANSWER, terms=terms)


# Checks that fail.


def not_normal(stratum: str) -> Note:
    return _advice(
        f"The residuals of {stratum} do not look normal. Look at their normal plot: one wild value can do "
        "this, and if they are skewed, see ",
        _SEE_BOX_COX,
        ". F tests bear a moderate departure well.",
        kind="not-normal",
        terms=[stratum],
    )


def unequal_among_treatments(factors: Sequence[str], stratum: str) -> Note:
    return _advice(
        f"The variance in {stratum} seems to differ between levels of {':'.join(factors)}, so one standard "
        "error is too large for some comparisons and too small for others. If it grows with the mean, see ",
        _SEE_BOX_COX,
        ".",
        kind="unequal-variances",
        terms=[stratum, *factors],
    )


def unequal_among_sites(factors: Sequence[str], stratum: str, least_share: float) -> Note:
    return _advice(
        f"The error in {stratum} seems to differ between levels of {':'.join(factors)}: the smallest mean "
        f"square is {100 * least_share:.2g}% of the largest. The tests pool them. Analyse each level by "
        "itself too, or see ",
        _SEE_BOX_COX,
        ".",
        kind="unequal-site-variances",
        terms=[stratum, *factors],
    )


def not_additive(stratum: str) -> Note:
    return _advice(
        f"The effects in {stratum} do not seem to add, so its error may hold an interaction. They may add on "
        "another scale: see ",
        _SEE_BOX_COX,
        ".",
        kind="not-additive",
        terms=[stratum],
    )


def outliers(places: Sequence[str], stratum: str, tied: bool) -> Note:
    words = f"In {stratum}, check the records for {'; '.join(places)}. "
    if tied:
        words += "The largest residuals are equal in size, so the data cannot say which is at fault. "
    words += "Leave a value out only if you know that it is wrong, and say that you did."
    return _advice(words, kind="outliers", terms=[stratum])


# What was checked, and how.


def checks_meaning(trials: int) -> Note:
    return Note(
        "The checks only advise: nothing in the analysis was changed. Where all is well, one p in 20 is "
        f"still below .05. Residuals are correlated, so the p values come from {trials:,} simulated trials "
        f"on this layout, and none is below 1/{trials + 1:,}. Tukey's F has its own p where that is exact. "
        "An outlier's p allows for its being the largest in its stratum.",
        kind="checks-meaning",
    )


def left_out_residuals(counts: Mapping[str, int]) -> Note:
    """`counts` has the number of residuals of leverage 1 in each stratum that has any."""
    places = listing(f"{count:,} in {stratum}" for stratum, count in counts.items())
    return Note(
        f"Residuals that the design forces to zero are left out: {places}.", kind="forced-zero", terms=counts
    )


def fixed_by_layout(check: str, of: str, stratum: str) -> Note:
    if of:
        check += f" among levels of {of}"
    return Note(
        f"There is no check of {check} in {stratum}: with so few replicates or levels, any data would give "
        "the same statistic.",
        kind="fixed-by-layout",
        terms=[stratum],
    )


def no_treatments_there(stratum: str) -> Note:
    return Note(
        f"No treatment is compared in {stratum}. A departure there bears on its variance component and on "
        "the limits of means, but on no test of treatments.",
        kind="no-treatments-there",
        weight=Importance.CHANGES_ANSWER,
        terms=[stratum],
    )


def unchecked(strata: Sequence[str], least_df: int) -> Note:
    return Note(
        f"Not checked, having under {least_df} error df or no spread: {listing(strata)}.",
        kind="unchecked",
        terms=strata,
    )


def little_power(strata: Sequence[str]) -> Note:
    return Note(
        f"With so few df in {listing(strata)}, only a gross departure would show there.",
        kind="little-power",
        terms=strata,
    )


def nothing_to_check(least_df: int) -> Note:
    return Note(
        f"No stratum has residuals to check: that needs {least_df} error df, and some spread. {_MORE_ERROR}",
        kind="nothing-to-check",
    )


# The Box–Cox profile.


def box_cox_suggestion(suggestion: str, in_use: str, fits: bool) -> Note:
    """`fits` says whether the suggested power is within the limits."""
    scale = "the response as it is"
    if suggestion != "none":
        scale = f"the {TRANSFORMS[suggestion].words}"
    if not fits:
        words = f"No power on offer is within the limits. The nearest is {scale}. Look for outliers too."
    elif suggestion == "none":
        words = "The profile gives no reason to transform the response."
    else:
        words = f"The profile suggests {scale}."
    if suggestion == in_use:
        if in_use != "none":
            words += " That is the scale of this analysis."
        return Note(words, kind="box-cox-agrees")

    cure = Cure(
        python=f" To try that, use transform={suggestion!r}.",
        shell=f" To try that, use --transform {suggestion}.",
        app="",
        options=(("transform", suggestion),),
    )
    if suggestion == "none":
        cure = Cure(
            python=" To compare, leave out transform=.",
            shell=" To compare, leave out --transform.",
            app="",
            options=(("transform", None),),
        )
    return Note(words, cure, kind="box-cox-suggests")


def best_power(power: float, lower: float, upper: float, stratum: str) -> Note:
    limits = []
    for limit, beyond in (lower, "below −3"), (upper, "above 3"):
        if math.isinf(limit):
            limits.append(beyond)
        else:
            limits.append(f"{limit:.2f}")
    return Note(
        f"Judged by the residuals of {stratum}, the best power from −3 to 3 is {power:.2f}, with 95% limits "
        f"{limits[0]} and {limits[1]}. A small p tells against a row's power.",
        kind="best-power",
    )


def one_added(response: str) -> Note:
    return Note(f"{response} has zeros, so the profile is of {response} + 1.", kind="one-added")


def arcsine_is_no_power() -> Note:
    return Note(
        "The arcsine is not a power, so the profile cannot judge it. For proportions that come near both 0 "
        "and 1, compare the checks with it and without.",
        kind="arcsine-is-no-power",
    )


def negative_response(response: str) -> Note:
    return Note(
        f"{response} has negative values, which have no powers. Analyse it as it is or, if it is a change or "
        "a difference, find the profile of the measurements that it was made from.",
        kind="no-box-cox",
        terms=[response],
    )


def no_error_for_box_cox(stratum: str, least_df: int) -> Note:
    return Note(
        f"A Box–Cox profile needs {least_df} error df in {stratum}, and some spread there. {_MORE_ERROR}",
        kind="no-box-cox",
    )
