"""read_table: from a file as someone saved it to a DataFrame with a row for each plot."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from types import UnionType

import numpy as np
import pandas as pd

from obswidgets._typing import Labels
from obswidgets.data import cures, wide
from obswidgets.data.choosing import choose_rows
from obswidgets.data.column_kinds import holds_labels
from obswidgets.data.columns import Column, columns_of
from obswidgets.data.convert import (
    as_far_as_read,
    as_labels,
    as_numbers,
    check_formulas,
    without_marks,
    without_unit,
)
from obswidgets.data.delimited import read_delimited
from obswidgets.data.grid import Grid, tidy
from obswidgets.data.header import split_header
from obswidgets.data.lines import Lines
from obswidgets.data.names import name_columns
from obswidgets.data.notes import BadCell, FileNote
from obswidgets.data.numerals import sure_marks
from obswidgets.data.rows import fill_down, note_doubled
from obswidgets.data.source import Source, content_of
from obswidgets.data.summaries import drop_summaries, names_a_summary
from obswidgets.data.workbooks import is_workbook, open_workbook, read_workbook
from obswidgets.errors import ObsError, error_note, listing, nearest, require_choice
from obswidgets.notes import Note

# This many of a column's numerals show its decimal mark.
_SAMPLE_NUMERALS = 1000


@dataclass(frozen=True)
class _Request:
    """The arguments of `read_table` that say how to read, checked and with their lists of names tidied."""

    sheet: str | int | None
    header: int | None
    decimal: str | None
    encoding: str | None
    labels: list[str]
    missing: list[str]
    stack: bool | Iterable[str]
    names_to: str | None
    values_to: str
    where: dict[str, list[str]]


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
    where: Mapping[str, object] | None = None,
) -> pd.DataFrame:
    """Read a CSV, TSV, Excel or OpenDocument file as it was saved, with its titles, totals and remarks.

    Parameters
    ----------
    path : str, path, bytes or open file
        The file. Its kind is found from its content, and not from its name.
    sheet : str or int, optional
        A sheet's name, or its position from 0. By default, the only sheet that holds a table.
    name : str, optional
        What errors call the file. It is useful where `path` is bytes.
    header : int, optional
        The header's line, counted from 1, if it is not found.
    decimal : {".", ","}, optional
        The decimal mark, if the file leaves it in doubt.
    encoding : str, optional
        A text file's encoding, such as ``"cp1250"``. UTF-8, UTF-16 and Windows-1252 are found.
    labels : str or list of str
        Columns to keep as text, exactly as typed.
    missing : str or list of str
        Further marks for a missing value, such as ``"-99"`` or ``"dead"``.
    stack : bool or list of str
        The columns of a wide sheet to stack into a row for each plot, or True to find them.
    names_to : str, optional
        The factor whose levels the stacked columns are. By default it is taken from their headings.
    values_to : str
        The column that gets the stacked columns' cells.
    where : mapping, optional
        Read only the rows that have these labels, as in ``{"trait": "yield", "year": [2020, 2021]}``.

    Returns
    -------
    pandas.DataFrame
        A row for each plot, and a column of numbers or of labels for each column that holds anything.
        ``.attrs["notes"]`` says what was changed, left out or doubted, and every analysis repeats it.
        ``.attrs["lines"]`` gives each row's line in the file.

    Raises
    ------
    ObsError
        If a cell cannot be read with confidence. The message names its line, its column and the cure. If
        there is another column to analyse, the error waits until an analysis uses the faulty one.

    Examples
    --------
    >>> import obswidgets as ow
    >>> file = b'''block;variety;yield
    ... 1;Victory;11,1
    ... 1;Marvellous;10,5
    ... 2;Victory;6,1
    ... 2;Marvellous;9,6
    ... Total;;37,3'''
    >>> data = ow.read_table(file)
    >>> data["yield"].tolist()
    [11.1, 10.5, 6.1, 9.6]
    >>> for note in data.attrs["notes"]:
    ...     print(note)
    Totals or other summaries were left out: line 6.
    In column 'yield', numbers such as '11,1' were read as 11.1.

    A wide sheet has a column for each level of a factor.

    >>> file = b'''variety,Block 1,Block 2
    ... Victory,11.1,6.1
    ... Marvellous,10.5,9.6'''
    >>> ow.read_table(file, stack=True, names_to="block", values_to="yield")
          variety  block  yield
    0     Victory      1   11.1
    1  Marvellous      1   10.5
    2     Victory      2    6.1
    3  Marvellous      2    9.6

    A long file has a row for each trait of each plot.

    >>> file = b'''variety,trait,value
    ... Victory,height,81
    ... Victory,yield,11.1
    ... Marvellous,height,76
    ... Marvellous,yield,10.5'''
    >>> ow.read_table(file, where={"trait": "yield"})
          variety  trait  value
    0     Victory  yield   11.1
    1  Marvellous  yield   10.5
    """
    if decimal is not None:
        require_choice("decimal", decimal, ".,")
    _require_type("sheet", sheet, str | int | None, "a sheet's name or position")
    _require_type("header", header, int | None, "the number of the header's line")
    _require_type("encoding", encoding, str | None, "a name such as 'cp1250'")
    _require_type("names_to", names_to, str | None, "a column's name")
    _require_type("values_to", values_to, str, "a column's name")
    _require_type("where", where, Mapping | None, "columns and their labels, as in {'trait': 'yield'}")
    wanted = {tidy(str(column)): _texts(levels) for column, levels in (where or {}).items()}
    request = _Request(
        sheet, header, decimal, encoding, _texts(labels), _texts(missing), stack, names_to, values_to, wanted
    )
    content = content_of(path)
    try:
        notes: list[FileNote] = []
        grid = _read_grid(content, request, notes)
        del content  # a large file's bytes are not kept beside its table
        body, names = _find_plots(grid, request, notes)
        del grid
        return _make_table(body, names, request, notes)
    except ObsError as error:
        if name:
            error.args = (_in_file(name, error_note(error)),)
        raise


def sheet_names(path: Source) -> list[str]:
    """A workbook's sheets in order. A text file has none."""
    content = content_of(path)
    if not is_workbook(content):
        return []
    with open_workbook(content) as sheets:
        return [sheet.name for sheet in sheets]


