"""The quiz: one exercise at a time, with feedback, hints and a worked solution."""

import os
import re
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from obswidgets.display.markup import join, note
from obswidgets.errors import ObsError
from obswidgets.exercises.practice import printing
from obswidgets.exercises.practice.drawing import Source, draw_exercises, make_request, require_whole
from obswidgets.exercises.practice.layouts import Levels
from obswidgets.exercises.practice.sheet import Sheet, blank_sheet, from_file, from_path, to_file
from obswidgets.widgets.quiz import answering, views
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

# A seed that we draw is short enough to copy from the title.
_SEEDS = 100_000


class Quiz(Widget[Sheet]):
    """The widget that `ow.quiz` gives. Its `state` is the sheet of exercises with the answers so far.

    Examples
    --------
    >>> import obswidgets as ow
    >>> quiz = ow.quiz("split-plot", kinds="df", seed=1)
    >>> quiz.act("hint")
    >>> quiz.state.attempts[0].hints
    1
    """

    title = "quiz"

    def update(self, state: Sheet, action: Action) -> Sheet:
        match action.name:
            case "go":
                return replace(state, at=action.integer("The exercise", 0, len(state.exercises) - 1))
            case "check":
                return answering.checked(state, action.value)
            case "hint":
                return answering.with_hint(state)
            case "solution":
                return answering.with_solution(state)
            case "student":
                return answering.with_student(state, action.value)
            case "load":
                return from_file(action.value.content)
        raise KeyError(action.name)

    def view(self, state: Sheet) -> Regions:
        return views.regions(state)

    def static(self, state: Sheet) -> object:
        content = [note(f"{state.title}. Run this cell to answer it, with feedback and hints.")]
        for number, exercise in enumerate(state.exercises, 1):
            content.append(printing.exercise_html(number, exercise, heading="p"))
        return join(content)

    def file(self, state: Sheet, action: Action) -> File:
        words = f"{state.title} {state.student or 'answers'}".lower()
        stem = re.sub(r"\W+", "-", words).strip("-")
        return File(f"{stem}.json", to_file(state))


def quiz(
    design: Source | Sequence[Source] | None = None,
    levels: Levels = None,
    *,
    kinds: Sequence[str] | str | None = None,
    count: int | None = None,
    seed: int | None = None,
    setting: str | None = None,
    replicates: int | None = None,
    saved: str | os.PathLike[str] | bytes | None = None,
) -> Quiz:
    """Exercises from a story, with feedback, hints and worked solutions.

    Parameters
    ----------
    design : Design, str or list of these, optional
        A design, a name from `ow.designs`, or several. By default, a mix of the whole catalogue.
    levels : mapping or DataFrame, optional
        The number of levels of each factor, or a layout. Numbers that are not given are drawn.
    kinds : str or list of str, optional
        Some of "unit", "df", "ems", "denominator", "quasi-f", "components" and "standard-error".
        By default, every kind that the designs allow.
    count : int, optional
        The number of exercises, which take the kinds in turn. By default, one of each kind.
    seed : int, optional
        The same seed gives the same quiz. With none, one is drawn and shown in the title.
    setting : str, optional
        Where the stories take place: "field", "bakery", "factory", "clinic", "school" or "hatchery".
        "plain" keeps the design's own names. By default, any setting that suits the design.
    replicates : int, optional
        The number of observations for each combination of the factors.
    saved : str, path or bytes, optional
        A file from the button "Save answers", to open in place of a new quiz. Pass it alone.

    Returns
    -------
    Quiz
        The widget. Leave it as the last line of a cell to show it.

    Examples
    --------
    >>> import obswidgets as ow
    >>> quiz = ow.quiz("split-plot", kinds=["unit", "df"], seed=1)
    >>> [exercise.title for exercise in quiz.state.exercises]
    ['Name the experimental unit', 'Fill in the degrees of freedom']
    """
    if saved is not None:
        if any(given is not None for given in (design, levels, kinds, count, seed, setting, replicates)):
            raise ObsError("A saved quiz already has its exercises. Pass saved= alone.")
        return Quiz(_saved_sheet(saved))
    if seed is None:
        seed = secrets.randbelow(_SEEDS)
    seed = require_whole("The seed", seed, 0)
    request = make_request(design, levels, replicates, setting)
    return Quiz(blank_sheet(f"Quiz {seed}", draw_exercises(request, kinds, count, seed)))


def _saved_sheet(saved: object) -> Sheet:
    if isinstance(saved, bytes):
        return from_file(saved)
    if isinstance(saved, str | os.PathLike):
        return from_path(Path(saved))
    raise ObsError("saved= takes the name of the .json file that Save answers gave you.")
