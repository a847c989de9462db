"""The Field plan tab: which plots make up a unit of the chosen stratum."""

from collections.abc import Mapping
from functools import lru_cache

from obswidgets import limits
from obswidgets.design.layout.partition import Partition
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.display.field.plan import FieldPlan
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.palette import colour
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.trial import MOST_MADE_UP, Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Regions


@lru_cache(maxsize=1)
def _plan(ground: Trial) -> tuple[FieldPlan, dict[str, Partition]]:
    """The plan and each stratum's units. A fit's own strata would lack the lost plots."""
    if not ground.source:
        limits.require_within(
            ground.layout.plots, MOST_MADE_UP, "plots for a field plan", "Use fewer levels."
        )
    terms = TermPartitions(ground.layout)
    return FieldPlan(terms, Notation(terms).letters), {s.name: s.partition for s in terms.strata}


@lru_cache(maxsize=1)
def _drawing(
    ground: Trial,
    stratum: str,
    frame_colour: str,
    marks: tuple[tuple[int, str], ...],
    lost: frozenset[int],
    action: str | None,
) -> Html:
    plan, units = _plan(ground)
    colours = {label: colour(i + 4) for i, label in enumerate(sorted({label for _, label in marks}))}
    drawing = plan.draw(
        units.get(stratum),
        frame_colour,
        {row: (label, colours[label]) for row, label in marks},
        lost,
        (lambda row: ui.acts(action, row)) if action else None,
    )
    plots = ground.layout.plots
    part = len(plan.rows) < plots and f" Only {len(plan.rows)} of the {plots:,} plots are drawn."
    order = "Plots are in standard order, not as randomized. " * bool(ground.design.treatments)
    return join(scrolling("Field plan", drawing), note(order, plan.key(), part))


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
    name = scene.stratum.name if stratum is None else stratum
    marked = tuple((marks or {}).items())
    return _drawing(
        scene.trial.ground, name, scene.colours.get(name, colour(0)), marked, scene.trial.lost_plots, action
    )


class PlanTab(Tab[None]):
    name, label, initial = "plan", "Field plan", None

    def view(self, own: None, scene: Scene) -> Regions:
        # A lesson that shows only the field has no table in which a lost plot would show.
        stratum, can_lose = scene.stratum, scene.fit is not None and "tests" in scene.state.shown.parts
        sizes = _plan(scene.trial.ground)[1].get(stratum.name, stratum.partition).sizes
        size = f"{sizes.min()} to {sizes.max()}".removeprefix(f"{sizes.max()} to ")
        smallest = scene.trial.words.get(scene.trial.strata[-1].name, "plots")
        hint = f"Each holds {size} {smallest}. " * (size != "1") + "Click a plot to lose it." * can_lose
        heading = ui.row(
            len(scene.words) > 1 and ui.radio("stratum", "Units", scene.words, stratum.name),
            tag("span", hint, class_="ow-quiet"),
        )
        return {"plan-units": heading, "plan": field(scene, action="lose" if can_lose else None)}
