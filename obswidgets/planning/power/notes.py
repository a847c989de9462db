"""The notes on a table of power, and on a comparison of two designs."""

from collections.abc import Sequence

from obswidgets.design.skeleton.lines import Line
from obswidgets.errors import ObsError, counted, listing
from obswidgets.notes import Cure, Importance, Note


def no_test(line: Line) -> Note:
    return Note(
        f"{line.name}: ", line.reason, kind="no-test", weight=Importance.CHANGES_ANSWER, terms=[line.name]
    )


def effects_not_given(names: Sequence[str]) -> Note:
    return Note(
        f"No effects were given for {listing(names)}. With none, a test's power is its size.",
        kind="effects-not-given",
        weight=Importance.EXPLAINS,
        terms=names,
    )


def power_simulated(names: Sequence[str], trials: int) -> Note:
    return Note(
        f"The power for {listing(names)} comes from {trials:,} simulated trials.",
        kind="power-simulated",
        weight=Importance.EXPLAINS,
        terms=names,
    )


def meaning_of_needed(things: str, target: float) -> Note:
    return Note(
        f"The column needed is the least number of {things} for a power of {target:g}.",
        kind="meaning-of-needed",
        weight=Importance.EXPLAINS,
    )


def target_out_of_reach(names: Sequence[str], most: int, other_choices: Sequence[str]) -> Note:
    """`other_choices` are what else `vary` could be."""
    advice: str | Cure = "Plan for a larger effect."
    if other_choices:
        arguments = "".join(f", or try vary={choice!r}" for choice in other_choices)
        advice = Cure(
            f"Plan for a larger effect{arguments}.",
            shell="Plan for a larger effect, or add more of something else.",
            app="Plan for a larger effect, or choose something else under Add more.",
        )
    return Note(
        f"{listing(names)} cannot reach it with up to {most:,}. ",
        advice,
        kind="target-out-of-reach",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def power_by_reml(why_not_orthogonal: str, trials: int) -> Note:
    return Note(
        f"The block structure is not orthogonal: {why_not_orthogonal}. So each of {trials:,} simulated "
        "trials was analysed by REML, ",
        Cure("as ow.anova would.", shell="as obswidgets anova would.", app="as a real trial would be."),
        kind="power-by-reml",
        weight=Importance.CHANGES_ANSWER,
    )


def trials_without_analysis(failures: Sequence[ObsError]) -> Note:
    return Note(
        f"{len(failures):,} had no analysis, and count as finding nothing. {failures[0]}",
        kind="trials-without-analysis",
        weight=Importance.CHANGES_ANSWER,
    )


def variance_carried_over(name: str, in_words: str) -> Note:
    return Note(
        f"The new {in_words} are taken to have the same variance as the old.",
        kind="variance-carried-over",
        weight=Importance.EXPLAINS,
        terms=[name],
    )


def variance_spread(names: Sequence[str], in_words: Sequence[str]) -> Note:
    return Note(
        f"The ground still varies between the {listing(in_words)}. The second design randomizes across "
        "them, which spreads that variation over its own strata.",
        kind="variance-spread",
        weight=Importance.EXPLAINS,
        terms=names,
    )


def replicates_alike(stratum: str, bottom: str) -> Note:
    return Note(
        f"With no variance for {bottom}, the replicates within each {stratum} are all alike. They add no "
        f"power, and the variance of {stratum} has no test. If they differ, give {bottom} a variance. If "
        "you meant more units, raise their count instead.",
        kind="replicates-alike",
    )


def trials_without_test(names: Sequence[str], count: int) -> Note:
    return Note(
        f"The analysis gave no test of {listing(names)} in {counted(count, 'trial')}. That counts as finding "
        "nothing.",
        kind="trials-without-test",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def other_effects_found(names: Sequence[str]) -> Note:
    return Note(
        f"The test of {listing(names)} also picks up other terms' effects here, which count in its power.",
        kind="other-effects-found",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def tests_differ_from_table(names: Sequence[str]) -> Note:
    return Note(
        "Replication is unequal, and these are the tests of a fit's .tests. Its table has type II sums of "
        f"squares by default, which can test {listing(names)} differently.",
        kind="tests-differ-from-table",
        weight=Importance.EXPLAINS,
        terms=names,
    )
