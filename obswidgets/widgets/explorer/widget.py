"""The explorer widget: it passes each action to `updates` or to the open tab, and gathers the views."""

from contextlib import suppress

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.markup import join, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer import building, saving
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.script import python_code
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.registry import TABS, open_tab
from obswidgets.widgets.explorer.updates import UPDATES, answered
from obswidgets.widgets.explorer.views import still
from obswidgets.widgets.explorer.views.analysis import analysis
from obswidgets.widgets.explorer.views.bar import bar
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Plot, Regions


def _tab_strip(state: State) -> object:
    if len(state.shown.tabs) < 2:
        return None
    labels = {tab.name: tab.label for tab in TABS}
    offered = {name: labels[name] for name in state.shown.tabs}
    return ui.tabs("tab", "Views", offered, state.tab)


def _tab_panel(scene: Scene) -> Regions:
    """The open tab's regions, after a panel with a slot for each one that the tab has not placed itself."""
    tab = open_tab(scene.state)
    try:
        viewed = tab.view(tab.state_in(scene.state), scene)
    except ObsError as error:
        viewed = {"advice": notes_view.advice(error)}

    regions: dict[str, object] = {}
    markup = ""
    for name, content in viewed.items():
        if not isinstance(content, Plot):
            content = join(content)
            markup += content
        regions[name] = content
    slots = [ui.slot(name) for name, content in regions.items() if content]
    unplaced = [slot for slot in slots if slot not in markup]
    return {"panel": ui.panel(tab.label, unplaced), **regions}


class Explorer(Widget[State]):
    """The live explorer of a design's strata, expected mean squares and F tests. Made by `ow.explore`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> explorer = ow.explore(data="oats")
    >>> explorer.act("random", True, "nitrogen")
    >>> explorer.result.design.is_random("nitrogen")
    True
    """

    title = "explorer"

    @property
    def result(self) -> Fit | Skeleton:
        """What is on show: the result of `anova`, or of `skeleton` when there is no response.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.explore(data="oats").result.response
        'yield'
        """
        return self.state.trial.result

    @property
    def code(self) -> str:
        """Python that reproduces `.result`.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.explore(data="oats").code.splitlines()[-2]
        "result = ow.anova(data, 'yield', design)"
        """
        return python_code(self.state.trial)

    def update(self, state: State, action: Action) -> State:
        if action.name == "answer":
            return answered(state, action.choice([False, True]))
        if state.question:
            # To do anything else is to decline.
            state = answered(state, accepts=False)
        if building.concerns(state, action):
            return building.update(state, action)
        if action.name in UPDATES:
            return UPDATES[action.name](state, action)
        if action.name == "load":
            return saving.load(state, action.value.content)
        tab = open_tab(state)
        updated = tab.update(tab.state_in(state), action, Scene(state))
        if isinstance(updated, State):
            return updated
        return state.with_tab(tab.name, updated)

    def view(self, state: State) -> Regions:
        if state.building:
            return building.regions(state.building)
        scene = Scene(state)
        regions: dict[str, object] = {}
        if not state.awaits_data:
            regions.update(bar(state))
            regions.update(analysis(scene))
        if state.shown.tabs:
            regions["tabs"] = _tab_strip(state)
            if state.tab:
                regions.update(_tab_panel(scene))
        return regions

    def static(self, state: State) -> object:
        if state.awaits_data:
            return tag("p", "The explorer, waiting for your data.")
        scene = Scene(state)
        content = [still.main_table(scene)]
        tab_is_the_point = not state.shown.has_table or len(state.shown.tabs) == 1
        if state.tab and tab_is_the_point:
            tab = open_tab(state)
            with suppress(ObsError):  # The live tab shows it as advice.
                content.append(tab.static(tab.state_in(state), scene))
        return [still.heading(scene), join(content) or still.strata_table(scene)]

    def file(self, state: State, action: Action) -> File:
        if state.building:
            return building.PART.file(state.building, action)
        if action.name == "save":
            return File("explorer.json", saving.save(state))
        tab = open_tab(state)
        return tab.file(tab.state_in(state), action, Scene(state))
