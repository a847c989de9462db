"""Notes in a widget: worded for someone with no code, ranked, and with a button where one cures them.

`warnings` goes above a table and `explanations` under it. Both take the same list of notes.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import counted, error_words
from obswidgets.notes import Importance, Note, as_note
from obswidgets.table import Table
from obswidgets.widgets.shared import controls as ui

# More warnings than this would push the table out of the window, so the rest are counted and folded.
_MOST_OPEN = 3
_BUTTON_LABELS: dict[tuple[str, object], str] = {
    ("bounded", True): "Keep components at or above zero",
    ("bounded", False): "Allow negative components",
    ("df", "kenward-roger"): "Use Kenward–Roger",
    ("df", "satterthwaite"): "Use Satterthwaite's df",
    ("method", "reml"): "Use REML",
    ("method", "anova"): "Use the exact strata",
    ("quasi", "sum"): "Use the sum form",
    ("quasi", "difference"): "Use the difference form",
    ("ss_type", 1): "Use type I",
    ("ss_type", 2): "Use type II",
    ("ss_type", 3): "Use type III",
}


def _distinct(notes: Iterable[str]) -> list[Note]:
    return list(dict.fromkeys(map(as_note, notes)))


def _cure_button(remark: Note, action: str, in_force: Mapping[str, object]) -> Html | None:
    """A button for a cure that the widget can apply, and has not applied yet."""
    if remark.cure is None:
        return None
    options = dict(remark.cure.options)
    if not set(options) <= set(in_force):
        return None
    labels = []
    for name, value in options.items():
        if in_force[name] != value:
            labels.append(_BUTTON_LABELS.get((name, value), f"Set {name} to {value}"))
    if not labels:
        return None
    return ui.button(action, ", ".join(labels), options, class_="ow-button ow-cure")


def _paragraph(remark: Note, action: str, in_force: Mapping[str, object] | None) -> Html:
    button = _cure_button(remark, action, in_force or {})
    return tag("p", remark.worded_for("app"), button, data_kind=remark.kind or None)


def warnings(
    notes: Iterable[str], in_force: Mapping[str, object] | None = None, action: str = "cure"
) -> Html | None:
    """The notes that change the answer, or None if there are none.

    `in_force` holds the present value of each option of `fit.refit` that the widget can change. A cure that
    needs only those gets a button, which sends `action` with the new values as a dictionary.
    """
    weighty = [remark for remark in _distinct(notes) if remark.weight == Importance.CHANGES_ANSWER]
    if not weighty:
        return None
    paragraphs = [_paragraph(remark, action, in_force) for remark in weighty]
    if len(paragraphs) > _MOST_OPEN + 1:
        rest = paragraphs[_MOST_OPEN:]
        summary = f"{len(rest)} more notes that change the answer"
        paragraphs = [*paragraphs[:_MOST_OPEN], ui.folded(summary, rest)]
    return tag("div", paragraphs, class_="ow-warnings", role="note")


def explanations(
    notes: Iterable[str], in_force: Mapping[str, object] | None = None, action: str = "cure"
) -> Html | None:
    """The notes that only explain, counted and folded, or None. The arguments are those of `warnings`."""
    light = [remark for remark in _distinct(notes) if remark.weight == Importance.EXPLAINS]
    if not light:
        return None
    paragraphs = [_paragraph(remark, action, in_force) for remark in light]
    return tag("div", ui.folded(counted(len(light), "note"), paragraphs), class_="ow-explanations")


def in_full(
    notes: Iterable[str], in_force: Mapping[str, object] | None = None, action: str = "cure"
) -> list[Html]:
    """Every note in the open, the weightiest first, for a small table that has few."""
    ranked = sorted(_distinct(notes), key=lambda remark: remark.weight)
    return [note(remark.worded_for("app"), _cure_button(remark, action, in_force or {})) for remark in ranked]


def worded(table: Table) -> Table:
    """A table with its own notes worded for the app."""
    return replace(table, notes=[as_note(text).worded_for("app") for text in table.notes])


def advice(error: Exception) -> Html:
    """An error that stands in place of a table or a chart."""
    return note(error_words(error, "app"))
