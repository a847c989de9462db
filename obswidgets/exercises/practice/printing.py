"""Exercises as HTML: the pieces that the widget shows too, and whole pages for printing."""

from collections.abc import Iterable
from pathlib import Path

from obswidgets.display.markup import Html, join, tag
from obswidgets.exercises.practice.exercise import Exercise, Part, runs
from obswidgets.exercises.practice.marking import LETTERS
from obswidgets.exercises.practice.sheet import Sheet
from obswidgets.table import Table


def paragraphs(texts: Iterable[str], **attributes: object) -> Html:
    return join(tag("p", runs(text), **attributes) for text in texts)


def table(exercise: Exercise) -> Table | None:
    if not exercise.table:
        return None
    header, *rows = exercise.table
    align = "".join("r" if heading in ("df", "mean square") else "l" for heading in header)
    return Table(header, [[runs(cell) for cell in row] for row in rows], align)


def choices(part: Part) -> dict[str, list[object]]:
    return {letter: [f"({letter}) ", runs(text)] for letter, text in zip(LETTERS, part.choices, strict=False)}


def is_long(part: Part) -> bool:
    """Whether the answer is a formula, which needs a whole line."""
    return part.form in ("ems", "ratio") and part.label.endswith("=")


def _box(part: Part, filled: bool) -> Html:
    wide = " ow-wide" if is_long(part) else ""
    answer = tag("span", runs(part.shown) if filled else "", class_=f"ow-blank{wide}")
    options = [tag("div", text, class_="ow-choice") for text in choices(part).values()]
    return join(options, tag("p", tag("span", runs(part.label)), " ", answer, class_="ow-answer"))


def exercise_html(number: int, exercise: Exercise, key: bool = False, heading: str = "h2") -> Html:
    return tag(
        "section",
        tag(heading, tag("strong", f"{number}. {exercise.title}")),
        paragraphs(exercise.story),
        tag("p", tag("strong", runs(exercise.question))),
        table(exercise),
        [_box(part, key) for part in exercise.parts],
        key and tag("div", paragraphs(exercise.solution), class_="ow-worked"),
    )


def page(sheets: Iterable[Sheet], title: str, key: bool = False) -> str:
    """One file that needs nothing else. Each sheet starts a new page."""
    styles = Html(Path(__file__).with_suffix(".css").read_text(encoding="utf-8"))
    articles = [
        tag(
            "article",
            tag("h1", sheet.title + (": answer key" if key else "")),
            not key and tag("p", "Name ", tag("span", class_="ow-blank ow-wide"), class_="ow-answer"),
            [exercise_html(number, exercise, key) for number, exercise in enumerate(sheet.exercises, 1)],
        )
        for sheet in sheets
    ]
    head = tag("head", Html('<meta charset="utf-8">'), tag("title", title), tag("style", styles))
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', tag('main', articles)), lang='en')}\n"
