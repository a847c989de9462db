"""The laboratory's views, with their sliders. The widget and the explorer's Simulate tab both show these."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace

from obswidgets.display.field.map import as_images
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.laboratory import (
    error_rate_views,
    field_view,
    notes,
    randomization_view,
    spread_views,
    time_view,
)
from obswidgets.widgets.laboratory.experiment import Experiment, LaboratorySettings
from obswidgets.widgets.laboratory.result_tables import advice_card
from obswidgets.widgets.laboratory.slider_model import SliderModel
from obswidgets.widgets.laboratory.sliders import slider_groups, sliders_in_words
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

Draw = Callable[[LaboratorySettings, Experiment], object]


@dataclass(frozen=True)
class View:
    """A tab of the laboratory: what it draws, any controls of its own, and which sliders change it."""

    label: str
    body: Draw
    controls: Draw | None = None
    uses_variances: bool = True
    uses_effects: bool = False

    def slider_terms(self, model: SliderModel) -> list[str]:
        names: list[str] = []
        if self.uses_variances:
            names += model.terms.random
        if self.uses_effects:
            names += model.terms.fixed
        return names


VIEWS = {
    "field": View("Field", field_view.view, field_view.controls, uses_effects=True),
    "mean squares": View("Mean squares", spread_views.mean_squares, uses_effects=True),
    "components": View("Components", spread_views.components),
    "tests": View("Right and wrong tests", error_rate_views.right_and_wrong),
    "lost": View(
        "Lost plots", error_rate_views.lost_plots, error_rate_views.lost_controls, uses_effects=True
    ),
    "quasi": View("Quasi-F", error_rate_views.quasi, error_rate_views.quasi_controls, uses_effects=True),
    "direct": View("χ² or F", error_rate_views.direct),
    "randomization": View(
        "Re-randomize", randomization_view.view, randomization_view.controls, uses_variances=False
    ),
    "time": View("Correlation in time", time_view.view, time_view.controls),
}
# The explorer has a tab of its own for lost plots.
_IN_EXPLORER = tuple(name for name in VIEWS if name != "lost")


def update(settings: LaboratorySettings, action: Action, model: SliderModel) -> LaboratorySettings:
    if action.name.startswith("lost."):
        return replace(settings, losses=settings.losses.update(action, model))
    match action.name:
        case "lab.view":
            return replace(settings, view=action.choice(VIEWS))
        case "lab.dial":
            return replace(settings, dials=model.moved(settings.dials, action))
        case "lab.draw":
            return replace(settings, seed=settings.seed + 1)
        case "lab.reset":
            return LaboratorySettings(
                settings.view,
                seed=settings.seed,
                line=settings.line,
                plan=settings.plan,
                losses=settings.losses,
            )
        case "lab.layers":
            count = len(field_view.layer_terms(model))
            layers = action.integer("The number of layers", 1, count)
            if layers == count:
                return replace(settings, layers=None)
            return replace(settings, layers=layers)
        case "lab.line":
            return replace(settings, line=str(action.value))
        case "lab.plan":
            return replace(settings, plan=settings.plan + 1)
        case "lab.patchiness":
            share = action.number("The patches' share", 0, randomization_view.MOST_PATCHINESS)
            return replace(settings, patchiness=share)
        case "lab.correlation":
            correlation = action.number("The correlation", 0, time_view.MOST_CORRELATION)
            return replace(settings, correlation=correlation)
    raise KeyError(action.name)


def regions(
    settings: LaboratorySettings,
    experiment: Experiment,
    views: Sequence[str] = _IN_EXPLORER,
    sliders: Collection[str] | None = None,
) -> Regions:
    """The tabs for `views`, the controls, and the open view. `sliders` are the terms that get one, or all."""
    frame: object = tag("div", ui.slot("lab-dials"), ui.slot("lab-view"), class_="ow-bench")
    if len(views) > 1:
        labels = {name: VIEWS[name].label for name in views}
        tabs = ui.tabs("lab.view", "Laboratory views", labels, settings.view)
        frame = [tabs, ui.panel(_open_view(settings).label, frame)]
    return {
        "lab": frame,
        "lab-dials": _controls(settings, experiment, sliders),
        "lab-view": tag("div", _body(settings, experiment), class_="ow-stack"),
    }


def static(settings: LaboratorySettings, experiment: Experiment) -> list[object]:
    """The open view, with its sliders' values in words."""
    names = _open_view(settings).slider_terms(experiment.model)
    return [sliders_in_words(experiment.model, settings.dials, names), as_images(_body(settings, experiment))]


def _open_view(settings: LaboratorySettings) -> View:
    """A saved file may name a view that does not exist."""
    return VIEWS.get(settings.view, VIEWS["field"])


def _controls(settings: LaboratorySettings, experiment: Experiment, sliders: Collection[str] | None) -> Html:
    view = _open_view(settings)
    names = view.slider_terms(experiment.model)
    if sliders is not None:
        names = [name for name in names if name in sliders]
    own_controls = None
    if view.controls:
        own_controls = view.controls(settings, experiment)
    again = "Draw again" if view.uses_variances else "Another field"
    return tag(
        "div",
        tag("div", own_controls, class_="ow-dials"),
        slider_groups(experiment.model, "lab.dial", settings.dials, names),
        ui.row(ui.button("lab.draw", again), ui.button("lab.reset", "Reset")),
        class_="ow-stack",
    )


def _body(settings: LaboratorySettings, experiment: Experiment) -> object:
    """A view that does not suit the design says so in its place."""
    try:
        body = _open_view(settings).body(settings, experiment)
    except ObsError as error:
        return advice_card(error)
    if settings.view == "lost":
        return body
    if settings.losses.plots:
        body = [note(notes.losses_not_shown(len(settings.losses.plots))), body]
    skeleton = experiment.model.skeleton
    if skeleton.structure and not skeleton.design.covariates:
        return body
    return [body, [note(text) for text in skeleton.structure_notes]]
