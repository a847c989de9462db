"""read_table: from a file as someone saved it to a DataFrame with a row for each plot."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import IO

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets.data import wide
from obswidgets.data.columns import (
    Column,
    as_labels,
    as_numbers,
    check_formulas,
    columns_of,
    holds_labels,
    without_unit,
)
from obswidgets.data.delimited import read_delimited
from obswidgets.data.grid import Grid, Lines, name_lines, tidy
from obswidgets.data.header import name_columns, split_header
from obswidgets.data.numerals import is_number, parse, sure_marks
from obswidgets.data.rows import fill_down, note_doubled
from obswidgets.data.summaries import drop_summaries
from obswidgets.data.workbooks import is_workbook, open_workbook, read_workbook
from obswidgets.errors import ObsError, listing, nearest, require_choice

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]


def read_table(
    path: Source,
    sheet: str | int | None = None,
    *,
    name: str | None = None,
    header: int | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    labels: str | Iterable[str] = (),
    missing: str | Iterable[str] = (),
    stack: bool | Iterable[str] = False,
    names_to: str | None = None,
    values_to: str = "value",
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel or OpenDocument file. What was done to it is in `.attrs["notes"]`.

    path: a path, or the file's bytes, or an open binary file. `name` is what errors then call it.
    sheet: a sheet's name, or its position from 0. By default, the only sheet that holds a table.
    header, decimal, encoding: the header's line (from 1), "." or ",", and the encoding, if not found.
    labels: columns to keep as text, exactly as typed.
    missing: further marks for a missing value, such as "-99" or "dead".
    stack: the columns of a wide sheet to stack, or True to find them. Their headers become the levels
        of the column `names_to`, and their cells the column `values_to`.
    """
    if decimal is not None:
        require_choice("decimal", decimal, ".,")
    for argument, value, kinds, wanted in (
        ("sheet", sheet, str | int | None, "a sheet's name or position"),
        ("header", header, int | None, "the number of the header's line"),
        ("encoding", encoding, str | None, "a name such as 'cp1250'"),
        ("names_to", names_to, str | None, "a column's name"),
        ("values_to", values_to, str, "a column's name"),
    ):
        if not isinstance(value, kinds) or isinstance(value, bool):
            raise ObsError(f"{argument}={value!r} cannot be used. Give {wanted}.")
    as_text, content = _texts(labels), _content(path)
    notes: list[str] = []
    try:
        if is_workbook(content):
            grid = read_workbook(content, sheet, notes)
        elif sheet in (None, 0):
            grid = read_delimited(content, encoding, notes)
        else:
            raise ObsError(f"This is a text file, which has no sheets. Leave out sheet={sheet!r}.")
        body, columns = _find_plots(grid, header, as_text, _texts(missing), notes)
        _require_columns(as_text, columns)
        stackable = wide.stackable([column for column in columns if column.name not in as_text])
        stacked = stackable if stack is True else _texts(stack or ())
        if stack is True and not stacked:
            raise ObsError(
                "No columns look like the levels of one factor. Name those to stack, as in "
                f"stack=['first', 'second']. The columns are {listing(repr(c.name) for c in columns)}."
            )
        _require_columns(stacked, columns)
        frame = _convert(columns, as_text, stacked, decimal, body.delimiter, notes)
        note_doubled(frame, [column.name for column in columns if not column.measured], body.lines, notes)
        if stacked:
            frame = wide.stack_columns(frame, stacked, names_to, values_to, notes)
        elif stackable:
            notes.append(wide.suggestion(stackable))
            frame.attrs["stackable"] = stackable
    except ObsError as error:
        if name:
            error.args = (f"{name}: {error}",)
        raise
    frame.attrs.update(notes=notes, lines=Lines(body.lines.tolist() * max(len(stacked), 1)))
    return frame


def sheet_names(path: Source) -> list[str]:
    """A workbook's sheets in order. A text file has none."""
    content = _content(path)
    if not is_workbook(content):
        return []
    with open_workbook(content) as sheets:
        return [sheet.name for sheet in sheets]


