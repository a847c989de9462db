"""The wording of the notes that the classical, REML and direct fits make."""

from collections.abc import Mapping, Sequence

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
_USE_KENWARD_ROGER = Cure(
    "df='kenward-roger' corrects that.",
    "--df kenward-roger corrects that.",
    "Kenward and Roger's method corrects that.",
    (("df", "kenward-roger"),),
)
_OPTION_WORDS = {
    "quasi": "the form of the quasi-F",
    "df": "Ames and Webster's df",
    "ss_type": "the type of sums of squares",
    "contrasts": "the named contrasts",
}
_WHY_IGNORED = {
    "quasi": "its tests are not ratios of mean squares",
    "df": "those df are for a sum of two mean squares, so Satterthwaite's are used",
    "ss_type": "it has no sums of squares by stratum, and its tests are type III wherever that is defined",
    "contrasts": "only the direct analysis is partitioned by them",
}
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
    if df == "kenward-roger":
        return Note(
            f"No single mean square matches {listing(lines)}, so the test is Kenward and Roger's. Here that "
            "is the quasi-F in difference form, with Satterthwaite's df.",
            kind="quasi-f",
            terms=lines,
        )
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


def reml_chosen(rule: str) -> Note:
    return Note(f"The analysis is by REML, with type III tests and {rule} df.", kind="reml")


def reml_needed(why_not_orthogonal: str, rule: str) -> Note:
    return Note(
        f"The block structure is not orthogonal: {why_not_orthogonal}. So the analysis is by REML, with type "
        f"III tests and {rule} df.",
        kind="reml",
        weight=CHANGES,
    )


def _bounded_because(cause: str, terms: Sequence[str] = ()) -> Note:
    return Note(
        f"{cause} The components were kept at or above zero instead",
        Cure(", as with bounded=True.", ", as with --bounded.", "."),
        kind="bounded-instead",
        weight=CHANGES,
        terms=terms,
    )


def bounded_for_covariance() -> Note:
    return _bounded_because(
        "Without bounds a negative component gives the plots an impossible covariance, and the means would "
        "be nonsense."
    )


def bounded_for_df(sources: Sequence[str]) -> Note:
    cause = f"Without bounds a negative component leaves the test of {listing(sources)} under 1 df."
    return _bounded_because(cause, sources)


