"""The explorer widget."""

from contextlib import suppress
from typing import Any

from obswidgets.display.markup import join, note, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer import saving
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.script import python_code
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.registry import TABS
from obswidgets.widgets.explorer.updates import UPDATES
from obswidgets.widgets.explorer.views import still
from obswidgets.widgets.explorer.views.analysis import analysis
from obswidgets.widgets.explorer.views.bar import bar
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Plot, Regions


def _open_tab(state: State) -> tuple[Tab[Any], Any]:
    """The open tab and its own state."""
    for tab in TABS:
        if tab.name == state.tab:
            return tab, state.tabs.get(tab.name, tab.initial)
    raise LookupError("No tab is open.")


def _tab_regions(scene: Scene) -> Regions:
    state = scene.state
    if not state.shown.tabs:
        return {}
    labels = {tab.name: tab.label for tab in TABS}
    offered = {name: labels[name] for name in state.shown.tabs}
    strip: Regions = {"tabs": len(offered) > 1 and ui.tabs("tab", "Views", offered, state.tab)}
    if not state.tab:
        return strip
    tab, own = _open_tab(state)
    try:
        regions = tab.view(own, scene)
    except ObsError as error:
        regions = {"advice": note(str(error))}
    regions = {name: part if isinstance(part, Plot) else join(part) for name, part in regions.items()}
    placed = "".join(part for part in regions.values() if isinstance(part, str))
    slots = [slot for name, part in regions.items() if part and (slot := ui.slot(name)) not in placed]
    return {**strip, "panel": ui.panel(tab.label, slots), **regions}


class Explorer(Widget[State]):
    """Made by `ow.explore`."""

    title = "explorer"

    @property
    def result(self) -> Any:
        """What is on show: the result of `anova`, or of `skeleton` when there is no response."""
        return self.state.trial.result

    @property
    def code(self) -> str:
        """Python that reproduces `.result`."""
        return python_code(self.state.trial)

    def update(self, state: State, action: Action) -> State:
        if action.name in UPDATES:
            return UPDATES[action.name](state, action)
        if action.name == "load":
            return saving.load(state, action.value.content)
        tab, own = _open_tab(state)
        updated = tab.update(own, action, Scene(state))
        return updated if isinstance(updated, State) else state.with_tab(tab.name, updated)

    def view(self, state: State) -> Regions:
        scene = Scene(state)
        above = {} if state.awaits_data else {**bar(state), **analysis(scene)}
        return {**above, **_tab_regions(scene)}

    def static(self, state: State) -> object:
        if state.awaits_data:
            return tag("p", "The explorer, waiting for your data.")
        scene, parts = Scene(state), state.shown.parts
        shown: list[object] = []
        if "ems" in parts or "tests" in parts:
            shown.append(still.lines_table(scene.reading, parts) if scene.reading else scene.fit)
        elif "diagram" in parts:
            shown.append(still.strata_table(scene))
        if state.tab and ("ems" not in parts and "tests" not in parts or len(state.shown.tabs) == 1):
            tab, own = _open_tab(state)
            with suppress(ObsError):  # The live tab shows it as advice.
                shown.append(tab.static(own, scene))
        return [still.heading(scene), join(shown) or still.strata_table(scene)]

    def file(self, state: State, action: Action) -> File:
        if action.name == "save":
            return File("explorer.json", saving.save(state))
        tab, own = _open_tab(state)
        return tab.file(own, action, Scene(state))
