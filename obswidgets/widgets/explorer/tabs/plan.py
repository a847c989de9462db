"""The Field plan tab: which plots make up a unit of the chosen stratum."""

from collections.abc import Mapping
from functools import lru_cache, partial
from typing import NamedTuple

from obswidgets import limits
from obswidgets.design.layout.partition import Partition
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.display.field.plan import FieldPlan
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.palette import colour
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.trial import MOST_MADE_UP, Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Regions

# The palette's first colours are left to the strata.
_FIRST_MARK_COLOUR = 4


class _Field(NamedTuple):
    plan: FieldPlan
    # Each stratum's units. A fit's own strata would lack the lost plots.
    units: dict[str, Partition]


@lru_cache(maxsize=1)
def _field_of(bare: Trial) -> _Field:
    if not bare.source:
        limits.require_within(bare.layout.plots, MOST_MADE_UP, "plots for a field plan", "Use fewer levels.")
    terms = TermPartitions(bare.layout)
    plan = FieldPlan(terms, Notation(terms).letters)
    return _Field(plan, {stratum.name: stratum.partition for stratum in terms.strata})


def _key(bare: Trial, plan: FieldPlan) -> Html:
    words: list[object] = []
    if bare.design.treatments:
        words.append("Plots are in standard order, not as randomized. ")
    words.append(plan.key())
    if len(plan.rows) < bare.layout.plots:
        words.append(f" Only {len(plan.rows)} of the {bare.layout.plots:,} plots are drawn.")
    return note(words)


@lru_cache(maxsize=1)
def _drawing(
    bare: Trial,
    stratum: str,
    frame_colour: str,
    marks: tuple[tuple[int, str], ...],
    lost: frozenset[int],
    action: str | None,
) -> Html:
    plan, units = _field_of(bare)
    labels = sorted({label for _, label in marks})
    colours = {label: colour(place) for place, label in enumerate(labels, _FIRST_MARK_COLOUR)}
    coloured_marks = {row: (label, colours[label]) for row, label in marks}
    on_click = None
    if action:
        on_click = partial(ui.acts, action)
    drawing = plan.draw(units.get(stratum), frame_colour, coloured_marks, lost, on_click)
    return join(scrolling("Field plan", drawing), _key(bare, plan))


def field(scene: Scene, stratum: str, marks: Mapping[int, str], action: str | None) -> Html:
    """The field with the units of a stratum framed, and its key.

    `marks` gives some rows a short label, and each label gets a colour. A click on a plot sends `action` with
    its row; "lose" loses the plot or brings it back.
    """
    trial = scene.trial
    frame_colour = scene.colours.get(stratum, colour(0))
    return _drawing(trial.bare, stratum, frame_colour, tuple(marks.items()), trial.lost_plots, action)


def _unit_size(scene: Scene) -> str:
    """A sentence on what each unit of the chosen stratum holds, unless it is one plot."""
    trial = scene.trial
    units = _field_of(trial.bare).units.get(scene.stratum.name, scene.stratum.partition)
    fewest = units.sizes.min()
    most = units.sizes.max()
    plots = trial.words.get(trial.strata[-1].name, "plots")
    if fewest < most:
        return f"Each holds {fewest} to {most} {plots}. "
    if most == 1:
        return ""
    return f"Each holds {most} {plots}. "


class PlanTab(Tab[None]):
    name = "plan"
    label = "Field plan"
    initial = None

    def view(self, own: None, scene: Scene) -> Regions:
        stratum = scene.stratum.name
        hint = _unit_size(scene)
        action = None
        # A lesson that shows only the field has no table in which a lost plot would show.
        if scene.fit is not None and "tests" in scene.shown.parts:
            hint += "Click a plot to lose it."
            action = "lose"
        chooser = None
        if len(scene.words) > 1:
            chooser = ui.radio("stratum", "Units", scene.words, stratum)
        return {
            "plan-units": ui.row(chooser, tag("span", hint, class_="ow-quiet")),
            "plan": field(scene, stratum, marks={}, action=action),
        }
