"""A DataFrame as JSON, with every digit of its numbers, the order of its levels, and its notes."""

import json

import pandas as pd

from obswidgets.data import saved
from obswidgets.data.lines import Lines
from obswidgets.data.places import UNKNOWN, lines_of
from obswidgets.design.layout.encoding import encode
from obswidgets.intake.table.edits import cell_text
from obswidgets.notes import Importance, Note, as_note


def _column(values: pd.Series) -> dict[str, object]:
    cells: list[object] = []
    for value in values.tolist():
        if pd.isna(value) is True:
            value = None
        elif type(value) not in (int, float, bool):
            value = cell_text(value)
        cells.append(value)
    packed: dict[str, object] = {"name": str(values.name), "cells": cells}
    if isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind in "mM":
        packed["cells"] = [cell_text(value) or None for value in values.tolist()]
        packed["order"] = [cell_text(level) for level in encode(values).levels.tolist()]
    return packed


def pack(frame: pd.DataFrame) -> bytes:
    notes = []
    for note in [as_note(text) for text in frame.attrs.get("notes", ()) if isinstance(text, str)]:
        notes.append([note.worded_for("app"), note.kind, note.weight == Importance.CHANGES_ANSWER])
    packed = {"columns": [_column(values) for _, values in frame.items()], "notes": notes, "lines": []}
    lines = lines_of(frame)
    if lines is not None and UNKNOWN not in lines:
        packed["lines"] = lines.tolist()
    return json.dumps(packed).encode("ascii")


def unpack(content: bytes) -> pd.DataFrame:
    try:
        packed = json.loads(content)
        columns = {}
        for column in packed["columns"]:
            values = pd.Series(column["cells"])
            if "order" in column:
                values = values.astype(pd.CategoricalDtype(column["order"], ordered=True))
            columns[column["name"]] = values
        frame = pd.DataFrame(columns)
        notes = []
        for words, kind, changes_answer in packed["notes"]:
            weight = Importance.CHANGES_ANSWER if changes_answer else Importance.EXPLAINS
            notes.append(Note(words, kind=kind, weight=weight))
        frame.attrs["notes"] = notes
        if packed["lines"]:
            frame.attrs["lines"] = Lines(packed["lines"])
    except (ValueError, TypeError, KeyError):
        raise saved.damaged("the columns of its data do not fit together") from None
    return frame
