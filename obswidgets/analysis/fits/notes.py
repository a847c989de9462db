"""The wording of the notes that the classical, REML and direct fits make."""

from collections.abc import Sequence

from obswidgets.analysis.inference.estimates import NO_ERROR, NOT_ESTIMABLE, NOT_POSITIVE
from obswidgets.design.skeleton.notes import Reason
from obswidgets.design.skeleton.notes import no_test as line_has_no_test
from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note
from obswidgets.table import format_number

CHANGES = Importance.CHANGES_ANSWER

_USE_SUM_FORM = Cure(
    "Use quasi='sum'.", "Use --quasi sum.", "Use the sum form of the quasi-F.", (("quasi", "sum"),)
)
_CURES_FOR_NO_TEST: dict[str, list[str | Cure]] = {
    NOT_ESTIMABLE: [
        "Leave out the interaction with the empty cell or the confounded term, or compare cells",
        Cure(" with .compare.", " in the report.", " in the table of means."),
    ],
    NO_ERROR: ["Only more replication cures that."],
    NOT_POSITIVE: [
        Cure(
            "Try bounded=True.",
            "Try --bounded.",
            "Try keeping the components at or above zero.",
            (("bounded", True),),
        )
    ],
}


# The classical table.


def negative_denominator(line: str, value: float) -> Reason:
    cause = f"the denominator is negative ({format_number(value)})"
    return line_has_no_test(cause, _USE_SUM_FORM, kind="negative-denominator", terms=[line])


def zero_denominator(line: str) -> Reason:
    cause = "the denominator is zero, because the response has no spread there"
    return line_has_no_test(cause, kind="zero-denominator", terms=[line])


def negative_denominators(lines: Sequence[str]) -> Note:
    statement = f"The denominator for {listing(lines)} is negative, so there is no F. "
    return Note(statement, _USE_SUM_FORM, kind="negative-denominator", weight=CHANGES, terms=lines)


def no_spread(lines: Sequence[str]) -> Note:
    return Note(
        f"The response has no spread in {listing(lines)} beyond rounding, so nothing is tested "
        "against that alone. Check whether values were copied, or were measured on larger units.",
        kind="no-spread",
        weight=CHANGES,
        terms=lines,
    )


def quasi_f(lines: Sequence[str], form: str, df: str) -> Note:
    rule = "Satterthwaite's"
    if df == "ames-webster":
        rule = "Ames and Webster's"
    return Note(
        f"No single mean square matches {listing(lines)}, so the test is approximate: a quasi-F in {form} "
        f"form, with {rule} df.",
        kind="quasi-f",
        terms=lines,
    )


def ames_webster_in_part() -> Note:
    return Note(
        "Ames and Webster's df apply to a sum of two mean squares. Other sides have Satterthwaite's.",
        kind="ames-webster-in-part",
    )


def no_components(reason: str) -> Note:
    return Note("There are no variance components or means. ", reason, kind="no-components", weight=CHANGES)


def bounds_not_in_table() -> Note:
    cure = Cure("method='reml'", "--method reml", "REML", (("method", "reml"),))
    return Note(
        "The means use these bounded components. The table's tests do not: ",
        cure,
        " pools those too.",
        kind="bounds-not-in-table",
    )


# REML.


def reml_chosen() -> Note:
    return Note("The analysis is by REML, with type III tests and Satterthwaite's df.", kind="reml")


def reml_needed(why_not_orthogonal: str) -> Note:
    return Note(
        f"The block structure is not orthogonal: {why_not_orthogonal}. So the analysis is by REML, with type "
        "III tests and Satterthwaite's df.",
        kind="reml",
        weight=CHANGES,
    )


def bounded_to_converge() -> Note:
    return Note(
        "Without bounds REML does not converge: a component heads below what any covariance allows. The "
        "components were kept at or above zero instead",
        Cure(", as with bounded=True.", ", as with --bounded.", "."),
        kind="bounded-instead",
        weight=CHANGES,
    )


