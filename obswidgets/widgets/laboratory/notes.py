"""The caveats that the laboratory's views add on some designs. A view's own caption is with the view."""

from collections.abc import Sequence

from obswidgets.errors import counted, listing
from obswidgets.notes import Importance, Note


def restricted_covariances() -> Note:
    return Note(
        "A restricted interaction adds to zero over its fixed factor, which lowers some.",
        kind="restricted-covariances",
        weight=Importance.EXPLAINS,
    )


def maps_cut_short(plots: int) -> Note:
    return Note(f"The maps show the first {plots} plots.", kind="maps-cut-short", weight=Importance.EXPLAINS)


def pairs_not_listed(count: int) -> Note:
    return Note(
        f"Not listed: {counted(count, 'more kind')} of pair.",
        kind="pairs-not-listed",
        weight=Importance.EXPLAINS,
    )


def no_usual_mistake() -> Note:
    return Note(
        "This design has no error to pool. Make a factor random, or choose a split-plot.",
        kind="no-usual-mistake",
        weight=Importance.EXPLAINS,
    )


def ames_webster_changes_nothing() -> Note:
    return Note(
        "Ames and Webster's df need a sum of two mean squares, one with more than 4 df, and apply only "
        "where they are below Satterthwaite's. Here they change nothing.",
        kind="ames-webster-changes-nothing",
        weight=Importance.EXPLAINS,
    )


def analysed_one_by_one() -> Note:
    return Note(
        "This design is not generally balanced, so its trials are analysed one by one, and slowly.",
        kind="analysed-one-by-one",
        weight=Importance.EXPLAINS,
    )


def unsettled_trials(count: int) -> Note:
    return Note(
        f"Left out: {count:,} in which a stratum's variance heads for zero or does not settle.",
        kind="unsettled-trials",
        weight=Importance.CHANGES_ANSWER,
    )


def never_moved(factors: Sequence[str]) -> Note:
    return Note(
        f"No plan moves {listing(factors)}, so its own line need not average that.",
        kind="never-moved",
        weight=Importance.EXPLAINS,
        terms=factors,
    )


def losses_not_shown(count: int) -> Note:
    return Note(
        f"This view ignores the {counted(count, 'plot')} that you lost. Losses count only under Lost plots.",
        kind="losses-not-shown",
        weight=Importance.CHANGES_ANSWER,
    )


def tests_lost(names: Sequence[str]) -> Note:
    return Note(
        f"These losses leave no test of {listing(names)}: nothing is left to compare, or no df for its "
        "error. Click a lost plot to bring it back, or press Restore all.",
        kind="tests-lost",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def no_analysis_left(refusal: str) -> Note:
    return Note(
        "These losses leave no analysis. Click a lost plot to bring it back, or press Restore all. "
        f"A real trial would be told: “{refusal}”",
        kind="no-analysis-left",
        weight=Importance.CHANGES_ANSWER,
    )


def no_test_as_planned(names: Sequence[str]) -> Note:
    return Note(
        f"Even with no plot lost here, there is no test of {listing(names)}: the layout cannot estimate it, "
        "or has no df for its error. Replicate the design.",
        kind="no-test-as-planned",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def given_damaged(why_not_orthogonal: str) -> Note:
    return Note(
        f"As given, the block structure is not orthogonal: {why_not_orthogonal}. So the tests are REML's. To "
        "compare them with the complete layout's, hand that in, and lose the plots under Lost plots.",
        kind="given-damaged",
        weight=Importance.EXPLAINS,
    )


def random_terms_left_out(names: Sequence[str]) -> Note:
    return Note(
        f"Only fixed terms are tested here, and not {listing(names)}.",
        kind="random-terms-left-out",
        weight=Importance.EXPLAINS,
        terms=names,
    )


def covariates_left_out(names: Sequence[str]) -> Note:
    return Note(
        f"The layout has no values of {listing(names)}, so these trials have no such covariate.",
        kind="covariates-left-out",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )
