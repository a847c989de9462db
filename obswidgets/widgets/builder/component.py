"""The builder as a part of any widget: the host keeps a `BuilderState`, and passes on its actions."""

from dataclasses import dataclass, replace

from obswidgets.design.catalogue.lookup import designs
from obswidgets.display.markup import Html, classes, tag
from obswidgets.intake.experiment import saving
from obswidgets.widgets.builder import onward, results_view, updates
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.builder.steps_view import StepsView
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions


@dataclass(frozen=True)
class BuilderPart:
    """One builder in a host. `state.start` gives its first state.

    Attributes
    ----------
    prefix : str
        Stands before the name of each of its actions and regions.
    onward : bool
        Whether it offers the explorer, the laboratory, the planner and the field book. While one of those is
        shown, the host must pass on every action, as `handles` says.
    files : bool
        Whether it offers the catalogue, Save and Load.
    results : bool
        Whether it shows the diagram, the tests and the design's name, which a quiz may want to hold back.
    """

    prefix: str = "build."
    onward: bool = True
    files: bool = True
    results: bool = True

    @property
    def root(self) -> str:
        """The region that holds all the others. A host may place it with `ui.slot`."""
        return self.prefix + "page"

    def handles(self, action: Action, state: BuilderState | None = None) -> bool:
        has_guest = state is not None and state.guest is not None
        return has_guest or action.name.startswith(self.prefix)

    def update(self, state: BuilderState, action: Action) -> BuilderState:
        name = action.name.removeprefix(self.prefix)
        if name == "back":
            return replace(state, guest=None, page="tests")
        if state.guest:
            guest_state = state.guest.widget.update(state.guest.state, action)
            return replace(state, guest=state.guest._replace(state=guest_state))
        if name == "go":
            return onward.go(state, action.choice(onward.DESTINATIONS))
        return updates.update(state, replace(action, name=name))

    def file(self, state: BuilderState, action: Action) -> File:
        if state.guest:
            return state.guest.widget.file(state.guest.state, action)
        name = action.name.removeprefix(self.prefix)
        if name == "save":
            return File("design.json", saving.save(state.experiment))
        return onward.book_file(state, name)

    def regions(self, state: BuilderState) -> Regions:
        prefix = self.prefix
        back = ui.row(ui.button(prefix + "back", "← Back to the builder", primary=True))
        if state.guest:
            return {self.root: back, **state.guest.widget.view(state.guest.state)}
        if state.page == "book":
            return {self.root: tag("div", back, onward.book_page(state, prefix), class_="ow-stack")}

        steps = StepsView(state, prefix)
        parts: dict[str, object] = {
            "bar": self._bar(state),
            "units": steps.rows(),
            "steps": steps.buttons(),
            "field": results_view.field(state, prefix),
            "problems": results_view.problems(state, prefix),
        }
        if self.results:
            tabs = ui.tabs(prefix + "page", "Results", updates.PAGES, state.page)
            parts["said"] = results_view.sentence(state)
            parts["diagram"] = results_view.diagram(state, prefix)
            parts["results"] = [
                results_view.usual_name(state),
                tabs,
                ui.panel(updates.PAGES[state.page], results_view.page(state, prefix)),
            ]
        return {self.root: self._frame(state), **{prefix + name: content for name, content in parts.items()}}

    def static(self, state: BuilderState) -> object:
        """What a reader with no kernel sees."""
        if len(state.experiment.parts) == 1 or not self.results:
            return tag("p", "The design builder. Run this cell to use it.")
        name = tag("p", results_view.usual_name(state))
        return [results_view.in_words(state), name, state.outcome.skeleton]

    def _frame(self, state: BuilderState) -> Html:
        def slot(name: str) -> Html:
            return ui.slot(self.prefix + name)

        return tag(
            "div",
            slot("bar"),
            tag("div", slot("units"), slot("field"), class_="ow-build-top"),
            slot("steps"),
            slot("said"),
            slot("problems"),
            tag("div", slot("diagram"), slot("results"), class_="ow-build-bottom"),
            class_=classes("ow-build", ow_build_large=results_view.is_large(state)),
        )

    def _bar(self, state: BuilderState) -> Html:
        prefix = self.prefix
        controls: list[object] = [
            ui.button(prefix + "undo", "Undo", aria_disabled=str(not state.past).lower()),
            ui.button(prefix + "redo", "Redo", aria_disabled=str(not state.future).lower()),
        ]
        if self.files:
            starts: dict[str | None, str] = {None: "Start from…", "": "Nothing"}
            if state.outcome.data is None:
                starts |= {name: recipe.title for name, recipe in designs.items()}
            controls += [
                ui.select(prefix + "start", tag("span", "Start from", class_="ow-unseen"), starts, None),
                ui.download(prefix + "save", "Save"),
                ui.upload(prefix + "load", "Load", ".json"),
            ]
        going_on = None
        if self.onward:
            going_on = onward.buttons(state, prefix)
        return tag(
            "div", tag("span", controls, class_="ow-build-group"), going_on, class_="ow-row ow-build-bar"
        )
