"""The Another design tab: the same trial, analysed as if its units were different."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.formula import write
from obswidgets.design.spec import Design
from obswidgets.display.markup import Html, note, scrolling
from obswidgets.display.structure.side_by_side import Test, plain_side_by_side, side_by_side, tests_by_term
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.choices import recipe_on_show, rewritten, same_formulas
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions


@dataclass(frozen=True)
class Versus:
    """The other design's formulas. None stands for the first rival, and for the same treatments."""

    units: str | None = None
    treatments: str | None = None
    # Pairs of a treatment and its unit, by which units that have no column are found.
    assign: tuple[tuple[str, str], ...] = ()


class _PairedTests(NamedTuple):
    """Each term's test under the design on show and under the other, and the names of the two."""

    ours: dict[str, Test]
    other: dict[str, Test]
    titles: tuple[str, str]


def one_error(design: Design) -> str:
    """The units formula that keeps the blocks, and pools every other stratum into one error."""
    treatments = set(design.treatment_factors)
    blocks = [factors for factors in design.unit_terms.values() if treatments.isdisjoint(factors)]
    for factor in design.assign:
        blocks = [term for term in blocks if not term.contains(design.unit_of(factor))]
    if len(blocks) == len(design.unit_terms):
        # No unit term names a treatment, so it is the smallest units that are pooled.
        blocks = blocks[:-1]
    return write(blocks)


def _is_another_design(design: Design, units: str) -> bool:
    try:
        return not same_formulas(Design(design.treatments, units), design)
    except ObsError:
        return False


def rivals(design: Design) -> dict[str, str]:
    """Units formulas that the trial could be mistaken to have, with their names."""
    candidates = {}
    blocks = one_error(design)
    if blocks:
        candidates[blocks] = "One error, in blocks"
    candidates[""] = "No strata at all"
    for recipe in designs.values():
        if recipe.build is None and set(recipe.design.factors) == set(design.factors):
            candidates.setdefault(recipe.design.units, recipe.title)
    return {units: name for units, name in candidates.items() if _is_another_design(design, units)}


def _names_all(design: Design, factor: str, unit: str) -> bool:
    """Whether a typed formula still has this treatment and the factors of its unit."""
    return {factor, *unit.split(":")} <= set(design.factors)


def other_trial(own: Versus, trial: Trial) -> Trial:
    """The same plots and numbers under the other design. One that cannot be analysed is refused."""
    design = trial.design
    units = own.units
    if units is None:
        units = next(iter(rivals(design)), design.units)
    other = rewritten(design, own.treatments or design.treatments, units)
    assign = {factor: unit for factor, unit in own.assign if _names_all(other, factor, unit)}
    if assign:
        other = replace(other, assign={**other.assign, **assign})
    return replace(trial, design=other, pooled_units=None).analysed()


def _other_or_first_rival(own: Versus, trial: Trial) -> Trial:
    if not trial.design.treatment_terms:
        raise ObsError("This design has no treatments, so it has no tests to set beside another's.")
    # What was chosen for an earlier design may name factors that have gone.
    with suppress(ObsError):
        return other_trial(own, trial)
    return other_trial(Versus(), trial)


def _title(name: str, units: str) -> str:
    if units:
        return f"{name}: {units}"
    return name


def _titles(trial: Trial, other: Trial) -> tuple[str, str]:
    our_name = "As given"
    recipe = recipe_on_show(trial)
    if recipe:
        our_name = designs[recipe].title
    other_name = rivals(trial.design).get(other.design.units, "Other design")
    return _title(our_name, trial.design.units), _title(other_name, other.design.units)


def _paired_tests(scene: Scene, other: Trial) -> _PairedTests:
    trial = scene.trial
    other_reading = other.reading()
    lowest = other.strata[-1]
    if other_reading and lowest.df > trial.strata[-1].df:
        other_reading.words = {**other_reading.words, lowest.name: "pooled error"}
    return _PairedTests(
        ours=tests_by_term(trial.result.table, scene.reading),
        other=tests_by_term(other.result.table, other_reading),
        titles=_titles(trial, other),
    )


def _chooser(scene: Scene, units: str) -> Html | None:
    if "versus" not in scene.shown.controls:
        return None
    menu = rivals(scene.design)
    menu.setdefault(units, "Your formula")
    return ui.row(
        ui.select("versus.rival", "Analyse as", menu, units),
        ui.text("versus.units", "with units", units, size=28),
    )


def _table(scene: Scene, other: Trial) -> Html:
    if same_formulas(other.design, scene.design):
        return note("Type another units formula to see the same trial analysed with other strata.")
    paired = _paired_tests(scene, other)
    has_numbers = scene.fit is not None
    return scrolling("Two designs", side_by_side(paired.ours, paired.other, paired.titles, has_numbers))


def _other_notes(trial: Trial, other: Trial) -> Html | None:
    notes = notes_view.in_full(text for text in other.result.notes if text not in trial.result.notes)
    if not notes:
        return None
    return ui.folded("Notes on the other design", notes)


class VersusTab(Tab[Versus]):
    name = "versus"
    label = "Another design"
    initial = Versus()

    def update(self, own: Versus, action: Action, scene: Scene) -> Versus:
        own = Versus(str(action.value).strip(), assign=own.assign)
        other_trial(own, scene.trial)  # Refuses a formula that does not fit the trial.
        return own

    def static(self, own: Versus, scene: Scene) -> object:
        paired = _paired_tests(scene, _other_or_first_rival(own, scene.trial))
        return plain_side_by_side(paired.ours, paired.other, paired.titles)

    def view(self, own: Versus, scene: Scene) -> Regions:
        other = _other_or_first_rival(own, scene.trial)
        return {
            "versus-choice": _chooser(scene, other.design.units),
            "versus": [_table(scene, other), _other_notes(scene.trial, other)],
        }
