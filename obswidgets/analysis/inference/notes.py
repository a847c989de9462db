"""The words of the notes under means, comparisons, contrasts and slopes."""

from collections.abc import Iterable, Sequence

from obswidgets.analysis.inference.estimates import NO_ERROR, NOT_POSITIVE, Joint
from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note
from obswidgets.table import format_df, format_f, format_p

_METHOD_NAMES = {
    "tukey": "Tukey",
    "bonferroni": "Bonferroni",
    "holm": "Holm",
    "scheffe": "Scheffé",
    "dunnett": "Dunnett",
}
_RANGE_TEST_NAMES = {"duncan": "Duncan's multiple range test", "snk": "the Student–Newman–Keuls test"}


# Any table of estimates.


def blank_rows(what: str, count: int, total: int, reason: str, within_units: bool) -> Note:
    """Why `count` of the rows are blank. `within_units` is for a fit that uses the bottom stratum alone."""
    opening = f"The blank {what} ({count:,} of {total:,}) "
    return Note(opening, _why_blank(reason, within_units), kind="blank", weight=Importance.CHANGES_ANSWER)


def _why_blank(reason: str, within_units: bool) -> str:
    if reason == NO_ERROR:
        return (
            "have no standard error: a variance that they need has no error df. Only more replication cures "
            "that."
        )
    if reason == NOT_POSITIVE:
        cure = Cure(
            python="Try ow.anova with bounded=True.",
            shell="Try --bounded.",
            app="Try keeping the components at or above zero.",
            options=(("bounded", True),),
        )
        return Note("have no standard error: a variance that they hold is estimated at zero or below. ", cure)
    if within_units:
        cure = Cure(
            python="Use method='reml'.",
            shell="Use --method reml.",
            app="Use REML.",
            options=(("method", "reml"),),
        )
        return Note("cannot be estimated within the smallest units alone. ", cure)
    return (
        "cannot be estimated: they average over an empty cell, or are confounded with other fixed effects. "
        "Compare cells that have plots, or leave out the interaction."
    )


def weighted_strata(rule: str) -> Note:
    return Note(
        f"The strata are weighted by estimated variances, and the df are {rule} approximation.",
        kind="approximate-df",
    )


def several_mean_squares(rule: str) -> Note:
    return Note(
        f"Where a standard error draws on several mean squares, its df are {rule} approximation.",
        kind="approximate-df",
    )


def floor_note(what: str) -> Note:
    return Note(
        f"Part of {what} rests on an error with 2 df or fewer, and Satterthwaite's rule then gives the whole "
        "test 2 df. That F test is very conservative: test the parts by themselves.",
        kind="df-floor",
    )


def raised_to_one_df(what: str) -> Note:
    return Note(
        f"The approximation gives {what} under 1 df, so 1 df is used. So few units are left that the result "
        "is only a rough guide.",
        kind="raised-to-one-df",
        weight=Importance.CHANGES_ANSWER,
    )


def joint_notes(joint: Joint, what: str) -> tuple[Note, ...]:
    """Whatever is unusual in the df of the test of `what`."""
    found = []
    if joint.floored:
        found.append(floor_note(what))
    if joint.unmatched:
        words = (
            f"Too few error df are left for Kenward and Roger's scale and df, so {what} has their adjusted "
            "covariance with Satterthwaite's df."
        )
        found.append(Note(words, kind="kenward-roger-unmatched", weight=Importance.CHANGES_ANSWER))
    if joint.raised:
        found.append(raised_to_one_df(what))
    return tuple(found)


def adjusted_standard_errors() -> Note:
    return Note(
        "Each standard error includes Kenward and Roger's allowance for the estimated weights, which is the "
        "last number in its formula.",
        kind="adjusted-standard-errors",
    )


def adjusted_for_covariates(covariates: Iterable[str]) -> Note:
    names = list(covariates)
    return Note(f"Adjusted to the overall mean of {listing(names)}.", kind="covariate-adjusted", terms=names)


# Means and their differences.


def judge_by_compare() -> Note:
    in_words = "by their own standard errors"
    return Note(
        "A mean's interval holds variation that cancels in a difference. Judge differences ",
        Cure(python="by .compare", shell=in_words, app=in_words),
        ".",
        kind="judge-by-compare",
    )


def first_level_is_control(control: object) -> Note:
    cure = Cure(python="Name another with control=.", shell="", app="")
    return Note(f"The control is the first level, {control}. ", cure, kind="default-control")


def hsu_approximation() -> Note:
    return Note(
        "The comparisons are unevenly correlated, so Dunnett's values are Hsu's approximation.",
        kind="hsu-approximation",
    )


def unadjusted() -> Note:
    cure = Cure(python="; see adjust=", shell="; see --adjust", app="")
    return Note("Not adjusted for the number of comparisons", cure, ".", kind="unadjusted")


def adjusted(adjust: str, within: Sequence[str]) -> Note:
    words = f"Adjusted by {_METHOD_NAMES[adjust]}'s method"
    if within:
        words += f" within each level of {listing(within)}"
    words += "."
    if adjust == "holm":
        words += " Holm's method gives no intervals, so these are Bonferroni's."
    return Note(words, kind="adjusted", terms=within)


def range_test(adjust: str, within: Sequence[str]) -> Note:
    words = f"Tested by {_RANGE_TEST_NAMES[adjust]}"
    if within:
        words += f" within each level of {listing(within)}"
    words += ". No pair differs if it lies within a range that does not. The test gives no confidence limits."
    return Note(words, kind="adjusted", terms=within)


