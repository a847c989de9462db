"""Exercises as HTML: the pieces that the widget shows too, and whole pages for printing."""

from collections.abc import Iterable
from pathlib import Path

from obswidgets.display.markup import Html, classes, join, tag
from obswidgets.exercises.practice.exercise import LETTERS, Exercise, Part, runs
from obswidgets.exercises.practice.sheet import Sheet
from obswidgets.table import Table

_NUMBER_COLUMNS = ("df", "mean square", "error df", "F", "p")


def paragraphs(texts: Iterable[str], **attributes: object) -> Html:
    return join(tag("p", runs(text), **attributes) for text in texts)


def table(exercise: Exercise) -> Table | None:
    if not exercise.table:
        return None
    header, *rows = exercise.table
    align = "".join("r" if heading in _NUMBER_COLUMNS else "l" for heading in header)
    cells = [[runs(cell) for cell in row] for row in rows]
    return Table(header, cells, align)


def choices(part: Part) -> dict[str, list[object]]:
    """Each option's letter, and its label."""
    labels: dict[str, list[object]] = {}
    for letter, text in zip(LETTERS, part.choices, strict=False):
        labels[letter] = [f"({letter}) ", runs(text)]
    return labels


def is_long(part: Part) -> bool:
    """Whether the answer is a formula, which needs a whole line."""
    if part.form == "design":
        return True
    return part.form in ("ems", "ratio") and part.label.endswith("=")


def _box(part: Part, filled: bool) -> Html:
    written: tuple[str, ...] = ()
    if filled:
        written = runs(part.shown)
    answer = tag("span", written, class_=classes("ow-blank", ow_wide=is_long(part)))
    options = [tag("div", text, class_="ow-choice") for text in choices(part).values()]
    return join(options, tag("p", tag("span", runs(part.label)), " ", answer, class_="ow-answer"))


def exercise_html(number: int, exercise: Exercise, key: bool = False, heading: str = "h2") -> Html:
    """One exercise with blanks to write in. As a `key`, it has the answers and the worked solution."""
    content = [
        tag(heading, tag("strong", f"{number}. {exercise.title}")),
        paragraphs(exercise.story),
        tag("p", tag("strong", runs(exercise.question))),
        table(exercise),
        [_box(part, filled=key) for part in exercise.parts],
    ]
    if key:
        content.append(tag("div", paragraphs(exercise.solution), class_="ow-worked"))
    return tag("section", content)


def _article(sheet: Sheet, key: bool) -> Html:
    if key:
        content = [tag("h1", f"{sheet.title}: answer key")]
    else:
        name_line = tag("p", "Name ", tag("span", class_="ow-blank ow-wide"), class_="ow-answer")
        content = [tag("h1", sheet.title), name_line]
    for number, exercise in enumerate(sheet.exercises, 1):
        content.append(exercise_html(number, exercise, key))
    return tag("article", content)


def page(sheets: Iterable[Sheet], title: str, key: bool = False) -> str:
    """One file that needs nothing else. Each sheet starts a new page."""
    styles = Html(Path(__file__).with_suffix(".css").read_text(encoding="utf-8"))
    head = tag("head", Html('<meta charset="utf-8">'), tag("title", title), tag("style", styles))
    body = tag("body", tag("main", [_article(sheet, key) for sheet in sheets]))
    document = tag("html", head, body, lang="en")
    return f"<!DOCTYPE html>\n{document}\n"
