"""The report's tables of predictions, simple effects, effect sizes, Lenth's tests and checks."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.display.exports import Exhibit
from obswidgets.display.further import Slicing, needs_lenth, predicted_terms, slicings, trend_slicings
from obswidgets.display.means import MOST_COMPARED
from obswidgets.display.report.tables import exhibit_or_reason
from obswidgets.errors import ObsError
from obswidgets.notes import Note, as_note

# The heading of the section that also has the half-normal plot.
LENTH = "Unreplicated effects"
# And of the one with the charts of shrinkage.
PREDICTIONS = "Predictions"
# The checks simulate the trial many times over, which with more plots than this would hold up the report.
_MOST_CHECKED = 20_000


def further_tables(fit: Fit) -> dict[str, list[Exhibit]]:
    """By the heading of their section. One with nothing in it is left out."""
    sections: dict[str, list[Exhibit]] = {
        heading: [] for heading in (PREDICTIONS, LENTH, "Simple effects", "Effect sizes", "Checks")
    }
    sections[PREDICTIONS] = prediction_tables(fit)
    if needs_lenth(fit):
        sections[LENTH].append(_for_a_reader("Lenth's tests", lambda: fit.lenth))
    for of, within in slicings(fit):
        make = partial(fit.simple_effects, of, within)
        sections["Simple effects"].append(_for_a_reader(f"Tests of {of} by {within}", make))
    for slicing in trend_slicings(fit):
        name = f"Trends in {slicing.of} by {slicing.within}"
        sections["Simple effects"].append(_for_a_reader(name, partial(_trends, fit, slicing)))
    sections["Effect sizes"] = size_tables(fit)
    sections["Checks"].append(_for_a_reader("Checks", partial(_checks, fit)))
    if fit.sample.measured.min() >= 0 and fit.layout.plots <= _MOST_CHECKED:
        sections["Checks"].append(_for_a_reader("Box-Cox", lambda: fit.box_cox.table))
    return {heading: exhibits for heading, exhibits in sections.items() if exhibits}


def prediction_tables(fit: Fit) -> list[Exhibit]:
    return [
        _for_a_reader(f"Predictions of {term}", partial(fit.blups, term)) for term in predicted_terms(fit)
    ]


def size_tables(fit: Fit) -> list[Exhibit]:
    treatments = fit.terms.fixed_treatments.values()
    if not fit.term_tests or any(cells.count > MOST_COMPARED for cells in treatments):
        return []
    return [_for_a_reader("Effect sizes", lambda: fit.effect_sizes)]


def _trends(fit: Fit, slicing: Slicing) -> NotedFrame:
    table = fit.polynomial(slicing.of, within=slicing.within).table
    table.attrs["title"] = f"Trends of {fit.response} in {slicing.of}, at each level of {slicing.within}"
    del table["formula"]
    del table["error"]
    return table


def _checks(fit: Fit) -> NotedFrame:
    if fit.layout.plots > _MOST_CHECKED:
        raise ObsError(f"A report checks at most {_MOST_CHECKED:,} plots. In Python, fit.checks takes more.")
    return fit.checks


def _for_a_reader(name: str, make: Callable[[], NotedFrame]) -> Exhibit:
    """A report's reader has no Python, so the notes name no method or argument."""
    exhibit = exhibit_or_reason(name, make)
    notes = []
    for note in map(as_note, exhibit.table.notes):
        notes.append(Note(note.worded_for("app"), kind=note.kind, weight=note.weight, terms=note.terms))
    return replace(exhibit, table=replace(exhibit.table, notes=notes))