def range_test_error_rate(adjust: str, means: int, level: float) -> Note:
    """The largest chance of some false difference among this many means (Hochberg and Tamhane, 1987)."""
    # Duncan's test is at its worst where all the means are equal, and the other where they are in pairs.
    if adjust == "duncan":
        tests = means - 1
        where = "all equal"
    else:
        tests = means // 2
        where = "equal in pairs that lie far apart"
    promise = f"the chance of some false difference at {100 * (1 - level):g}%"
    if tests <= 1:
        return Note(f"Only with so few means does this test hold {promise}.", kind="error-rate-held")
    cure = Cure(python=": use adjust='tukey'", shell=": use --adjust tukey", app="")
    return Note(
        f"This test does not hold {promise}. If these {means:,} means were {where}, it would be about "
        f"{100 * (1 - level**tests):.0f}%. Tukey's method holds it",
        cure,
        ".",
        kind="error-rate-not-held",
    )


def unequal_errors_in_ranges() -> Note:
    return Note(
        "Standard errors differ between pairs, and each range is tested with that of its two ends. So a "
        "precise difference may be hidden within a wider range that is not precise.",
        kind="unequal-errors-in-ranges",
    )


def range_test_needs_all_pairs(adjust: str) -> Note:
    cure = Cure("Use adjust='dunnett', or leave out control=.", app="Use Dunnett's method.")
    name = _RANGE_TEST_NAMES[adjust]
    return Note(f"All pairs are compared in {name}, so it takes no control. ", cure, kind="needs-all-pairs")


def range_test_needs_an_order(adjust: str) -> Note:
    cure = Cure("Use adjust='tukey'.", "Use --adjust tukey.", "Use Tukey's method.")
    return Note(
        f"Some of these pairs cannot be tested, and {_RANGE_TEST_NAMES[adjust]} needs them all to put the "
        "means in order. ",
        cure,
        kind="needs-all-pairs",
    )


def letters_meaning(level: float) -> Note:
    return Note(
        f"Means that share a letter do not differ at {100 * (1 - level):g}%. That does not show them to be "
        "equal.",
        kind="letters-meaning",
    )


def unequal_seds() -> Note:
    cure = Cure(python=".compare gives each pair's own.", shell="", app="")
    return Note(
        "Standard errors differ between pairs: sed is their root mean square. ", cure, kind="unequal-seds"
    )


# Simple effects.


def simple_effects_meaning(of: Sequence[str], within: Sequence[str]) -> Note:
    return Note(
        f"Each row tests that the means of {':'.join(of)} are all equal at that level, and is not adjusted "
        f"for the other rows. Whether the effects differ between levels of {':'.join(within)} is for the "
        "interaction's test to say.",
        kind="simple-effects-meaning",
    )


def no_interaction_in_model(of: Sequence[str], within: Sequence[str]) -> Note:
    return Note(
        f"The model has no fixed interaction of {listing(of)} with {listing(within)}, so the effects are the "
        "same at every level. Add the interaction to the treatments to let them differ.",
        kind="no-interaction-in-model",
        weight=Importance.CHANGES_ANSWER,
        terms=[*of, *within],
    )


def simple_effect_notes(joint: Joint, what: str, df: int) -> list[Note]:
    """Why one simple effect, which should have `df`, has no test, or what is unusual in it."""
    if joint.reason:
        return [Note(f"No test of {what}: {joint.reason}.", kind="blank", weight=Importance.CHANGES_ANSWER)]
    found = list(joint_notes(joint, what))
    if joint.df1 < df:
        found.append(partly_estimable(what, int(joint.df1), df))
    return found


# Contrasts.


def not_contrasts() -> Note:
    return Note(
        "Some weights do not add to zero, so those rows are sums of means and not contrasts.",
        kind="not-contrasts",
        weight=Importance.CHANGES_ANSWER,
    )


def joint_test(joint: Joint) -> Note:
    if joint.reason:
        return Note(f"No joint test: {joint.reason}.", kind="no-joint-test", weight=Importance.CHANGES_ANSWER)
    p = format_p(joint.p)
    if p.startswith("."):
        p = f"= {p}"
    df = f"{format_df(joint.df1)} and {format_df(joint.df2)} df"
    return Note(f"Joint test: F = {format_f(joint.F)} on {df}, p {p}.", kind="joint-test")


def polynomial_scores(factor: str, scores: Iterable[float]) -> Note:
    written = listing(f"{score:g}" for score in scores)
    return Note(
        f"Orthogonal polynomials of unit length, in the scores {written}.",
        kind="polynomial-scores",
        terms=[factor],
    )


def partly_estimable(term: str, estimable_df: int, df: int) -> Note:
    outcome = "It has no line."
    if estimable_df:
        outcome = "Its line has only those."
    return Note(
        f"{estimable_df} of the {df} df of {term} can be estimated. {outcome}",
        kind="partly-estimable",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def dependent_rows(name: str, rows: int, df: int) -> Note:
    return Note(
        f"The {rows} rows of {name} are not independent: they make {df} df.",
        kind="dependent-rows",
        terms=[name],
    )


# Slopes and conditions.


def slope_meaning() -> Note:
    return Note(
        "Each slope is per unit of its covariate, with the treatments and other covariates held fixed.",
        kind="slope-meaning",
    )


def blank_slopes(reason: str) -> Note:
    return Note(f"A blank is left where {reason}.", kind="blank", weight=Importance.CHANGES_ANSWER)


def no_random_units() -> Note:
    return Note(
        "The design has no random units above the plots, so least squares is best.", kind="no-random-units"
    )


def times_taken_alike(time: str) -> Note:
    return Note(
        f"Standard errors take all levels of {time} to be equally variable and equally correlated. If near "
        "times are more alike, those of their differences are too large, and those of distant times too "
        f"small. Comparisons of averages over all of {time} are little affected.",
        kind="times-taken-alike",
        terms=[time],
    )
