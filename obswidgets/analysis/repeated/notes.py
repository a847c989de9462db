"""The wording of the notes and refusals on repeated measures."""

from collections.abc import Mapping, Sequence

from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note
from obswidgets.table import format_p

CHANGES = Importance.CHANGES_ANSWER


def corrected(time: str, gg: float, overturned: Mapping[str, tuple[float, float]], is_serious: bool) -> Note:
    """`overturned` has the plain and the corrected p of each term that the correction takes past 5%."""
    where = Cure(
        " fit.sphericity has Huynh and Feldt's correction and Mauchly's test.",
        " --table sphericity has Huynh and Feldt's correction and Mauchly's test.",
        "",
    )
    opening = f"p takes every difference between two levels of {time} to be equally variable. "
    correction = f"p_gg is corrected by Greenhouse and Geisser's ε = {gg:.2f}"
    if not is_serious:
        words = f"{opening}The data show no clear departure. {correction}."
        return Note(words, where, kind="sphericity", terms=[time])
    words = f"{opening}That is in doubt here, so p may be too small. {correction}: report p_gg."
    for source, (plain, p_gg) in overturned.items():
        words += f" For {source}, p is {format_p(plain)} but p_gg is {format_p(p_gg)}."
    words += f" Standard errors and comparisons that involve {time} are not corrected."
    return Note(words, where, kind="sphericity", weight=CHANGES, terms=[time])


def not_corrected(time: str, reason: str) -> Note:
    return Note(
        f"The tests of {time} are not corrected for sphericity, so their p may be too small. ",
        reason,
        kind="no-sphericity",
        weight=CHANGES,
        terms=[time],
    )


def from_complete_units(complete: int, units: int, unit: str) -> Note:
    return Note(
        f"ε comes from the {complete:,} of {units:,} units of {unit} that have every reading. The tests that "
        "it corrects use all the readings.",
        kind="epsilon-from-complete-units",
        weight=CHANGES,
        terms=[unit],
    )


def removed_by_regression(terms: Sequence[str]) -> Note:
    return Note(
        f"The effects of {listing(terms)} change within a unit, and were removed by least squares before ε "
        "was estimated. So ε and Mauchly's test are approximate.",
        kind="epsilon-after-regression",
        terms=terms,
    )


def one_epsilon_for_all(unit: str, errors: Sequence[str]) -> Note:
    return Note(
        f"ε is that of the units of {unit}. It is taken to hold for tests against {listing(errors)} too.",
        kind="one-epsilon",
        terms=errors,
    )


def curves_not_corrected(terms: Sequence[str], time: str) -> Note:
    return Note(
        f"ε does not correct the test of a curve in {time}. A trend often varies between units far more than "
        f"the pooled error allows, so p may be much too small for {listing(terms)}. Work out each unit's own "
        "slope, and analyse those slopes as the response.",
        kind="curve-in-time",
        weight=CHANGES,
        terms=terms,
    )


def columns_meaning() -> Note:
    return Note(
        "gg is Greenhouse and Geisser's ε, and hf is Huynh and Feldt's. p_gg and p_hf multiply both df by "
        "them. With few units p_gg is cautious, and Mauchly's test misses much.",
        kind="sphericity-columns",
    )


def no_mauchly(df: int, contrasts: int) -> Note:
    return Note(
        f"Mauchly's test needs at least {contrasts} df between units, and there are {df}.", kind="no-mauchly"
    )


def no_f_to_correct(terms: Sequence[str]) -> Note:
    return Note(f"There is no F test of {listing(terms)} to correct.", kind="no-f-to-correct", terms=terms)


# Why there is no ε.


def not_repeated() -> Note:
    cure = Cure(
        "Name it, as in ow.Design('diet*week', units='animal', repeated='week').",
        "Name it, as in --repeated week.",
        "Say in the design that the units were measured again.",
    )
    return Note("The design has no factor along which units were measured again. ", cure, kind="not-repeated")


def nothing_measured_again(time: str) -> Note:
    return Note(
        f"No unit has readings at two levels of {time}. Give each unit the same label at every time. If new "
        f"units were used each time, {time} is not a repeated factor.",
        kind="nothing-measured-again",
        terms=[time],
    )


def unit_not_in_design(factors: Sequence[str], time: str) -> Note:
    guess = ""
    if factors:
        guess = f" If each combination of {listing(factors)} is one unit, that is {':'.join(factors)}."
    return Note(
        f"The design's units do not include the one that was measured again at each {time}. Add it.{guess}",
        kind="repeated-unit-absent",
        terms=[time],
    )


def no_complete_unit(unit: str, time: str) -> Note:
    return Note(
        f"No unit of {unit} has a reading at every {time}. Leave out the times that many units lack.",
        kind="no-complete-unit",
        terms=[unit, time],
    )


def no_df_left(complete: int, unit: str) -> Note:
    return Note(
        f"Only {complete:,} units of {unit} have every reading, which leaves no df to estimate ε. More units "
        "are needed, or fewer times with lost readings.",
        kind="no-df-for-epsilon",
        terms=[unit],
    )


def no_spread_over_time(time: str) -> Note:
    return Note(
        f"The residuals do not change with {time}. Check whether readings were copied.",
        kind="no-spread",
        terms=[time],
    )
