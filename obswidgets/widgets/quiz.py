"""The quiz: one exercise at a time, with feedback, hints and a worked solution."""

import os
import re
import secrets
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from obswidgets.display.markup import Html, classes, join, note, scrolling, tag
from obswidgets.errors import ObsError, counted
from obswidgets.exercises.practice import printing
from obswidgets.exercises.practice.drawing import Levels, Source, draw_exercises, make_request, require_whole
from obswidgets.exercises.practice.exercise import Part, runs
from obswidgets.exercises.practice.marking import Verdict
from obswidgets.exercises.practice.reading import LONGEST
from obswidgets.exercises.practice.sheet import Sheet, blank_sheet, from_file, from_path, to_file
from obswidgets.widgets import controls as ui
from obswidgets.widgets.actions import Action, File
from obswidgets.widgets.base import Widget
from obswidgets.widgets.page import Regions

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
        at, exercise, attempt = state.at, state.exercises[state.at], state.attempts[state.at]
        solved = [state.is_solved(place) for place in range(len(state.exercises))]
        marks = {place: f"{place + 1} ✓" if done else str(place + 1) for place, done in enumerate(solved)}
        answers = zip(exercise.parts, attempt.texts, state.verdicts(at), strict=True)
        # A key of its own for each box, so that half-typed text never passes to another exercise.
        parts = [_part(part, f"{at}/{i}", text, verdict) for i, (part, text, verdict) in enumerate(answers)]
        table = printing.table(exercise)
        helps = [
            attempt.hints < len(exercise.hints)
            and ui.button("hint", "Another hint" if attempt.hints else "Hint"),
            state.solutions and not attempt.solution and ui.button("solution", "Show solution"),
            at + 1 < len(solved) and ui.button("go", "Next exercise", at + 1, "next", primary=solved[at]),
        ]
        hints = [tag("p", tag("strong", "Hint. "), runs(hint)) for hint in exercise.hints[: attempt.hints]]
        worked = attempt.solution and [
            tag("p", tag("strong", "Solution")),
            printing.paragraphs(exercise.solution),
        ]
        title = f"{at + 1}. {exercise.title}"
        body = ui.panel(
            title,
            tag("p", tag("strong", title), class_="ow-quiz-title"),
            tag("div", printing.paragraphs(exercise.story)),
            tag("p", tag("strong", runs(exercise.question))),
            table and scrolling("Table", table),
            ui.form("check", parts, exercise.advice and note(exercise.advice), submit="Check", key=at),
            ui.row(helps),
            tag("div", hints, worked, class_=classes(ow_card=hints or worked), aria_live="polite"),
        )
        return {
            "sheet": ui.row(
                tag("strong", state.title),
                tag("span", f"{sum(solved)} of {counted(len(solved), 'exercise')} solved", class_="ow-quiet"),
                ui.text("student", "Your name", state.student, size=18),
                ui.download("save", "Save answers"),
                ui.upload("load", "Load answers", ".json"),
            ),
            "exercises": ui.tabs("go", "Exercises", marks, at),
            "exercise": tag("div", body, class_="ow-quiz"),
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
