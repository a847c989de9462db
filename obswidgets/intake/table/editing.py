"""The one function that makes a user's edits, and lists each of them in words."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags
from obswidgets.data import narrowing
from obswidgets.data.lines import Lines
from obswidgets.data.notes import FileNote, UnreadCells
from obswidgets.data.places import UNKNOWN, lines_of
from obswidgets.design.layout.encoding import encode
from obswidgets.errors import ObsError, counted, listing
from obswidgets.intake.table.cells import has_text, is_word, level_texts, numbers_of
from obswidgets.intake.table.corrections import Placed, corrected, placed
from obswidgets.intake.table.edits import Edits
from obswidgets.intake.table.reshaping import Shaped, spread, stacked
from obswidgets.notes import as_note


@dataclass(frozen=True, eq=False)
class Edited:
    """A table after its edits.

    Attributes
    ----------
    frame : DataFrame
        What is analysed.
    kept : Shaped
        The rows of `frame`, traced to the file.
    changes : tuple of str
        A sentence for each change.
    set_aside : mapping
        For a column, the positions of the cells that were blanked on purpose.
    """

    frame: pd.DataFrame
    kept: Shaped
    corrections: tuple[Placed, ...]
    changes: tuple[str, ...]
    set_aside: Mapping[str, tuple[int, ...]]


def reshaped(read: pd.DataFrame, edits: Edits) -> tuple[Shaped, tuple[Placed, ...]]:
    """The table corrected and in its new shape, with all its levels under their own names."""
    corrections = tuple(placed(read, correction) for correction in edits.corrections)
    notes = _notes_still_true(read, corrections)
    frame = corrected(read, corrections)
    frame.attrs = {}
    table = Shaped(frame, np.arange(len(read)), notes)
    made = [change for change in corrections if change.row is not None]
    deleted = np.array([change.row for change in made if change.correction.verdict == "delete"])
    if len(deleted):
        table = table.taking(np.flatnonzero(~np.isin(table.rows, deleted)))
    if edits.stacking:
        table = stacked(table, edits.stacking)
    elif edits.spreading:
        table = spread(table, edits.spreading)
    for name, treatments in _unit_columns(table.frame, edits).items():
        numbers = table.frame.groupby(list(treatments), sort=False, observed=True).ngroup() + 1
        table = replace(table, frame=table.frame.assign(**{name: numbers}))
    return table, corrections


def _notes_still_true(read: pd.DataFrame, corrections: Sequence[Placed]) -> list[str]:
    """The file's notes, less what they say of a cell that was corrected, and less the advice to stack."""
    notes = [note for note in read.attrs.get("notes", ()) if isinstance(note, str)]
    notes = [note for note in notes if as_note(note).kind != "stackable"]
    lines = lines_of(read)
    for change in corrections:
        if lines is not None and change.row is not None and change.correction.verdict == "correct":
            notes = _without_cell(notes, change.correction.column, int(lines[change.row]))
    return notes


def _without_cell(notes: list[str], column: str, line: int) -> list[str]:
    kept: list[str] = []
    for note in notes:
        # A note on unread cells is never shown once they are mended, and it marks its column as numbers.
        if not isinstance(note, FileNote) or isinstance(note, UnreadCells):
            kept.append(note)
        elif note.terms == (column,) and line in note.lines:
            kept += note.on_lines([other for other in note.lines if other != line])
        else:
            kept.append(note)
    return kept


def _unit_columns(frame: pd.DataFrame, edits: Edits) -> dict[str, tuple[str, ...]]:
    """Those that can be made. If the file has gained a column of that name, its own is used."""
    possible = {}
    for name, treatments in edits.unit_columns.items():
        if name not in frame and all(treatment in frame for treatment in treatments):
            possible[name] = treatments
    return possible


def made_columns(read: pd.DataFrame, whole: Shaped, edits: Edits) -> dict[str, tuple[str, ...]]:
    """The columns for units that were added to the table."""
    return {name: its for name, its in edits.unit_columns.items() if name in whole.frame and name not in read}