def bounded_to_converge() -> Note:
    return _bounded_because(
        "Without bounds REML does not converge: a component heads below what any covariance allows."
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
    return Note("The design has no fixed term to test, so these are its components.", kind="no-fixed-terms")


def ignored_options(given: Mapping[str, object], method: str) -> list[Note]:
    """A note for each option that was set, and that this method has no use for."""
    notes = []
    for name, value in given.items():
        if value == "kenward-roger":
            continue
        option = Cure(f"{name}={value!r}", f"--{name.replace('_', '-')} {value}", _OPTION_WORDS[name])
        if name == "contrasts":
            option = Cure("contrasts", app=_OPTION_WORDS[name])
        reason = _WHY_IGNORED[name]
        notes.append(
            Note(f"{method} ignores ", option, f": {reason}.", kind="ignored-option", weight=CHANGES)
        )
    return notes


# One test of each term.


def type_two(term: str, containing: Sequence[str]) -> Note:
    apart_from = ""
    if containing:
        apart_from = f" but {listing(containing, 4)}"
    return Note(
        f"Empty cells leave {term} no type III test, so its test is type II: it is adjusted for every other "
        f"term{apart_from}, and the other factors' levels count by their replication.",
        kind="type-two",
        weight=CHANGES,
        terms=[term],
    )


def type_two_elsewhere() -> Note:
    return Note(
        "No type III test, because a cell is empty. ",
        Cure(".tests has a type II test.", "--table tests has a type II test.", "It has a type II test."),
        kind="no-type-three-test",
        weight=CHANGES,
    )


def aliases_share_a_test(terms: Sequence[str]) -> Note:
    return Note(
        f"{listing(terms)} are aliased, so they share one test. The layout cannot say which of them it "
        "finds.",
        kind="aliased",
        weight=CHANGES,
        terms=terms,
    )


def failed_test(source: str, reason: str) -> Note:
    return Note(f"{source}: ", reason, kind="no-test", weight=CHANGES, terms=[source])


def cannot_be_tested(reason: str) -> Note:
    return Note("No test. ", reason, kind="no-test", weight=CHANGES)


def tests_use_all_strata(sources: Sequence[str], rule: str) -> Note:
    return Note(
        f"The analysis of variance has no single line for {listing(sources)}. These tests use all the "
        f"strata: they are REML's, with {rule} df. Report them, and not those of the separate lines.",
        kind="tests-use-all-strata",
        weight=CHANGES,
        terms=sources,
    )


def tests_by_reml(rule: str) -> Note:
    return Note(
        f"Tests are REML's type III tests with {rule} df, in which the other factors' levels count equally.",
        kind="tests-by-reml",
    )


def tests_of_direct_analysis(rule: str) -> Note:
    return Note(f"These are the direct analysis's F tests, with {rule} df.", kind="tests-by-direct")


def no_fixed_treatments() -> Note:
    return Note("The design has no fixed treatment term to test.", kind="no-fixed-terms")


def offer_kenward_roger(sources: Sequence[str]) -> Note:
    return Note(
        f"In a trial this small the test of {listing(sources)} may reject too readily, because the strata "
        "are weighted by estimated variances. ",
        _USE_KENWARD_ROGER,
        kind="offer-kenward-roger",
        weight=CHANGES,
        terms=sources,
    )


# The tests of the random terms.


def no_random_terms() -> Note:
    return Note("The design has no random term above the bottom error.", kind="no-random-terms")


def likelihood_ratio() -> Note:
    return Note(
        "lrt compares the restricted likelihoods with and without the term, with no component below zero. p "
        "is half the χ² tail on 1 df, as a variance of zero is at the edge of its range.",
        kind="likelihood-ratio",
    )


def prefer_f_test() -> Note:
    return Note(
        "Prefer p_f, from the mean squares, where there is one: with few levels p is too large.",
        kind="prefer-f-test",
    )


def no_likelihood_ratio(terms: Sequence[str]) -> Note:
    return Note(
        f"No likelihood ratio test of {listing(terms)}: too few error df are left to set it apart from the "
        "other terms.",
        kind="no-test",
        weight=CHANGES,
        terms=terms,
    )


def no_likelihood_ratios(reason: str) -> Note:
    return Note("There are no likelihood ratio tests. ", reason, kind="no-test", weight=CHANGES)


# Predictions of random effects.


def fixed_has_no_predictions(term: str) -> Note:
    return Note(
        f"{term} is fixed, so its levels have means and no predictions. ",
        Cure(
            "Use .means, or list it in random.", "List it in --random.", "See its means, or make it random."
        ),
        kind="fixed-has-no-predictions",
    )


def predictions_meaning() -> Note:
    return Note(
        "Each effect is shrunk towards zero, the more so the less is known of its level. se is the root of "
        "its prediction error variance, and predicted adds the mean of the fixed part.",
        kind="predictions-meaning",
    )


def heritability_of(term: str, value: float) -> Note:
    return Note(
        f"The heritability of {term} is {value:.3f} (Cullis, Smith and Coombes, 2006).",
        kind="heritability",
        terms=[term],
    )


def no_variance_to_predict(term: str) -> Note:
    return Note(
        f"The variance of {term} is estimated at zero, so every effect is predicted to be 0, and the "
        "heritability is 0. The data do not show that the levels differ, nor that they are equal.",
        kind="no-variance-to-predict",
        weight=CHANGES,
        terms=[term],
    )


def predictions_are_bounded(held: Sequence[str]) -> Note:
    return Note(
        f"Predictions cannot use a negative variance, so that of {listing(held)} is held at zero here.",
        kind="held-component",
        weight=CHANGES,
        terms=held,
    )


def back_predictions(column: str) -> Note:
    return Note(
        f"back_predicted is on the scale of {column}, where it predicts a median rather than an average.",
        kind="back-transformed",
    )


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


def two_p_values() -> Note:
    return Note(
        "p is the papers' χ² test, which takes the variances as known and is liberal when the error df are "
        "few. p_f allows for that, by F on Satterthwaite's df2.",
        kind="two-p-values",
    )


def kenward_roger_columns() -> Note:
    return Note(
        "F_kr, df2_kr and p_kr are Kenward and Roger's test, which also allows for the estimated weights. "
        "Prefer p_kr.",
        kind="kenward-roger-columns",
    )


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
