"""What the controls on the table do: its reading, shape, columns, levels and cells."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from obswidgets.data.numerals import parse
from obswidgets.data.places import lines_of
from obswidgets.display.advice import split_names
from obswidgets.errors import ObsError, require_choice
from obswidgets.intake.table.cells import level_texts, row_numbers
from obswidgets.intake.table.corrections import correction_at
from obswidgets.intake.table.editing import in_order, unread_columns
from obswidgets.intake.table.edits import Edits, Spreading, Stacking, Verdict, cell_text
from obswidgets.intake.table.offers import in_stacking_order
from obswidgets.intake.table.opened import Opened, ReadingOptions
from obswidgets.intake.table.prepared import Prepared
from obswidgets.widgets.shared.actions import Action

_LONGEST_NAME = 200


def _with_edits(table: Prepared, edits: Edits) -> Prepared:
    changed = replace(table, edits=edits)
    if changed.problem:
        raise ObsError(changed.problem)
    return changed


def _column(table: Prepared, name: object) -> str:
    require_choice("column", name, table.roles)
    return str(name)


def reading_options(table: Prepared, action: Action) -> Prepared:
    form: Mapping[str, Any] = action.value
    header = 0
    if form["header"] is not None:
        header = Action("header", form["header"]).integer("The header's line", 1)
    options = ReadingOptions(
        sheet=table.opened.options.sheet,
        header=header,
        decimal=form["decimal"],
        encoding=form.get("encoding", "").strip(),
        labels=tuple(split_names(form["labels"])),
        missing=tuple(split_names(form["missing"])),
    )
    return replace(table, opened=replace(table.opened, options=options))


def role(table: Prepared, action: Action) -> Prepared:
    name = _column(table, action.key)
    return replace(table, chosen={**table.chosen, name: action.choice(table.possible_roles(name))})


def stack(table: Prepared, action: Action) -> Prepared:
    form: Mapping[str, Any] = action.value
    columns = [name for name in table.numeric if form.get(f"column {name}")]
    factor = form["names_to"].strip()
    trait = form["values_to"].strip()
    if len(columns) < 2 or not factor or not trait:
        raise ObsError("Tick two or more columns, and name both the factor and what was measured.")
    stacking = Stacking(in_stacking_order(columns), factor, trait)
    return _with_edits(table, replace(table.edits, stacking=stacking, spreading=None))


def spread(table: Prepared, action: Action) -> Prepared:
    form: Mapping[str, Any] = action.value
    how = Spreading(_column(table, form["names_from"]), _column(table, form["values_from"]))
    if how.names_from == how.values_from:
        raise ObsError("The traits and their values must be in two different columns.")
    return _with_edits(table, replace(table.edits, stacking=None, spreading=how))


def unstack(table: Prepared, action: Action) -> Prepared:
    return replace(table, edits=replace(table.edits, stacking=None, spreading=None))


def _level(table: Prepared, action: Action) -> tuple[str, str]:
    """The column and the label that the action's key names."""
    name = _column(table, action.key[0])
    require_choice("level", action.key[1], level_texts(table.whole.frame[name]))
    return name, action.key[1]


def _leaving_out(table: Prepared, name: str, labels: list[str]) -> Prepared:
    left_out = {**table.edits.left_out, name: tuple(labels)}
    if not labels:
        del left_out[name]
    return _with_edits(table, replace(table.edits, left_out=left_out))


def keep_level(table: Prepared, action: Action) -> Prepared:
    name, label = _level(table, action)
    labels = [other for other in table.edits.left_out.get(name, ()) if other != label]
    if not action.choice([False, True]):
        labels.append(label)
    return _leaving_out(table, name, labels)


def only_level(table: Prepared, action: Action) -> Prepared:
    """With no label, every row is kept again."""
    name = _column(table, action.key)
    labels = level_texts(table.whole.frame[name])
    wanted = action.choice([None, *labels])
    if wanted is None:
        return _leaving_out(table, name, [])
    return _leaving_out(table, name, [label for label in labels if label != wanted])


def keep_all_rows(table: Prepared, action: Action) -> Prepared:
    return replace(table, edits=replace(table.edits, left_out={}))


def level_names(table: Prepared, name: str) -> dict[str, str]:
    """Each label of a column with the name to show, in the order to show them."""
    return in_order(table.whole.frame[name], table.edits.levels.get(name, ()))


