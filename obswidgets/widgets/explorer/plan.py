"""The Field plan tab: which plots make up a unit of the chosen stratum."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from obswidgets.design.notation import Notation
from obswidgets.design.spec import Design
from obswidgets.design.strata import Terms
from obswidgets.display.field_plan import FieldPlan
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.palette import colour
from obswidgets.widgets import controls as ui
from obswidgets.widgets.explorer.tab import Scene, Tab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.page import Regions


@lru_cache(maxsize=1)
def _planned(*plots: Any) -> tuple[FieldPlan, Terms]:
    terms = Terms(Trial(*plots).layout)
    return FieldPlan(terms, Notation(terms).letters), terms


def _plan(trial: Trial) -> tuple[FieldPlan, Terms]:
    """The field stays as it is when only roles, options or numbers change."""
    design = Design(trial.design.treatments, trial.design.units)
    return _planned(design, trial.origin, trial.recipe, trial.levels, trial.replicates, trial.source)


def field(
    scene: Scene,
    marks: Mapping[int, str] | None = None,
    action: str | None = None,
    stratum: str | None = None,
) -> Html:
    """The field with the units of a stratum framed (by default the chosen one), and its key.

    `marks` gives some rows a short label, and each label gets a colour. A click on a plot sends `action` with
    its row; "lose" loses the plot or brings it back.
    """
    plan, terms = _plan(scene.trial)
    name = scene.stratum.name if stratum is None else stratum
    # Lost plots are missing from the fit's own strata, so the units are those of the whole layout.
    unit = next((s.partition for s in terms.strata if s.name == name), None)
    colours = {label: colour(i + 4) for i, label in enumerate(sorted(set((marks or {}).values())))}
    drawing = plan.draw(
        unit,
        scene.colours.get(name, colour(0)),
        {row: (label, colours[label]) for row, label in (marks or {}).items()},
        scene.state.lost,
        (lambda row: ui.acts(action, row)) if action else None,
    )
    part = (
        len(plan.rows) < scene.layout.plots
        and f" Only {len(plan.rows)} of the {scene.layout.plots:,} plots are drawn."
    )
    order = "Plots are in standard order, not as randomized. "
    return join(scrolling("Field plan", drawing), note(order, plan.key(), part))


class PlanTab(Tab[None]):
    name, label, initial = "plan", "Field plan", None

    def view(self, own: None, scene: Scene) -> Regions:
        stratum, can_lose = scene.stratum, scene.fit is not None
        sizes = next(
            (s for s in _plan(scene.trial)[1].strata if s.name == stratum.name), stratum
        ).partition.sizes
        size = f"{sizes.min()} to {sizes.max()}".removeprefix(f"{sizes.max()} to ")
        smallest = scene.trial.words.get(scene.trial.strata[-1].name, "plots")
        hint = f"Each holds {size} {smallest}. " * (size != "1") + "Click a plot to lose it." * can_lose
        heading = ui.row(
            ui.radio("stratum", "Units", scene.words, stratum.name),
            tag("span", hint, class_="ow-quiet"),
        )
        return {"plan-units": heading, "plan": field(scene, action="lose" if can_lose else None)}
