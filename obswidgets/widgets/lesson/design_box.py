"""An answer box that holds the design builder."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from obswidgets.design.spec import Design
from obswidgets.exercises.boxes.built import Built, as_given, experiment_in
from obswidgets.exercises.boxes.question import Given
from obswidgets.exercises.boxes.record import Entry
from obswidgets.intake.experiment.from_design import from_design
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.builder.state import BuilderState, start
from obswidgets.widgets.lesson.box import Box, BoxState
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Regions

_BUILDER = BuilderPart(onward=False, files=False)


def _builder(state: BoxState) -> BuilderState:
    assert isinstance(state.draft, BuilderState)
    return state.draft


class DesignBox(Box):
    """Its draft is the builder's state, which starts from the last design that was checked."""

    def _draft(self, entry: Entry) -> BuilderState:
        if entry.tries:
            return start(experiment_in(entry.tries[-1].given))
        return start()

    def update(self, state: BoxState, action: Action) -> BoxState:
        if _BUILDER.handles(action):
            return replace(state, draft=_BUILDER.update(_builder(state), action))
        return super().update(state, action)

    def _given(self, state: BoxState, action: Action) -> Given:
        return as_given(_builder(state).experiment)

    def _form(self, state: BoxState) -> object:
        return [ui.slot(_BUILDER.root), ui.row(ui.button("answer", "Check my design", primary=True))]

    def _verdict(self, state: BoxState) -> object:
        """Praise goes once the design is changed. Advice stays, to be followed."""
        tries = state.entry.tries
        if tries and tries[-1].given != as_given(_builder(state).experiment) and tries[-1].is_right:
            return None
        return super()._verdict(state)

    def view(self, state: BoxState) -> Regions:
        return {**super().view(state), **_BUILDER.regions(_builder(state))}


def design(
    name: str,
    question: str,
    answer: Design,
    levels: Mapping[str, int],
    mistakes: Sequence[tuple[Design, Mapping[str, int], str]] = (),
    hint: str = "",
    why: str = "",
) -> DesignBox:
    """An answer box in which a design is built from a story. It is judged by its structure, not its names.

    Parameters
    ----------
    name, question, hint, why
        As for `number`. The question must give every count.
    answer : Design
        The right design, with `assign`.
    levels : mapping
        Its number of levels of every factor, as for `ow.skeleton`.
    mistakes : list of tuple, optional
        Likely wrong designs, each with its levels and a remark. Any other wrong design gets a remark on the
        first way in which it differs.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> pens = ow.Design("diet", "pen/pig", assign={"diet": "pen"})
    >>> ow.lesson.design("10/pens", "6 pens of 8 pigs get 2 diets.", pens, {"pen": 6, "pig": 8, "diet": 2})
    Run this cell to use the answer box.
    """
    slips = [(from_design(wrong, counts), remark) for wrong, counts, remark in mistakes]
    return DesignBox(Built(name, question, hint, why, from_design(answer, levels), slips))
