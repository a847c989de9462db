"""The quiz: one exercise at a time, with feedback, hints and a worked solution."""

import os
import re
import secrets
import zlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from obswidgets.display.markup import Html, classes, join, note, scrolling, tag
from obswidgets.errors import ObsError, counted
from obswidgets.exercises.practice import printing
from obswidgets.exercises.practice.drawing import (
    Levels,
    Source,
    draw_exercises,
    fingerprint,
    make_request,
    require_whole,
)
from obswidgets.exercises.practice.exercise import Part, runs
from obswidgets.exercises.practice.marking import Verdict
from obswidgets.exercises.practice.reading import LONGEST
from obswidgets.exercises.practice.sheet import Sheet, blank_sheet, from_file, from_path, to_file
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions

_SAID = {"right": "✓ Right.", "wrong": "✗ Not yet.", "unread": "Not marked.", "blank": ""}


def _change(sheet: Sheet, **changes: object) -> Sheet:
    attempts = list(sheet.attempts)
    attempts[sheet.at] = replace(attempts[sheet.at], **changes)  # type: ignore[arg-type]
    return replace(sheet, attempts=tuple(attempts))


def _checked(sheet: Sheet, typed: object) -> Sheet:
    before = sheet.attempts[sheet.at]
    boxes = typed if isinstance(typed, dict) else {}
    texts = [boxes.get(f"{sheet.at}/{i}", old) for i, old in enumerate(before.texts)]
    after = _change(sheet, texts=tuple(str(text or "")[: LONGEST + 1] for text in texts))
    news = zip(after.verdicts(sheet.at), after.attempts[sheet.at].texts, before.texts, strict=True)
    if not any(text.strip() for text in after.attempts[sheet.at].texts):
        raise ObsError("Give an answer first, or take a hint.")
    tried = any(verdict.status in ("right", "wrong") and new != old for verdict, new, old in news)
    return _change(after, tries=before.tries + tried)


def _part(part: Part, key: str, text: str, verdict: Verdict) -> Html:
    if part.choices:
        box = ui.radio("answer", part.label, printing.choices(part), text, key)
    else:
        box = ui.text("answer", runs(part.label), text, key, size=64 if printing.is_long(part) else 26)
    style = classes(ow_good=verdict.status == "right", ow_bad=verdict.status == "wrong")
    said = tag(
        "span", tag("strong", _SAID[verdict.status], class_=style), " ", runs(verdict.words), role="status"
    )
    return tag("div", box, said, class_=classes("ow-quiz-part", ow_quiz_choices=part.choices))


def _panel(sheet: Sheet, place: int) -> Html:
    exercise, attempt, verdicts = sheet.exercises[place], sheet.attempts[place], sheet.verdicts(place)
    answers = enumerate(zip(exercise.parts, attempt.texts, verdicts, strict=True))
    parts = [_part(part, f"{place}/{i}", text, verdict) for i, (part, text, verdict) in answers]
    solved, last = all(verdict.status == "right" for verdict in verdicts), place + 1 == len(sheet.exercises)
    buttons = [
        attempt.hints < len(exercise.hints)
        and ui.button("hint", "Another hint" if attempt.hints else "Hint"),
        sheet.solutions and not attempt.solution and ui.button("solution", "Show solution"),
        not last and ui.button("go", "Next exercise", place + 1, "next", primary=solved),
    ]
    helps = [tag("p", tag("strong", "Hint. "), runs(hint)) for hint in exercise.hints[: attempt.hints]]
    if attempt.solution:
        helps += [tag("p", tag("strong", "Solution")), printing.paragraphs(exercise.solution)]
    title, table = f"{place + 1}. {exercise.title}", printing.table(exercise)
    # A loaded file's exercise gets a form of its own, with none of the text typed for the last one.
    identity = zlib.crc32(repr(fingerprint(exercise)).encode("utf-8"))
    return ui.panel(
        title,
        tag("p", tag("strong", title), class_="ow-quiz-title"),
        tag("div", printing.paragraphs(exercise.story)),
        tag("p", tag("strong", runs(exercise.question))),
        table and scrolling("Table", table),
        ui.form("check", parts, exercise.advice and note(exercise.advice), submit="Check", key=identity),
        ui.row(buttons),
        tag("div", helps, class_=classes(ow_card=helps), aria_live="polite"),
    )


class Quiz(Widget[Sheet]):
    title = "quiz"

    def update(self, state: Sheet, action: Action) -> Sheet:
        match action.name:
            case "go":
                return replace(state, at=action.integer("The exercise", 0, len(state.exercises) - 1))
            case "check":
                return _checked(state, action.value)
            case "hint":
                taken = state.attempts[state.at].hints
                return _change(state, hints=min(taken + 1, len(state.exercises[state.at].hints)))
            case "solution":
                return _change(state, solution=state.solutions)
            case "student":
                return replace(state, student=str(action.value or "").strip()[:100])
            case "load":
                return from_file(action.value.content)
        raise KeyError(action.name)

    def view(self, state: Sheet) -> Regions:
        places = range(len(state.exercises))
        solved = [state.is_solved(place) for place in places]
        marks = {place: f"{place + 1} ✓" if solved[place] else str(place + 1) for place in places}
        return {
            "sheet": ui.row(
                tag("strong", state.title),
                tag("span", f"{sum(solved)} of {counted(len(solved), 'exercise')} solved", class_="ow-quiet"),
                ui.text("student", "Your name", state.student, size=18),
                ui.download("save", "Save answers"),
                ui.upload("load", "Load answers", ".json"),
                tag("span", "Only checked answers are saved.", class_="ow-quiet"),
            ),
            "tabs": ui.tabs("go", "Exercises", marks, state.at),
            # All stay in the page, so that half-typed answers survive a look at another exercise.
            "exercises": [
                tag("div", _panel(state, i), class_="ow-quiz", hidden=i != state.at) for i in places
            ],
        }

    def static(self, state: Sheet) -> object:
        return join(
            note(f"{state.title}. Run this cell to answer it, with feedback and hints."),
            [
                printing.exercise_html(number, exercise, heading="p")
                for number, exercise in enumerate(state.exercises, 1)
            ],
        )

    def file(self, state: Sheet, action: Action) -> File:
        stem = re.sub(r"\W+", "-", f"{state.title} {state.student or 'answers'}".lower()).strip("-")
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

    `design` is a `Design`, a catalogue name or a list of them; by default, a mix of the whole catalogue.
    Numbers of `levels` that are not given are drawn. `kinds` are some of "unit", "df", "ems", "denominator",
    "quasi-f", "components" and "standard-error", and `count` exercises take them in turn. `setting` is
    "field", "bakery", "factory", "clinic", "school", "hatchery", or "plain" for the design's own names.
    With no `seed`, one is drawn and shown in the title. `saved` opens a saved file instead.
    """
    if saved is not None:
        if any(given is not None for given in (design, levels, kinds, count, seed, setting, replicates)):
            raise ObsError("A saved quiz already has its exercises. Pass saved= alone.")
        if not isinstance(saved, bytes | str | os.PathLike):
            raise ObsError("saved= takes the name of the .json file that Save answers gave you.")
        return Quiz(from_file(saved) if isinstance(saved, bytes) else from_path(Path(saved)))
    seed = secrets.randbelow(100_000) if seed is None else require_whole("The seed", seed, 0)
    exercises = draw_exercises(make_request(design, levels, replicates, setting), kinds, count, seed)
    return Quiz(blank_sheet(f"Quiz {seed}", exercises))
