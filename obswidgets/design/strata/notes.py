"""The words of the notes on how a design's terms fall into strata."""

from obswidgets.notes import Cure, Importance, Note


def single_unit(term: str) -> Note:
    return Note(
        f"{term} has one level, so it makes no stratum. Results hold for that one alone.",
        kind="single-unit",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def same_units(term: str, kept: str) -> Note:
    return Note(
        f"{term} groups the plots just as {kept} does, so {kept} stands for both.",
        kind="same-units",
        terms=[term, kept],
    )


def fixed_over_random(fixed: str, random: str) -> Note:
    cure = Cure("To make it random too, list it in random.", app="To make it random too, mark it as random.")
    return Note(
        f"{fixed} is fixed although {random} is random. ",
        cure,
        kind="fixed-over-random",
        terms=[fixed, random],
    )


def implied_stratum(name: str, first: str, second: str) -> Note:
    return Note(
        f"{first} and {second} both lie within larger units, so these get a stratum, {name}. It has no "
        "variance of its own unless the units formula names it.",
        kind="implied-stratum",
        terms=[name, first, second],
    )
