"""The words of the notes under the tables that are written for print."""

from collections.abc import Mapping, Sequence

from obswidgets.errors import listing
from obswidgets.notes import Importance, Note

# Under the tests.


def abbreviations() -> Note:
    return Note("df, degrees of freedom; SS, sum of squares; MS, mean square.", kind="abbreviations")


def no_total() -> Note:
    return Note(
        "These tests are not made from sums of squares, so the table has no total. df, degrees of freedom.",
        kind="no-total",
    )


def lines_do_not_add() -> Note:
    return Note(
        "The lines do not add up to the total, because the terms are adjusted for one another or not all "
        "have a line.",
        kind="lines-do-not-add",
    )


def coefficients_of_variation(percentages: Mapping[str, str]) -> Note:
    each = "; ".join(f"{units} {percentage}%" for units, percentage in percentages.items())
    return Note(f"Coefficient of variation (root error mean square over the mean): {each}.", kind="cv")


def about_summary() -> Note:
    return Note(
        "*, ** and *** mark p below .05, .01 and .001, and ns is not significant, which does not show that "
        "there is no effect. Each trait is tested by itself, with no allowance for the number of traits.",
        kind="stars",
    )


def see_the_traits(traits: Sequence[str]) -> Note:
    return Note(f"See the notes that follow the findings for {listing(traits)}.", kind="see-the-traits")


def summary_is_corrected() -> Note:
    return Note("Tests of repeated measures have Greenhouse and Geisser's correction.", kind="corrected")


def about_variances(tested: bool) -> Note:
    words = "Each variance is what that source adds to the variance of one observation."
    if tested:
        words += " p is from a likelihood ratio test that it is zero."
    return Note(words, kind="about-variances")


# Under the means.


def about_means(several_errors: bool) -> Note:
    words = "Means, their standard errors (SE) and their 95% confidence limits come from the fitted model."
    if several_errors:
        words += " An SE includes variation that the means share, so it is no guide to their differences."
    return Note(words, kind="about-means")


def about_differences() -> Note:
    return Note(
        "SED, standard error of a difference; LSD, least significant difference, which is not adjusted for "
        "the number of comparisons.",
        kind="about-differences",
    )


def transformed_back(transformation: str, geometric: bool) -> Note:
    words = f"The means and their limits are transformed back from the {transformation}"
    if geometric:
        words += ", so they are geometric means"
    return Note(f"{words}. The letters and the last two columns are on the transformed scale.", kind="back")


def averaged_over_interaction(interactions: Sequence[str]) -> Note:
    return Note(
        f"These means are averages over a significant interaction ({listing(interactions)}), so their "
        "differences need not hold at each level of the other factors.",
        kind="averaged-over-interaction",
        weight=Importance.CHANGES_ANSWER,
    )


def letters_without_f() -> Note:
    return Note(
        "The F test is not significant, so treat the differences that these letters show with caution.",
        kind="letters-without-f",
    )


def f_without_letters() -> Note:
    return Note(
        "The F test is significant, but this method of comparison singles out no pair of means.",
        kind="f-without-letters",
    )


def letters_not_corrected() -> Note:
    return Note(
        "Unlike the F test, the letters take every pair of times to be equally correlated.",
        kind="letters-not-corrected",
    )


def too_many_for_letters(most: int) -> Note:
    return Note(f"Letters are made for at most {most} means.", kind="no-letters")


def no_letters(reason: Note) -> Note:
    return Note("There are no letters. ", reason, kind="no-letters")


def marked_for_interaction(factor: str) -> Note:
    return Note(
        f"† {factor} is in a significant interaction for this trait, so these are only averages. Its "
        "letters are in the trait's own table.",
        kind="averaged-over-interaction",
    )


def back_in_summary(traits: Sequence[str]) -> Note:
    return Note(f"The means of {listing(traits)} are transformed back.", kind="back")


# Under the checks.


def checks_passed() -> Note:
    return Note(
        "No check found a problem at the 5% level. That does not prove the assumptions, so look at the "
        "residuals too.",
        kind="checks-passed",
    )


def too_many_to_check(most: int) -> Note:
    return Note(f"The checks are made for at most {most:,} plots. Look at the residuals.", kind="unchecked")