def _require_type(argument: str, value: object, kinds: type | UnionType, wanted: str) -> None:
    if not isinstance(value, kinds) or isinstance(value, bool):
        raise ObsError(f"{argument}={value!r} cannot be used. Give {wanted}.")


def _texts(given: object) -> list[str]:
    """One name or several, as a list without repeats, tidied as the file's cells are."""
    items: Iterable[object] = [given]
    if isinstance(given, Iterable) and not isinstance(given, str):
        items = given
    texts = [tidy(str(item)) for item in items if item is not None]
    return list(dict.fromkeys(texts))


def _in_file(name: str, problem: Note) -> Note:
    return Note(f"{name}: ", problem, kind=problem.kind, weight=problem.weight, terms=problem.terms)


def _make_table(body: Grid, names: list[str], request: _Request, notes: list[FileNote]) -> pd.DataFrame:
    columns = columns_of(body, names)
    if request.where:
        _require_columns(list(request.where), columns)
        columns = choose_rows(columns, request.where, notes)
    lines = columns[0].lines
    if request.missing:
        columns = [without_marks(column, request.missing, notes) for column in columns]
    _require_columns(request.labels, columns)
    stackable = wide.stackable([column for column in columns if column.name not in request.labels])
    to_stack = _columns_to_stack(request.stack, stackable, columns)

    frame = _convert(columns, request, to_stack, body.delimiter, notes)
    factors = [column.name for column in columns if not column.measured]
    note_doubled(frame, factors, lines, notes)

    if to_stack:
        frame = wide.stack_columns(frame, to_stack, request.names_to, request.values_to, notes)
        lines = np.tile(lines, len(to_stack))
    elif stackable:
        notes.append(wide.suggestion(stackable))
        frame.attrs["stackable"] = stackable
    frame.attrs.update(notes=notes, lines=Lines(lines, frame.copy(deep=False)))
    return frame


def _read_grid(content: bytes, request: _Request, notes: list[FileNote]) -> Grid:
    if is_workbook(content):
        return read_workbook(content, request.sheet, notes)
    if request.sheet is not None and request.sheet != 0:
        cure = cures.leave_out_sheet(request.sheet)
        raise ObsError(FileNote("This is a text file, which has no sheets. ", cure, kind="no-sheets"))
    return read_delimited(content, request.encoding, notes)


