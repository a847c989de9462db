"""A student's progress through the lessons, and a review of what they got wrong."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakSet

from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.errors import ObsError
from obswidgets.exercises.boxes import record
from obswidgets.exercises.boxes.record import Entries, Entry
from obswidgets.widgets.lesson.prose import inline, paragraphs
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

_COLUMNS = [
    "lesson",
    "exercises tried",
    "right first time",
    "right later",
    "to go back to",
    "predictions right",
]

# The widgets of this kernel that show a part of the record.
_BOXES: WeakSet[Widget[Any]] = WeakSet()
_REVIEWS: WeakSet[Widget[Any]] = WeakSet()


def follow(box: Widget[Any]) -> None:
    """Have a box read the record again when a review changes it."""
    _BOXES.add(box)


def _refresh(widgets: WeakSet[Widget[Any]]) -> None:
    for widget in list(widgets):
        if widget.comm is not None:
            widget.act("refresh")


def refresh_reviews() -> None:
    _refresh(_REVIEWS)


@dataclass(frozen=True)
class Shown:
    """The record, and the lesson whose mistakes are listed. With none, all are."""

    entries: Entries
    lesson: str


class Review(Widget[Shown]):
    title = "review of your answers"

    def __init__(self, lesson: str) -> None:
        self._record = record.record_here()
        super().__init__(Shown(self._record.entries(), lesson))
        _REVIEWS.add(self)

    def update(self, state: Shown, action: Action) -> Shown:
        lesson = state.lesson
        if action.name == "lesson":
            lesson = action.choice(["", lesson, *_lessons(state.entries)])
        elif action.name == "load":
            loaded = record.from_file(action.value.content)
            self._record.change(lambda entries: record.merged(entries, loaded))
            _refresh(_BOXES)
        elif action.name == "forget" and lesson:
            self._record.change(lambda entries: _without(entries, lesson))
            _refresh(_BOXES)
        elif action.name != "refresh":
            raise ObsError(f"The review cannot {action.name} here. Choose a lesson first.")
        return Shown(self._record.entries(), lesson)

    def file(self, state: Shown, action: Action) -> File:
        return File(record.FILE_NAME, record.to_file(self._record.entries()))

    def view(self, state: Shown) -> Regions:
        lessons = sorted({*_lessons(state.entries), state.lesson} - {""})
        menu = {"": "all lessons"} | {lesson: f"lesson {lesson}" for lesson in lessons}
        controls = ui.row(
            ui.select("lesson", "Review", menu, state.lesson),
            ui.download("save", "Save my progress"),
            ui.upload("load", "Load saved progress", ".json"),
        )
        kept = self._record.trouble or (
            f"Each answer is kept in {record.FILE_NAME}, beside the lessons. On Binder that folder is "
            "wiped when you leave, so save your progress and load it next time."
        )
        parts = [controls, _tally(state.entries), _mistakes(state), note(kept), _forgetting(state)]
        return {"review": tag("div", parts, class_="ow-box")}

    def static(self, state: Shown) -> object:
        return tag(
            "p", "This review counts your answers, lists those to go back to, and saves them to a file."
        )


def _lessons(entries: Entries) -> list[str]:
    return sorted({record.lesson_of(name) for name in entries})


def _of_lesson(entries: Entries, lesson: str) -> dict[str, Entry]:
    return {name: entry for name, entry in entries.items() if lesson in ("", record.lesson_of(name))}


def _without(entries: Entries, lesson: str) -> Entries:
    return {name: entry for name, entry in entries.items() if record.lesson_of(name) != lesson}


def _counts(entries: Sequence[Entry]) -> list[object]:
    """An exercise whose answer was shown is one to go back to, even if that answer was then typed in."""
    exercises = [entry for entry in entries if entry.tries and not entry.is_prediction]
    solved = [entry for entry in exercises if entry.is_solved and not entry.was_shown]
    at_once = sum(entry.tries[0].is_right for entry in solved)
    predictions = [entry.is_solved for entry in entries if entry.is_prediction]
    foreseen = f"{sum(predictions)} of {len(predictions)}"
    return [len(exercises), at_once, len(solved) - at_once, len(exercises) - len(solved), foreseen]


def _tally(entries: Entries) -> Html:
    if not entries:
        return tag("p", "You have answered nothing yet.")
    rows = []
    for lesson in _lessons(entries):
        counts = _counts(list(_of_lesson(entries, lesson).values()))
        rows.append(tag("tr", tag("th", lesson, scope="row"), [tag("td", count) for count in counts]))
    heading = tag("thead", tag("tr", [tag("th", column, scope="col") for column in _COLUMNS]))
    return scrolling("Progress", tag("table", heading, tag("tbody", rows), class_="ow-review"))


def _mistakes(state: Shown) -> list[Html]:
    entries = _of_lesson(state.entries, state.lesson)
    cards = [_card(name, entry) for name, entry in entries.items() if entry.wrong_tries]
    if cards:
        return [tag("h4", "What you got wrong"), tag("div", cards, class_="ow-stack")]
    if entries:
        return [tag("p", "You have got nothing wrong here.")]
    return []


def _card(name: str, entry: Entry) -> Html:
    tries = []
    for attempt in entry.wrong_tries:
        said = tag("strong", inline(attempt.words))
        tries.append(tag("p", "You said: ", said, tag("br"), inline(" ".join(attempt.remarks))))
    ending = tag("p", "You have not found the answer yet.")
    if entry.answer:
        ending = ui.folded("The answer", paragraphs(entry.answer))
    place = tag("div", f"Lesson {record.lesson_of(name)}", class_="ow-quiet")
    return tag("div", place, paragraphs(entry.question), tries, ending, class_="ow-card")


def _forgetting(state: Shown) -> Html | None:
    if not state.lesson or not _of_lesson(state.entries, state.lesson):
        return None
    button = ui.button("forget", f"Yes, forget my answers to lesson {state.lesson}")
    return ui.folded("Start this lesson afresh", button)


def progress(lesson: str = "") -> Review:
    """A count of the student's answers in every lesson, a review of the wrong ones, and Save and Load.

    Parameters
    ----------
    lesson : str, optional
        The lesson whose mistakes are listed at first, as in its boxes' names. By default all are.

    Returns
    -------
    widget

    Examples
    --------
    >>> import obswidgets as ow
    >>> "You have answered nothing yet." in ow.lesson.progress("01").html
    True
    """
    return Review(lesson)