def reml_is_difference_form(terms: Sequence[str]) -> Note:
    cure = Cure(
        "Compare quasi='difference'.", "Compare --quasi difference.", "Compare the difference form there."
    )
    return Note(
        f"On a whole layout {listing(terms)} would have a quasi-F in sum form. REML's test is the "
        "difference form, so its p can differ by more than the lost plots explain. ",
        cure,
        kind="reml-is-difference-form",
        weight=CHANGES,
        terms=terms,
    )


def no_test(reason: str, terms: Sequence[str] = ()) -> Note:
    """In a row of a table the terms go without saying. Under the table they are named."""
    subject = "No test"
    if terms:
        subject = f"No test of {listing(terms)}"
    cure = _CURES_FOR_NO_TEST[reason]
    return Note(f"{subject}: {reason}. ", *cure, kind="no-test", weight=CHANGES, terms=terms)


def tested_in_part(term: str, tested: float, df: int) -> Note:
    return Note(
        f"Only {tested:g} of the {df} df of {term} can be estimated, and those are tested.",
        kind="tested-in-part",
        weight=CHANGES,
        terms=[term],
    )


def no_fixed_terms() -> Note:
    cure = Cure("See .components.", "The report has its components.", "See its components.")
    return Note("The design has no fixed term to test. ", cure, kind="no-fixed-terms")


# The direct analysis.


def fixed_units_removed(units: Sequence[str]) -> Note:
    return Note(
        f"The fixed effects of {listing(units)} are removed first, so Total lacks their df.",
        kind="fixed-units-removed",
        terms=units,
    )


def sets_not_orthogonal(pairs: Sequence[str]) -> Note:
    return Note(
        f"These sets are not orthogonal once the strata are combined: {listing(pairs, 4)}. Each test stands, "
        "but the sums of squares do not add up to that of Treatments.",
        kind="sets-not-orthogonal",
    )


def sets_incomplete(df: int, treatment_df: int) -> Note:
    return Note(
        f"The sets hold {df} of the {treatment_df} treatment df, so they do not add up to Treatments.",
        kind="sets-incomplete",
    )


def two_p_values(small_and_incomplete: bool) -> Note:
    words = (
        "p is the papers' χ² test, which takes the variances as known and is liberal when the error df are "
        "few. p_f allows for that, by F on Satterthwaite's df2."
    )
    if small_and_incomplete:
        words += " In a small incomplete trial it is still somewhat liberal, as the weights are estimated."
    return Note(words, kind="two-p-values")


def p_values_disagree(sources: Sequence[str]) -> Note:
    return Note(
        f"The two disagree at 5% for {listing(sources)}. Prefer p_f.",
        kind="p-values-disagree",
        terms=sources,
    )


def stratum_variances(variances: Sequence[tuple[str, float]]) -> Note:
    written = ", ".join(f"{name} {value:.6g}" for name, value in variances)
    return Note(f"Stratum variances: {written}.", kind="stratum-variances")


# A transformed response.


def back_means(column: str, geometric: bool) -> Note:
    meaning = "it estimates"
    if geometric:
        meaning = "a geometric mean, which estimates"
    return Note(
        f"back_mean is transformed back to the scale of {column}: {meaning} a median rather than an average. "
        "Limits can be transformed back, but a standard error cannot.",
        kind="back-transformed",
    )


def ratios_of_means() -> Note:
    return Note("ratio is the first geometric mean over the second; 1 means no difference.", kind="ratios")


def differences_stay_transformed(response: str) -> Note:
    return Note(
        f"These differences are in {response}, and cannot be transformed back. The means can.",
        kind="differences-stay-transformed",
    )


# A comparison of two models.


def no_error_for_comparison(stratum: str) -> Note:
    return Note(
        f"No test in {stratum}: the full model leaves no random error with any spread there.",
        kind="no-test",
        weight=CHANGES,
        terms=[stratum],
    )


def exact_strata_compared(strata: Sequence[str], why_not_orthogonal: str) -> Note:
    return Note(
        f"Only the exact strata are compared ({listing(strata)}), because {why_not_orthogonal}.",
        kind="exact-strata-only",
        weight=CHANGES,
    )


def same_models() -> Note:
    return Note(
        "The two models fit the same values in every stratum, so there is nothing to test.",
        kind="same-models",
    )