def edited(read: pd.DataFrame, edits: Edits, traits: Collection[str]) -> Edited:
    """The table as it is analysed. To set a whole row aside is to blank its `traits`."""
    whole, corrections = reshaped(read, edits)
    changes = [change.words for change in corrections if change.row is not None]
    if whole.words:
        changes.append(whole.words)
    for name, treatments in made_columns(read, whole, edits).items():
        changes.append(f"The column {name} was added, with one unit for each {listing(treatments)}.")

    wanted = np.ones(len(whole.frame), bool)
    for name, labels in edits.left_out.items():
        if name in whole.frame:
            unwanted = has_text(whole.frame[name], labels)
            changes += _rows_left_out(whole.frame[name], unwanted)
            wanted &= ~unwanted
    if not wanted.any():
        raise ObsError("That would leave no rows. Keep at least one level of each column.")
    kept = whole.taking(np.flatnonzero(wanted))

    frame = kept.frame.copy(deep=False)
    set_aside = {}
    for name in kept.frame.columns:
        aside = _cells_set_aside(kept, name, corrections, name in traits)
        if aside.any():
            frame[name] = frame[name].mask(aside)
            set_aside[name] = tuple(np.flatnonzero(aside).tolist())
    for name in unread_columns(kept.notes):
        if name in frame and not is_word(frame[name]).any():
            frame[name] = numbers_of(frame[name])
    for name, levels in edits.levels.items():
        if name in frame and name not in traits:
            changes += _levels_in_words(frame[name], levels)
            frame[name] = _with_levels(frame[name], levels)

    frame = _with_notes(frame, read, kept)
    if set_aside:
        frame.attrs["set_aside"] = {
            name: frame.index[list(rows)].tolist() for name, rows in set_aside.items()
        }
    return Edited(frame, kept, corrections, tuple(changes), set_aside)


def unread_columns(notes: Sequence[str]) -> list[str]:
    """The columns of numbers in which the file has a cell that is no number."""
    return [name for note in notes if isinstance(note, UnreadCells) for name in note.terms]


def _rows_left_out(values: pd.Series, unwanted: Flags) -> list[str]:
    if not unwanted.any() or unwanted.all():
        return []
    gone = level_texts(values[unwanted])
    rest = level_texts(values[~unwanted])
    rows = counted(int(unwanted.sum()), "row")
    if len(rest) < len(gone):
        return [f"Only the rows with {values.name} {listing(rest)} were analysed, which left out {rows}."]
    return [f"The {rows} with {values.name} {listing(gone)} were left out."]


def _cells_set_aside(table: Shaped, name: str, corrections: Sequence[Placed], is_trait: bool) -> Flags:
    aside = np.zeros(len(table.rows), bool)
    for change in corrections:
        if change.row is None or change.correction.verdict != "set-aside":
            continue
        rows, columns = table.sources(name)
        if change.correction.column:
            aside |= (rows == change.row) & (columns == change.correction.column)
        elif is_trait:
            aside |= rows == change.row
    # A cell that was blank already is missing, whatever is done to its row.
    filled: Flags = table.frame[name].notna().to_numpy()
    return aside & filled


def in_order(values: pd.Series, levels: Sequence[tuple[str, str]]) -> dict[str, str]:
    """Each label of a column with its name. Labels that the user has not placed come last."""
    present = level_texts(values)
    named = {label: name for label, name in levels if label in present}
    return named | {label: label for label in present if label not in named}


def _with_levels(values: pd.Series, levels: Sequence[tuple[str, str]]) -> pd.Series:
    names = in_order(values, levels)
    order = list(dict.fromkeys(names.values()))
    new_codes = [order.index(names[label]) for label in level_texts(values)]
    # A blank has the code -1, which points at the last place.
    codes = np.array([*new_codes, -1])[encode(values).codes]
    return pd.Series(pd.Categorical.from_codes(codes, pd.Index(order), ordered=True), values.index)


def _levels_in_words(values: pd.Series, levels: Sequence[tuple[str, str]]) -> list[str]:
    names = in_order(values, levels)
    sentences = []
    for name in dict.fromkeys(names.values()):
        labels = [label for label in names if names[label] == name]
        if len(labels) > 1:
            sentences.append(f"In {values.name}, {listing(labels)} were joined into one level, {name}.")
        elif labels != [name]:
            sentences.append(f"In {values.name}, {labels[0]} was renamed {name}.")
    if list(names) != level_texts(values):
        order = ", ".join(dict.fromkeys(names.values()))
        sentences.append(f"The levels of {values.name} were put in the order {order}.")
    return sentences


def _with_notes(frame: pd.DataFrame, read: pd.DataFrame, kept: Shaped) -> pd.DataFrame:
    """The table with the file's line for each row, and with the notes on those lines."""
    lines = lines_of(read)
    if lines is None or UNKNOWN in lines:
        frame.attrs = {"notes": list(kept.notes)}
        if kept.gathered and read.index.dtype.kind in "iu":
            # A reshaped table has a new index, but messages must name the rows that the user can open.
            frame = frame.reset_index(drop=True)
            labels = np.array(read.index, dtype=np.intp)
            frame.attrs["lines"] = Lines(labels[kept.rows], frame.copy(deep=False))
        return frame
    in_use: Codes = np.concatenate([kept.rows, *(rows[rows >= 0] for rows, _ in kept.gathered.values())])
    notes = narrowing.on_rows(kept.notes, Lines(lines), in_use)
    frame = frame.reset_index(drop=True)
    frame.attrs = {"notes": notes, "lines": Lines(lines[kept.rows], frame.copy(deep=False))}
    return frame
