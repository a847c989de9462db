"""The Another design tab: the same trial, analysed as if its units were different."""

from contextlib import suppress
from dataclasses import dataclass, replace

from obswidgets.design.catalogue.entries import designs
from obswidgets.design.formula import write
from obswidgets.design.spec import Design
from obswidgets.display.markup import note, scrolling, tag
from obswidgets.display.structure.side_by_side import Test, plain_side_by_side, side_by_side, tests_by_term
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.choices import rewritten, same_formulas
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.explorer.views.bar import recipe_on_show
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions


@dataclass(frozen=True)
class Versus:
    """The other design's formulas. None stands for the first rival, and for the same treatments."""

    units: str | None = None
    treatments: str | None = None


def one_error(design: Design) -> str:
    """The units formula that keeps the blocks, and pools every other stratum into one error."""
    blocks = [t for t in design.unit_terms.values() if not set(t) & set(design.treatment_factors)]
    return write(blocks if len(blocks) < len(design.unit_terms) else blocks[:-1])


def rivals(design: Design) -> dict[str, str]:
    """Units formulas that the trial could be mistaken to have, with their names."""
    found = {"": "No strata at all"}
    if blocks := one_error(design):
        found = {blocks: "One error, in blocks", **found}
    for recipe in designs.values():
        if recipe.build is None and set(recipe.design.factors) == set(design.factors):
            found.setdefault(recipe.design.units, recipe.title)
    for units in list(found):
        try:
            if same_formulas(Design(design.treatments, units), design):
                del found[units]
        except ObsError:
            del found[units]
    return found


def other_trial(own: Versus, trial: Trial) -> Trial:
    design = trial.design
    units = next(iter(rivals(design)), design.units) if own.units is None else own.units
    other = rewritten(design, own.treatments or design.treatments, units)
    return replace(trial, design=other, pooled=None).analysed()


def _other(own: Versus, trial: Trial) -> Trial:
    if not trial.design.treatment_terms:
        raise ObsError("This design has no treatments, so it has no tests to set beside another's.")
    # What was chosen for an earlier design may name factors that have gone.
    with suppress(ObsError):
        return other_trial(own, trial)
    return other_trial(Versus(), trial)


def _paired(scene: Scene, other: Trial) -> tuple[dict[str, Test], dict[str, Test], tuple[str, str]]:
    """The tests under each design, and the two titles."""
    trial, reading, bottom = scene.trial, other.reading(), other.strata[-1]
    if reading and bottom.df > trial.strata[-1].df:
        reading.words = {**reading.words, bottom.name: "pooled error"}
    recipe = recipe_on_show(trial)
    names = designs[recipe].title if recipe else "As given", rivals(trial.design).get(other.design.units)
    first, second = (
        (name or "Other design") + (f": {units}" if units else "")
        for name, units in zip(names, (trial.design.units, other.design.units), strict=True)
    )
    ours = tests_by_term(trial.result.table, scene.reading)
    return ours, tests_by_term(other.result.table, reading), (first, second)


class VersusTab(Tab[Versus]):
    name, label, initial = "versus", "Another design", Versus()

    def update(self, own: Versus, action: Action, scene: Scene) -> Versus:
        own = Versus(str(action.value).strip())
        other_trial(own, scene.trial)
        return own

    def static(self, own: Versus, scene: Scene) -> object:
        return plain_side_by_side(*_paired(scene, _other(own, scene.trial)))

    def view(self, own: Versus, scene: Scene) -> Regions:
        trial, other = scene.trial, _other(own, scene.trial)
        units, known = other.design.units, rivals(trial.design)
        chooser = ui.row(
            ui.select("versus.rival", "Analyse as", known | {units: known.get(units, "Your formula")}, units),
            ui.text("versus.units", "with units", units, size=28),
        )
        if same_formulas(other.design, trial.design):
            table = note("Type another units formula to see the same trial analysed with other strata.")
        else:
            table = scrolling("Two designs", side_by_side(*_paired(scene, other), trial.fit is not None))
        extra = [text for text in other.result.notes if text not in trial.result.notes]
        return {
            "versus-choice": "versus" in scene.state.shown.controls and chooser,
            "versus": [
                table,
                bool(extra) and ui.folded("Notes on the other design", [tag("p", x) for x in extra]),
            ],
        }
