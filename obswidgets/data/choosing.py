"""`where=`: read only the rows that have certain labels, such as those of one trait."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from obswidgets._typing import Flags
from obswidgets.data import notes as wording
from obswidgets.data.columns import Column
from obswidgets.data.convert import as_labels
from obswidgets.data.narrowing import narrowed
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import parse
from obswidgets.errors import ObsError, nearest


def choose_rows(columns: list[Column], where: Mapping[str, list[str]], notes: list[FileNote]) -> list[Column]:
    """The columns on the chosen rows alone. `where` gives the labels that are wanted in some of them."""
    lines = columns[0].lines
    chosen = np.ones(len(lines), dtype=bool)
    on_labels: list[FileNote] = []
    for column in columns:
        if column.name in where:
            chosen &= _has_labels(column, where[column.name], on_labels)
    if not chosen.any():
        raise ObsError(f"There is no row where {wording.condition(where)}. Ask for other labels.")

    earlier = list(notes)
    notes.clear()
    for note in earlier:
        notes.extend(narrowed(note, lines, lines[chosen]))
    # A blank or mistyped label may keep a row out, so these notes concern the whole table.
    notes.extend(FileNote(note, kind=note.kind, weight=note.weight) for note in on_labels)
    notes.append(wording.rows_chosen(where, int(chosen.sum()), len(chosen)))
    return [column.take(chosen) for column in columns]


def _has_labels(column: Column, wanted: list[str], notes: list[FileNote]) -> Flags:
    """Stray spellings count as their level. A number that is not there as typed is sought by its value."""
    codes, distinct = pd.factorize(as_labels(column, notes))
    labels = distinct.tolist()
    wanted_codes = []
    for text in wanted:
        matches = [code for code, label in enumerate(labels) if label == text]
        number = parse(text, ".")
        if not matches and number is not None:
            matches = [code for code, label in enumerate(labels) if _value(label) == number]
        if not matches:
            raise ObsError(f"No row has {text!r} in column {column.name!r}. {nearest(text, labels)}")
        wanted_codes.extend(matches)
    return np.isin(codes, wanted_codes)


def _value(label: str) -> float | None:
    return parse(label.replace(",", "."), ".")