def _find_plots(grid: Grid, request: _Request, notes: list[FileNote]) -> tuple[Grid, list[str]]:
    """The rows that are plots, in the columns that hold anything, and those columns' names."""
    headings, body = split_header(grid, request.header, notes)
    # Which columns hold anything, and so need a name, is known only when the summaries have gone.
    working_names = [heading or f"number {number}" for number, heading in enumerate(headings, start=1)]
    body = drop_summaries(body, working_names, request.labels, notes)
    used = np.array([cells.filled.any() for cells in body.columns])
    if not used.any():
        raise ObsError("The table holds only totals and remarks. It needs a row for each plot.")
    body = fill_down(body, working_names, notes)

    naming_notes: list[FileNote] = []
    names = name_columns(headings, used, naming_notes)
    final_names = defaultdict(list)
    for position, name in names.items():
        final_names[working_names[position]].append(name)
    notes[:] = [note.following(final_names) for note in notes]
    notes.extend(naming_notes)
    return replace(body, columns=[body.columns[position] for position in names]), list(names.values())


def _require_columns(names: list[str], columns: list[Column]) -> None:
    known = [column.name for column in columns]
    for name in names:
        if name not in known:
            raise ObsError(f"There is no column {name!r}. {nearest(name, known)}")


def _columns_to_stack(stack: bool | Iterable[str], stackable: list[str], columns: list[Column]) -> list[str]:
    if stack is not True:
        names = _texts(stack or ())
        _require_columns(names, columns)
        return names
    if not stackable:
        raise ObsError(
            FileNote(
                "No columns look like the levels of one factor. ",
                cures.name_columns_to_stack(),
                f" The columns are {listing(repr(column.name) for column in columns)}.",
                kind="nothing-to-stack",
            )
        )
    return stackable


def _decimal_mark_of_file(columns: list[Column]) -> str | None:
    """The mark that the measured columns surely use, if they show exactly one."""
    marks = set()
    for column in columns:
        if column.measured:
            sure = sure_marks(column.first_numerals(_SAMPLE_NUMERALS))
            marks.update([mark for mark, numerals in sure.items() if numerals])
    if len(marks) != 1:
        return None
    return marks.pop()


def _convert(
    columns: list[Column], request: _Request, to_stack: list[str], delimiter: str, notes: list[FileNote]
) -> pd.DataFrame:
    """Each column as labels or as numbers. Those that will be stacked must be numbers."""
    elsewhere = _decimal_mark_of_file(columns)
    measured_positions = [position for position, column in enumerate(columns) if column.measured]
    response_position = max(measured_positions, default=0)
    converted = {}
    faulty: dict[str, ObsError] = {}
    for position, column in enumerate(columns):
        if column.name in request.labels:
            converted[column.name] = as_labels(column, notes, merge=False)
            continue
        try:
            check_formulas(column)
            column = without_unit(column, notes)
            before_response = position < response_position
            if column.name not in to_stack and holds_labels(column, before_response, notes):
                converted[column.name] = as_labels(column, notes)
            else:
                converted[column.name] = as_numbers(column, request.decimal, elsewhere, delimiter, notes)
        except ObsError as error:
            cell = error_note(error)
            if column.name in to_stack or not isinstance(cell, BadCell):
                raise
            if any(map(names_a_summary, column.words)):
                raise  # the row may be no plot, which concerns every column
            faulty[column.name] = error
            converted[column.name] = as_far_as_read(
                column, cell, request.decimal, elsewhere, delimiter, notes
            )
    if faulty and not _has_sound_response(columns, converted, to_stack):
        raise next(iter(faulty.values()))
    return pd.DataFrame(converted, copy=False)


def _has_sound_response(columns: list[Column], converted: dict[str, Labels], to_stack: list[str]) -> bool:
    """Whether some measurement was read whole. Scores look like levels, but usually stand last."""
    for column in columns:
        could_be_response = column.measured or column is columns[-1] or column.name in to_stack
        if could_be_response and converted[column.name].dtype.kind in "if":
            return True
    return False
