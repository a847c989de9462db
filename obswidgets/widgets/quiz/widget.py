"""The quiz: one exercise at a time, with feedback, hints and a worked solution."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from random import SystemRandom

from obswidgets.display.markup import join, note
from obswidgets.errors import ObsError
from obswidgets.exercises.boxes.record import lesson_of, record_here
from obswidgets.exercises.practice import answer_file, printing, syllabus
from obswidgets.exercises.practice.drawing import (
    Source,
    draw_with_best_seed,
    make_request,
    require_whole,
    wanted_kinds,
)
from obswidgets.exercises.practice.layouts import Levels
from obswidgets.exercises.practice.origin import origin_of
from obswidgets.exercises.practice.sheet import Sheet, blank_sheet
from obswidgets.widgets.quiz import answering, views
from obswidgets.widgets.quiz.keeping import Keeper
from obswidgets.widgets.quiz.state import BUILDER, Offer, QuizState, opened
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

# A seed that we draw is short enough to copy from the title.
_SEEDS = 100_000
_SEEDS_TO_TRY = 30


class Quiz(Widget[QuizState]):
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

    def __init__(self, sheet: Sheet, call: object = None) -> None:
        self._keeper = Keeper(call)
        # A quiz that is only driven from a program leaves no files.
        self._is_shown = False
        super().__init__(opened(sheet))

    def _ipython_display_(self) -> None:
        if not self._is_shown:
            self._is_shown = True
            self.act("look-back")
        super()._ipython_display_()

    def update(self, state: QuizState, action: Action) -> QuizState:
        if action.name == "look-back":
            earlier = self._keeper.earlier(state)
            if earlier is None:
                return state
            return replace(state, offer=Offer(earlier, "earlier"))
        after = self._updated(state, action)
        if self._is_shown and after.offer is None:
            self._keep(state, after, action)
        return after

    def _keep(self, before: QuizState, after: QuizState, action: Action) -> None:
        """A copy is dropped only when the student has said so."""
        offer = before.offer
        if offer and offer.source == "earlier" and action.name == "decline":
            self._keeper.forget(offer.sheet)
        if offer and offer.source == "file" and action.name == "accept":
            self._keeper.forget(before)
        if after.has_work:
            self._keeper.keep(after)

    def _updated(self, state: QuizState, action: Action) -> QuizState:
        if BUILDER.handles(action):
            if state.builder is None:
                raise ObsError("This exercise has no design to build.")
            return answering.with_builder(state, BUILDER.update(state.builder, action))
        match action.name:
            case "go":
                return opened(replace(state, at=action.integer("The exercise", 0, len(state.exercises) - 1)))
            case "check":
                return answering.checked(state, action.value)
            case "hint":
                return answering.with_hint(state)
            case "solution":
                return answering.with_solution(state)
            case "student":
                return answering.with_student(state, action.value)
            case "load":
                loaded = answer_file.read(action.value.content, [state])
                # Opening it first shows any damage before the question is put.
                shown = opened(loaded)
                if state.has_work and not state.has_same_work(loaded):
                    return replace(state, offer=Offer(loaded, "file"))
                return shown
            case "accept" if state.offer:
                return opened(state.offer.sheet)
            case "accept" | "decline":
                return replace(state, offer=None)
        raise KeyError(action.name)

    def view(self, state: QuizState) -> Regions:
        return views.regions(state)

    def static(self, state: QuizState) -> object:
        content = [note(f"{state.title}. Run this cell to answer it, with feedback and hints.")]
        for number, exercise in enumerate(state.exercises, 1):
            content.append(printing.exercise_html(number, exercise, heading="p"))
        return join(content)

    def file(self, state: QuizState, action: Action) -> File:
        words = f"{state.title} {state.student or 'answers'}".lower()
        stem = re.sub(r"\W+", "-", words).strip("-")
        return File(f"{stem}.json", answer_file.write(state))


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
    lessons: Sequence[str] | str | None = None,
) -> Quiz:
    """Exercises from a story, with feedback, hints and worked solutions.

    Parameters
    ----------
    design : Design, str or list of these, optional
        A design, a name from `ow.designs`, or several. By default, a mix of those that the lessons teach.
    levels : mapping or DataFrame, optional
        The number of levels of each factor, or a layout. Numbers that are not given are drawn.
    kinds : str or list of str, optional
        Some of "unit", "design", "fault", "conclusion", "df", "denominator", "standard-error",
        "fixed-random", "ems", "components" and "quasi-f". By default, those that the lessons teach. With a
        design and no lessons, all that it allows but "design", "fault", "conclusion" and "fixed-random".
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
    lessons : str or list of str, optional
        The last lesson that was done, such as "02" or "basics3", or a list of all that were. With no design
        and no kinds, the default is the first lessons and, unless a seed is given, any others in which you
        have answered something. With a design or kinds, there is no limit by default.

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
    call = (design, levels, kinds, count, seed, setting, replicates, lessons)
    if saved is not None:
        if any(given is not None for given in call):
            raise ObsError("A saved quiz already has its exercises. Pass saved= alone.")
        sheet = _saved_sheet(saved)
        return Quiz(sheet, answer_file.questions_of(sheet.exercises))
    if lessons is None and design is None and kinds is None:
        lessons = _lessons_done(seed)
    if seed is None:
        seeds = SystemRandom().sample(range(_SEEDS), _SEEDS_TO_TRY)
    else:
        seeds = [require_whole("The seed", seed, 0)]
    request = make_request(design, levels, replicates, setting, lessons)
    wanted = None
    if kinds is not None:
        wanted = tuple(wanted_kinds(kinds))
    seed, exercises = draw_with_best_seed(request, wanted, count, seeds)
    sheet = blank_sheet(f"Quiz {seed}", exercises)
    return Quiz(replace(sheet, origin=origin_of(request, wanted, count, seed)), call)


def _lessons_done(seed: int | None) -> tuple[str, ...]:
    """A seed gives everyone the same quiz, whatever their progress."""
    if seed is not None:
        return syllabus.FIRST
    return syllabus.with_first([lesson_of(name) for name in record_here().entries()])


def _saved_sheet(saved: object) -> Sheet:
    if isinstance(saved, bytes):
        return answer_file.read(saved)
    if isinstance(saved, str | os.PathLike):
        return answer_file.read_path(Path(saved))
    raise ObsError("saved= takes the name of the .json file that Save answers gave you.")
