"""The notes on a randomized plan."""

from collections.abc import Sequence

from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note


def taken_as_observed(factors: Sequence[str]) -> Note:
    return Note(
        f"From its name, {listing(factors)} was taken as something that cannot be randomized. ",
        Cure(
            "If you assign it as a treatment, pass observed=[].",
            shell="If you assign it as a treatment, tick it in the planner.",
            app="If you assign it as a treatment, tick it under Assigned at random.",
        ),
        kind="taken-as-observed",
        weight=Importance.CHANGES_ANSWER,
        terms=factors,
    )


def nothing_assigned() -> Note:
    return Note(
        "No treatment is assigned, so the plan only lists the units.",
        kind="nothing-assigned",
        weight=Importance.EXPLAINS,
    )


def unlike_units(names: Sequence[str], in_words: Sequence[str]) -> Note:
    return Note(
        f"The {listing(in_words)} differ in size or shape, so only like ones changed places.",
        kind="unlike-units",
        weight=Importance.CHANGES_ANSWER,
        terms=names,
    )


def not_randomized(factors: Sequence[str]) -> Note:
    return Note(
        f"Not randomized, and so in standard order: {listing(factors)}.",
        kind="not-randomized",
        weight=Importance.EXPLAINS,
        terms=factors,
    )
