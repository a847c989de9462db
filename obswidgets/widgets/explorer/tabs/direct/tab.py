"""The Direct tab: a switch among its panes, and advice where the method does not apply."""

from dataclasses import replace

from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError, error_words
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.direct import contrasts, iteration, recovery, tables
from obswidgets.widgets.explorer.tabs.direct.cells import example_button
from obswidgets.widgets.explorer.tabs.direct.state import DirectState, direct_fit
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

# Each pane is a module with a `view` and a `static`.
PANES = {"tables": tables, "iteration": iteration, "recovery": recovery, "contrasts": contrasts}
_LABELS = {
    "tables": "Both tables",
    "iteration": "Iteration",
    "recovery": "Recovery of information",
    "contrasts": "Contrasts",
}
_UPDATES = {
    "direct.step": iteration.update,
    "direct.move": iteration.update,
    "direct.stratum": recovery.update,
    "direct.weight": recovery.update,
    "direct.pick": contrasts.update,
    "direct.type": contrasts.update,
}


def _needs_response(scene: Scene) -> list[Html]:
    cause = "The direct analysis weights the strata by their estimated variances, so it needs a response."
    cures = []
    if "data" in scene.shown.controls:
        cures.append(ui.button("data", "Simulate data", "simulated"))
    return [tag("p", cause), ui.row(cures, example_button(scene))]


def _does_not_apply(scene: Scene, error: ObsError) -> list[Html]:
    cures = []
    if "random" in scene.shown.controls:
        for factor in scene.design.treatment_factors:
            if scene.design.is_random(factor):
                cures.append(ui.button("random", f"Make {factor} fixed", False, factor))
    if scene.state.lost:
        cures.append(ui.button("restore", "Restore the lost plots"))

    advice = [tag("p", error_words(error, "app"))]
    if "tests" in scene.shown.parts:
        advice.append(note("The table above does not need it, and still holds."))
    advice.append(ui.row(cures, example_button(scene)))
    return advice


def _advice(scene: Scene) -> list[Html]:
    """Why there is no direct analysis, with buttons that lead to one. Empty if there is one."""
    if scene.fit is None:
        return _needs_response(scene)
    try:
        direct_fit(scene.trial)
    except ObsError as error:
        return _does_not_apply(scene, error)
    return []


class DirectTab(Tab[DirectState]):
    """Given a pane, it shows that one alone: a lesson asks for it by a name such as "direct-iteration"."""

    name = "direct"
    label = "Direct"
    initial = DirectState()

    def __init__(self, only_pane: str = "") -> None:
        self.only_pane = only_pane
        if only_pane:
            self.name = f"direct-{only_pane}"
            self.label = _LABELS[only_pane]
            self.listed = False

    def _open_pane(self, own: DirectState) -> str:
        if self.only_pane:
            return self.only_pane
        if own.pane in PANES:
            return own.pane
        return DirectState.pane

    def view(self, own: DirectState, scene: Scene) -> Regions:
        advice = _advice(scene)
        if advice:
            return {"direct-advice": advice}
        pane = self._open_pane(own)
        switch = None
        if not self.only_pane:
            switch = ui.row(ui.radio("direct.pane", "Show", _LABELS, pane, show_label=False))
        return {"direct-pane": switch, **PANES[pane].view(own, scene)}

    def update(self, own: DirectState, action: Action, scene: Scene) -> DirectState:
        if action.name == "direct.pane":
            return replace(own, pane=action.choice(PANES))
        scene.require_fit("These controls")
        return _UPDATES[action.name](own, action, scene)

    def static(self, own: DirectState, scene: Scene) -> object:
        if _advice(scene):
            return None
        return PANES[self._open_pane(own)].static(own, scene)


DIRECT_TABS = [DirectTab()] + [DirectTab(pane) for pane in PANES]
