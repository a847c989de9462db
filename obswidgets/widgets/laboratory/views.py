"""The laboratory's views, with their sliders. The widget and the explorer's Simulate tab both show these."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

from obswidgets.display.field.map import as_images
from obswidgets.display.markup import note, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.laboratory import field_view, shuffle_view, size_views, spread_views
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions


class View(NamedTuple):
    """`uses` says which sliders change the view: those of random terms, fixed terms, both or neither."""

    label: str
    body: Callable[[LaboratorySettings, Experiment], object]
    uses: tuple[str, ...]
    controls: Callable[[LaboratorySettings, Experiment], object] = lambda bench, rig: None


VIEWS = {
    "field": View("Field", field_view.view, ("random", "fixed"), field_view.controls),
    "mean squares": View("Mean squares", spread_views.mean_squares, ("random", "fixed")),
    "components": View("Components", spread_views.components, ("random",)),
    "tests": View("Right and wrong tests", size_views.tests, ("random",)),
    "quasi": View("Quasi-F", size_views.quasi, ("random", "fixed"), size_views.quasi_controls),
    "direct": View("χ² or F", size_views.direct, ("random",)),
    "randomization": View("Re-randomize", shuffle_view.view, (), shuffle_view.controls),
}


def update(bench: LaboratorySettings, action: Action, model: SliderModel) -> LaboratorySettings:
    match action.name:
        case "lab.view":
            return replace(bench, view=action.choice(VIEWS))
        case "lab.dial":
            return replace(bench, dials=model.turned(bench.dials, action))
        case "lab.draw":
            return replace(bench, seed=bench.seed + 1)
        case "lab.reset":
            return replace(bench, dials=(), layers=None, patchiness=LaboratorySettings.patchiness)
        case "lab.layers":
            count = len(field_view.layer_terms(model))
            layers = action.integer("The number of layers", 1, count)
            return replace(bench, layers=None if layers == count else layers)
        case "lab.line":
            return replace(bench, line=str(action.value))
        case "lab.plan":
            return replace(bench, plan=bench.plan + 1)
        case "lab.patchiness":
            return replace(bench, patchiness=action.number("The patches' share", 0, 0.95))
    raise KeyError(action.name)


def used_terms(view: View, model: SliderModel) -> list[str]:
    return [name for kind in view.uses for name in getattr(model.terms, kind)]


def body(bench: LaboratorySettings, rig: Experiment) -> object:
    """A view that does not suit the design says so in its place."""
    try:
        shown = VIEWS.get(bench.view, VIEWS["field"]).body(bench, rig)
    except ObsError as error:
        return tag("p", str(error), class_="ow-card")
    skeleton = rig.model.skeleton
    plain = skeleton.structure and not skeleton.design.covariates
    return [shown, not plain and [note(text) for text in skeleton.structure_notes]]


def static(bench: LaboratorySettings, rig: Experiment) -> list[object]:
    """A view with its sliders' values in words."""
    view = VIEWS.get(bench.view, VIEWS["field"])
    return [rig.model.settings(bench.dials, used_terms(view, rig.model)), as_images(body(bench, rig))]


def regions(
    bench: LaboratorySettings,
    rig: Experiment,
    views: Sequence[str] = tuple(VIEWS),
    sliders: Collection[str] | None = None,
) -> Regions:
    view, model = VIEWS.get(bench.view, VIEWS["field"]), rig.model
    names = [name for name in used_terms(view, model) if sliders is None or name in sliders]
    again = ui.button("lab.draw", "Draw again" if view.uses else "Another field")
    labels = {name: VIEWS[name].label for name in views}
    inside = tag("div", ui.slot("lab-dials"), ui.slot("lab-view"), class_="ow-bench")
    return {
        "lab": [ui.tabs("lab.view", "Laboratory views", labels, bench.view), ui.panel(view.label, inside)]
        if len(views) > 1
        else inside,
        "lab-dials": tag(
            "div",
            tag("div", view.controls(bench, rig), class_="ow-dials"),
            model.sliders("lab.dial", bench.dials, names),
            ui.row(again, ui.button("lab.reset", "Reset")),
            class_="ow-stack",
        ),
        "lab-view": tag("div", body(bench, rig), class_="ow-stack"),
    }
