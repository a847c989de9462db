"""The Direct tab: a switch among its panes, and advice where the method does not apply."""

from dataclasses import replace

from obswidgets.display.markup import note, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.direct import contrasts, iteration, recovery, tables
from obswidgets.widgets.explorer.tabs.direct.common import Direct, direct_fit, offer
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

PANES = {"tables": tables, "iteration": iteration, "recovery": recovery, "contrasts": contrasts}
_LABELS = {
    "tables": "Both tables",
    "iteration": "Iteration",
    "recovery": "Recovery of information",
    "contrasts": "Contrasts",
}
_UPDATES = {
    **dict.fromkeys(["direct.step", "direct.move"], iteration.update),
    **dict.fromkeys(["direct.stratum", "direct.weight"], recovery.update),
    **dict.fromkeys(["direct.pick", "direct.type"], contrasts.update),
}


def _advice(scene: Scene) -> object:
    """Why there is no direct analysis, with buttons that lead to one. None if there is one."""
    if scene.fit is None:
        cause = "The direct analysis weights the strata by their estimated variances, so it needs a response."
        cures = ["data" in scene.state.shown.controls and ui.button("data", "Simulate data", "simulated")]
        return [tag("p", cause), ui.row(cures, offer(scene, "potato_split_plot"))]
    try:
        direct_fit(scene.trial)
    except ObsError as error:
        design, free = scene.design, "random" in scene.state.shown.controls
        random = [name for name in design.treatment_factors if free and design.is_random(name)]
        cures = [ui.button("random", f"Make {name} fixed", False, name) for name in random]
        cures += [bool(scene.state.lost) and ui.button("restore", "Restore the lost plots")]
        return [
            tag("p", str(error)),
            "tests" in scene.state.shown.parts and note("The table above is the one from ow.anova."),
            ui.row(cures, offer(scene, "potato_split_plot")),
        ]
    return None


class DirectTab(Tab[Direct]):
    """Given a pane, it shows that one alone: a lesson asks for it by a name such as "direct-iteration"."""

    initial = Direct()

    def __init__(self, pane: str = "") -> None:
        self.pane, self.listed = pane, not pane
        self.name, self.label = (f"direct-{pane}", _LABELS[pane]) if pane else ("direct", "Direct")

    def _open(self, own: Direct) -> str:
        return self.pane or (own.pane if own.pane in PANES else Direct.pane)

    def view(self, own: Direct, scene: Scene) -> Regions:
        if advice := _advice(scene):
            return {"direct-advice": advice}
        pane = self._open(own)
        switch = not self.pane and ui.row(ui.radio("direct.pane", "Show", _LABELS, pane, show_label=False))
        return {"direct-pane": switch, **PANES[pane].view(own, scene)}

    def update(self, own: Direct, action: Action, scene: Scene) -> Direct:
        if action.name == "direct.pane":
            return replace(own, pane=action.choice(PANES))
        scene.require_fit("These controls")
        return _UPDATES[action.name](own, action, scene)

    def static(self, own: Direct, scene: Scene) -> object:
        return None if _advice(scene) else PANES[self._open(own)].static(own, scene)


DIRECT_TABS = [DirectTab(), *map(DirectTab, PANES)]