def _content(source: Source) -> bytes:
    cure = "Save only the trial's own rows and columns in a new file."
    if isinstance(source, str | os.PathLike):
        try:
            path = Path(source).expanduser()
            limits.require_within(path.stat().st_size, limits.FILE_BYTES, "bytes in the file", cure)
            with path.open("rb") as stream:
                return _content(stream)
        except ObsError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise ObsError(_cannot_open(os.fspath(source), error)) from None
    try:
        content = source.read(limits.FILE_BYTES + 1) if hasattr(source, "read") else source
    except (OSError, ValueError):
        raise ObsError("The open file cannot be read. Pass its path, or open it with mode 'rb'.") from None
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    if not isinstance(content, bytes | bytearray | memoryview):
        raise ObsError(f"read_table needs a path, bytes or an open file, not a {type(source).__name__}.")
    limits.require_within(len(content), limits.FILE_BYTES, "bytes in the file", cure)
    return bytes(content)


def _cannot_open(path: str, error: Exception) -> str:
    if "://" in path:
        return "read_table reads files on this computer only. Download the file, and give its path."
    if os.path.isdir(path):
        return f"{path!r} is a folder. Give the path of a file in it."
    if not isinstance(error, FileNotFoundError):
        reason = getattr(error, "strerror", None) or "not a valid path"
        return f"{path[:200]!r} cannot be opened ({reason}). Check the path, and close it in other programs."
    folder = Path(path).absolute().parent
    tables = [
        file.name
        for file in folder.glob("*")
        if file.suffix in (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
    ]
    advice = nearest(Path(path).name, sorted(tables)) if tables else "Check its name and its folder."
    return f"There is no file {Path(path).name!r} in {folder}. {advice}"


def _texts(given: object) -> list[str]:
    items = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    return list(dict.fromkeys(tidy(str(item)) for item in items if item is not None))


def _require_columns(names: list[str], columns: list[Column]) -> None:
    known = [column.name for column in columns]
    for name in names:
        if name not in known:
            raise ObsError(f"There is no column {name!r}. {nearest(name, known)}")


def _find_plots(
    grid: Grid, header: int | None, labels: list[str], missing: list[str], notes: list[str]
) -> tuple[Grid, list[Column]]:
    heads, body = split_header(grid, header, notes)
    shown = [head or f"number {at + 1}" for at, head in enumerate(heads)]
    body = drop_summaries(body, shown, labels, notes)
    used = (body.cells != "").any(axis=0)
    if not used.any():
        raise ObsError("The table holds only totals and remarks. It needs a row for each plot.")
    body = fill_down(body, shown, notes)
    names = name_columns(heads, used, notes)
    body = replace(body, cells=body.cells[:, used])
    columns = columns_of(body, list(names.values()))
    return body, [_without(column, missing, notes) if missing else column for column in columns]


def _without(column: Column, marks: list[str], notes: list[str]) -> Column:
    """The column with the user's own marks for missing values cleared. '-99' also clears -99.0."""
    codes = {parse(mark, ".") for mark in marks if is_number(mark)} - {None}
    found = {text for text in column.counts if text in marks or parse(text.replace(",", "."), ".") in codes}
    if not found:
        return column
    hit = np.array([text in found for text in column.cells])
    notes.append(f"In column {column.name!r}, as asked, {name_lines(column.lines[hit])} counted as missing.")
    return Column(column.name, np.where(hit, "", column.cells), column.lines)


def _convert(
    columns: list[Column],
    labels: list[str],
    numbers: list[str],
    decimal: str | None,
    delimiter: str,
    notes: list[str],
) -> pd.DataFrame:
    measured = [column for column in columns if column.measured]
    marks = {
        mark for column in measured for mark, sure in sure_marks(list(column.numerals)[:1000]).items() if sure
    }
    elsewhere = marks.pop() if len(marks) == 1 else None
    converted = {}
    response = max((at for at, column in enumerate(columns) if column.measured), default=0)
    for at, column in enumerate(columns):
        if column.name in labels:
            converted[column.name] = as_labels(column, notes, merge=False)
            continue
        check_formulas(column)
        column = without_unit(column, notes)
        if column.name not in numbers and holds_labels(column, at < response, notes):
            converted[column.name] = as_labels(column, notes)
        else:
            converted[column.name] = as_numbers(column, decimal, elsewhere, delimiter, notes)
    return pd.DataFrame(converted)