def _with_levels(table: Prepared, name: str, names: list[tuple[str, str]]) -> Prepared:
    levels = {**table.edits.levels, name: tuple(names)}
    if names == list(in_order(table.whole.frame[name], ()).items()):
        del levels[name]
    return _with_edits(table, replace(table.edits, levels=levels))


def rename_level(table: Prepared, action: Action) -> Prepared:
    name, label = _level(table, action)
    names = level_names(table, name)
    names[label] = str(action.value).strip()[:_LONGEST_NAME] or label
    return _with_levels(table, name, list(names.items()))


def move_level(table: Prepared, action: Action) -> Prepared:
    name, label = _level(table, action)
    names = level_names(table, name)
    order = list(names)
    place = max(order.index(label) + action.choice([-1, 1]), 0)
    order.remove(label)
    order.insert(place, label)
    return _with_levels(table, name, [(other, names[other]) for other in order])


def row_on_line(opened: Opened, action: Action) -> int:
    """The position of the row that the user names by its line, or by its label in a DataFrame."""
    word = "line"
    if lines_of(opened.frame) is None:
        word = "row"
    number = action.integer(f"The {word}", 0)
    lines = row_numbers(opened.frame)
    rows = np.flatnonzero(lines == number)
    if not len(rows):
        raise ObsError(
            f"No plot is on {word} {number}. The plots run from {word} {lines.min()} to {lines.max()}."
        )
    return int(rows[0])


def _cell(table: Prepared, action: Action) -> tuple[int, str]:
    """The file's row and column that the action's key names. No column means the whole row."""
    frame = table.opened.frame
    row = Action("row", action.key[0]).integer("The row", 0, len(frame) - 1)
    require_choice("column", action.key[1], ["", *frame.columns])
    return row, action.key[1]


def _judged(table: Prepared, row: int, column: str, verdict: Verdict, now: float | str | None) -> Prepared:
    """A new verdict on a cell takes the place of the last. To confirm a corrected value keeps it."""
    frame = table.opened.frame
    corrections = []
    for change in table.edited.corrections:
        is_same_cell = (change.row, change.correction.column) == (row, column)
        if not is_same_cell or verdict == "confirm":
            corrections.append(change.correction)
    if verdict != "correct" or cell_text(now) != cell_text(frame[column].iloc[row]):
        corrections.append(correction_at(frame, table.plot_labels, row, verdict, column, now))
    return _with_edits(table, replace(table.edits, corrections=tuple(corrections)))


def holds_numbers(opened: Opened, column: str) -> bool:
    return column in opened.survey.numeric or column in unread_columns(opened.frame.attrs.get("notes", ()))


def correct(table: Prepared, action: Action) -> Prepared:
    row, column = _cell(table, action)
    require_choice("column", column, table.opened.frame.columns)
    typed = action.value
    if isinstance(typed, Mapping):
        typed = typed["value"]
    text = cell_text(typed).strip()
    now: float | str | None = text or None
    if text and holds_numbers(table.opened, column):
        now = _number(text)
    return _judged(table, row, column, "correct", now)


def _number(text: str) -> float:
    """Either decimal mark will do. A text such as 1,250 could be read in two ways, and is refused."""
    with_point = parse(text, ".")
    with_comma = parse(text, ",")
    if "," in text and with_point is not None and with_comma is not None and with_point != with_comma:
        raise ObsError(f"{text} could be {with_comma:g} or {with_point:g}. Type it in one of those ways.")
    for number in (with_point, with_comma):
        if number is not None and np.isfinite(number):
            return number
    raise ObsError(f"{text} is not a number. Type the right value, or set this one aside.")


def judge(table: Prepared, action: Action) -> Prepared:
    row, column = _cell(table, action)
    verdicts: list[Verdict] = ["set-aside", "confirm"]
    if not column:
        verdicts = ["set-aside", "delete"]
    return _judged(table, row, column, action.choice(verdicts), None)


def undo_correction(table: Prepared, action: Action) -> Prepared:
    corrections = list(table.edits.corrections)
    del corrections[action.choice(range(len(corrections)))]
    return replace(table, edits=replace(table.edits, corrections=tuple(corrections)))
