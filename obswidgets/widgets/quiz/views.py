"""How a sheet looks in the quiz."""

import zlib

from obswidgets.display.markup import Html, classes, note, scrolling, tag
from obswidgets.errors import counted
from obswidgets.exercises.practice import printing, syllabus
from obswidgets.exercises.practice.exercise import Exercise, Part, fingerprint, runs
from obswidgets.exercises.practice.marking import Verdict
from obswidgets.exercises.practice.sheet import Attempt, Sheet
from obswidgets.widgets.quiz.answering import box_key
from obswidgets.widgets.quiz.state import BUILDER, Offer, QuizState
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Regions

_VERDICT_WORDS = {"right": "✓ Right.", "wrong": "✗ Not yet.", "unread": "Not marked.", "blank": ""}
# The widths of the boxes, in characters. quiz.css knows a formula's box by its width.
_FORMULA_BOX = 64
_SHORT_BOX = 26
_NAME_BOX = 18


def regions(sheet: QuizState) -> Regions:
    if sheet.offer:
        return {"offer": _question(sheet, sheet.offer)}
    places = range(len(sheet.exercises))
    solved = [sheet.is_solved(place) for place in places]
    tab_labels = {}
    for place in places:
        tab_labels[place] = str(place + 1)
        if solved[place]:
            tab_labels[place] += " ✓"
    # All stay in the page, so that half-typed answers survive a look at another exercise.
    panels = [
        tag("div", _panel(sheet, place), class_="ow-quiz", hidden=place != sheet.at) for place in places
    ]
    shown: dict[str, object] = {
        "sheet": [_top_bar(sheet, sum(solved)), _scope(sheet)],
        "tabs": ui.tabs("go", "Exercises", tab_labels, sheet.at),
        "exercises": panels,
    }
    if sheet.builder:
        shown.update(BUILDER.regions(sheet.builder))
    return shown


def _progress(sheet: Sheet) -> str:
    solved = sum(map(sheet.is_solved, range(len(sheet.exercises))))
    return f"{sheet.title} ({solved} of {len(sheet.exercises)} solved)"


def _question(sheet: Sheet, offer: Offer) -> Html:
    if offer.source == "file":
        words = (
            f"The file holds {_progress(offer.sheet)}. It would replace your answers to {_progress(sheet)}."
        )
        buttons = [
            ui.button("decline", "Keep my answers", primary=True),
            ui.download("save", "Save my answers first"),
            ui.button("accept", "Replace them"),
        ]
    else:
        words = f"You have answers from an earlier run: {_progress(offer.sheet)}."
        buttons = [
            ui.button("accept", "Go on with them", primary=True),
            ui.button("decline", "Discard them and start afresh"),
        ]
    return tag("div", tag("p", words, role="status"), ui.row(buttons), class_="ow-card")


def _scope(sheet: Sheet) -> Html | None:
    if sheet.origin is None or sheet.origin.lessons is None:
        return None
    return note(syllabus.in_words(sheet.origin.lessons))


def _top_bar(sheet: Sheet, solved: int) -> Html:
    return ui.row(
        tag("strong", sheet.title),
        tag("span", f"{solved} of {counted(len(sheet.exercises), 'exercise')} solved", class_="ow-quiet"),
        ui.text("student", "Your name", sheet.student, size=_NAME_BOX),
        ui.download("save", "Save answers"),
        ui.upload("load", "Load answers", ".json"),
        tag("span", "Only checked answers are saved.", class_="ow-quiet"),
    )


def _panel(sheet: Sheet, place: int) -> Html:
    exercise = sheet.exercises[place]
    attempt = sheet.attempts[place]
    verdicts = sheet.verdicts(place)
    title = f"{place + 1}. {exercise.title}"
    content = [
        tag("p", tag("strong", title), class_="ow-quiz-title"),
        tag("div", printing.paragraphs(exercise.story)),
        tag("p", tag("strong", runs(exercise.question))),
    ]
    if exercise.table:
        content.append(scrolling("Table", printing.table(exercise)))
    if not exercise.is_built:
        content.append(_answer_form(exercise, place, attempt, verdicts))
    elif place == sheet.at:
        content.extend(_builder(exercise, attempt, verdicts[0]))
    content.append(_buttons(sheet, place, verdicts))
    content.append(_help_taken(exercise, attempt))
    return ui.panel(title, content)


def _builder(exercise: Exercise, attempt: Attempt, verdict: Verdict) -> list[Html]:
    """Praise goes once the design is changed. Advice stays, to be followed."""
    if verdict.status == "right" and attempt.draft not in ("", attempt.texts[0]):
        verdict = Verdict("blank")
    check = ui.button("check", "Check my design", primary=True)
    return [ui.slot(BUILDER.root), note(exercise.advice), ui.row(check, _feedback(verdict))]


def _feedback(verdict: Verdict) -> Html:
    style = classes(ow_good=verdict.status == "right", ow_bad=verdict.status == "wrong")
    headline = tag("strong", _VERDICT_WORDS[verdict.status], class_=style)
    return tag("span", headline, " ", runs(verdict.words), role="status")


def _answer_form(exercise: Exercise, place: int, attempt: Attempt, verdicts: list[Verdict]) -> Html:
    content = []
    for number, part in enumerate(exercise.parts):
        content.append(_answer_box(part, box_key(place, number), attempt.texts[number], verdicts[number]))
    if exercise.advice:
        content.append(note(exercise.advice))
    # A loaded file's exercise gets a form of its own, with none of the text typed for the last one.
    identity = zlib.crc32(repr(fingerprint(exercise)).encode("utf-8"))
    return ui.form("check", content, submit="Check", key=identity)


def _answer_box(part: Part, key: str, text: str, verdict: Verdict) -> Html:
    if part.choices:
        box = ui.radio("answer", part.label, printing.choices(part), text, key)
    elif printing.is_long(part):
        box = ui.text("answer", runs(part.label), text, key, size=_FORMULA_BOX)
    else:
        box = ui.text("answer", runs(part.label), text, key, size=_SHORT_BOX)
    return tag("div", box, _feedback(verdict), class_=classes("ow-quiz-part", ow_quiz_choices=part.choices))


def _buttons(sheet: Sheet, place: int, verdicts: list[Verdict]) -> Html:
    attempt = sheet.attempts[place]
    buttons = []
    if attempt.hints < len(sheet.exercises[place].hints):
        buttons.append(ui.button("hint", "Another hint" if attempt.hints else "Hint"))
    if sheet.solutions and not attempt.solution:
        buttons.append(ui.button("solution", "Show solution"))
    if place + 1 < len(sheet.exercises):
        is_solved = all(verdict.status == "right" for verdict in verdicts)
        buttons.append(ui.button("go", "Next exercise", place + 1, "next", primary=is_solved))
    return ui.row(buttons)


def _help_taken(exercise: Exercise, attempt: Attempt) -> Html:
    """The hints that the student has asked for, and the solution."""
    helps = [tag("p", tag("strong", "Hint. "), runs(hint)) for hint in exercise.hints[: attempt.hints]]
    if attempt.solution:
        helps.append(tag("p", tag("strong", "Solution")))
        helps.append(printing.paragraphs(exercise.solution))
    return tag("div", helps, class_=classes(ow_card=helps), aria_live="polite")
