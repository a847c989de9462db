"""A DataFrame's columns read as factors or as numbers, with advice where they cannot be."""

import math
import numbers
from collections import Counter
from collections.abc import Collection
from decimal import Decimal

import numpy as np
import pandas as pd
from pandas.api import types

from obswidgets import limits
from obswidgets._typing import Codes, Floats, Labels
from obswidgets.data.notes import UnreadCells
from obswidgets.data.places import UNKNOWN, lines_of
from obswidgets.design.layout.encoding import BLANK, Encoding, encode
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError, listing, nearest
from obswidgets.notes import Note, of_kind

# Within these sizes, the fourth power of a value neither overflows nor vanishes.
_LARGEST_VALUE = 1e60
_SMALLEST_VALUE = 1e-60
_PLAIN_TYPES = (np.dtype(np.float64), np.dtype(np.int64))


class Columns:
    """The user's table, for the length of one analysis. It is checked once, and each column is read once.

    The arrays that it returns are shared between callers, so none may change them.
    """

    def __init__(self, data: pd.DataFrame) -> None:
        require_frame(data)
        self.data = data
        self._names = {str(label) for label in data.columns.tolist()}
        self._columns: dict[str, pd.Series] = {}
        self._numbers: dict[str, Floats] = {}
        self._read_together: set[str] = set()
        self._encodings: dict[str, Encoding] = {}
        # The units that the table lacks, with the treatments that each was found from.
        self.found: dict[str, Factors] = {}

    def __len__(self) -> int:
        """The number of rows."""
        return len(self.data)

    def __contains__(self, name: str) -> bool:
        return name in self._names

    def column(self, name: str) -> pd.Series:
        """A column as the user gave it."""
        key = str(name)
        if key not in self._columns:
            values = column(self.data, name)
            _refuse_unread_cells(self.data, values)
            self._columns[key] = values
        return self._columns[key]

    def add_unit(self, name: str, encoding: Encoding, found_from: Factors) -> None:
        """Let a unit that has no column be read as if it had. The user's table is not changed."""
        self.found[name] = found_from
        self._encodings[name] = encoding
        labels = pd.Categorical.from_codes(encoding.codes, pd.Index(encoding.levels))
        self._columns[name] = pd.Series(labels, self.data.index, name=name)

    def numbers(self, name: str, role: str) -> Floats:
        """A column of numbers, with NaN where one is missing. `role` is what an error calls it."""
        key = str(name)
        if key not in self._numbers:
            self._numbers[key] = _read_numbers(self.data, self.column(name), f"The {role} {name!r}")
        return self._numbers[key]

    def read_together(self, names: Collection[str]) -> None:
        """Read many columns of plain numbers as one array, which is far quicker than one at a time.

        A column that has anything amiss is left to `numbers`, which says what that is.
        """
        labels = [str(label) for label in self.data.columns.tolist()]
        copies = Counter(labels)
        wanted = set(names)
        places = []
        for place, (label, dtype) in enumerate(zip(labels, self.data.dtypes.tolist(), strict=True)):
            if label in wanted and copies[label] == 1 and dtype in _PLAIN_TYPES:
                places.append(place)
        if not places:
            return
        block = np.array(self.data.iloc[:, places].to_numpy(dtype=float).T, order="C")
        largest = np.fmax(-np.fmin.reduce(block, axis=1), np.fmax.reduce(block, axis=1))
        for place, values, size in zip(places, block, largest.tolist(), strict=True):
            if _SMALLEST_VALUE <= size <= _LARGEST_VALUE:
                self._numbers[labels[place]] = values
                self._read_together.add(labels[place])

    def is_single_precision(self, name: str) -> bool:
        """Whether a column's numbers were stored in 32 bits."""
        if str(name) in self._read_together:
            return False
        dtype = self.column(name).dtype
        return dtype not in _PLAIN_TYPES and dtype.name.lower() == "float32"

    def encoded(self, name: str) -> Encoding:
        """The codes and levels of a whole column, unchecked: a row may be BLANK."""
        if name not in self._encodings:
            self._encodings[name] = encode(self.column(name))
        return self._encodings[name]

    def factor(self, name: str, rows: Codes | None = None) -> Encoding:
        """The codes and levels of a column, or of some of its rows. Each of them must have a label."""
        encoding = self._encoded_rows(name, rows)
        if encoding.codes.min() == BLANK:
            blank = np.flatnonzero(encoding.codes == BLANK)
            raise ObsError(
                f"Column {name!r} has no label in {self.row_names(blank, among=rows)}. "
                "Fill in the labels, or remove those rows. If a level is called None or NA, read the file "
                "with ow.read_table: pandas takes those for blanks."
            )
        count = len(encoding.levels)
        limits.require_within(count, limits.LEVELS, f"levels of {name}", "Is it really a factor?")
        _refuse_lookalikes(name, encoding.levels)
        return encoding

    def row_names(self, positions: Codes, among: Codes | None = None) -> str:
        """'rows 3 and 7' or 'lines 5 and 9'. With `among`, the positions count within those rows."""
        if among is not None:
            positions = among[positions]
        return row_names(self.data, positions)

    def _encoded_rows(self, name: str, rows: Codes | None) -> Encoding:
        if rows is None:
            return self.encoded(name)
        values = self.column(name)
        if values.dtype == object and types.infer_dtype(values) != "string":
            # Among mixed objects the first of 1, 1.0 and True stands for all, so other rows must have no say.
            return encode(values.iloc[rows])
        return self.encoded(name).of_rows(rows)


def require_frame(data: object) -> None:
    """Refuse anything but a DataFrame with some rows, and not too many."""
    if not isinstance(data, pd.DataFrame):
        raise ObsError(
            f"The data must be a pandas DataFrame with a row for each plot, not a {type(data).__name__}. "
            "ow.read_table(path) reads a file, and ow.load(name) gives a bundled data set."
        )
    if not len(data):
        raise ObsError("The data have no rows. Give a table with a row for each plot.")
    limits.require_within(len(data), limits.PLOTS, "plots", "Analyse the means of the subsamples.")


def column(data: pd.DataFrame, name: object) -> pd.Series:
    """The one column whose label reads as `name` does, so that '2019' finds the label 2019."""
    found = [label for label in data.columns.tolist() if str(label) == str(name)]
    if len(found) > 1:
        raise ObsError(f"The data have {len(found)} columns called {name!r}. Rename all but one.")
    if found:
        return data[found[0]]
    if name in data.index.names and name is not None:
        raise ObsError(f"{name!r} is in the data's index, not a column. Pass data.reset_index().")
    parts = [f"The data have no column {name!r}. {nearest(name, data.columns)}"]
    for cause in _why_absent(data, str(name)):
        parts += [" ", cause]
    raise ObsError(Note(*parts, kind="no-such-column", terms=[str(name)]))


def _why_absent(data: pd.DataFrame, name: str) -> list[str]:
    """The notes from reading the file that may explain why it has no such column."""
    notes = [note for note in data.attrs.get("notes", ()) if isinstance(note, Note)]
    causes: list[str] = []
    for note in of_kind(notes, "empty-columns", "stackable"):
        if note.kind == "stackable" or name in note.terms:
            causes.append(note)
    return causes


def row_names(data: pd.DataFrame, positions: Codes) -> str:
    """'rows 3 and 7' by the data's index, or 'lines 5 and 9' of the file that they were read from."""
    word = "row"
    labels = data.index[positions].tolist()
    lines = lines_of(data)
    if lines is not None and UNKNOWN not in lines[positions]:
        word = "line"
        # The rows of a stacked sheet share their lines.
        labels = np.unique(lines[positions]).tolist()
    if len(labels) > 1:
        word += "s"
    return f"{word} {listing(labels, most=8)}"


def as_numbers(data: pd.DataFrame, name: str, role: str) -> Floats:
    """One column of numbers, as `Columns.numbers` gives it, for those who need no other."""
    values = column(data, name)
    _refuse_unread_cells(data, values)
    return _read_numbers(data, values, f"The {role} {name!r}")


def _refuse_unread_cells(data: pd.DataFrame, values: pd.Series) -> None:
    """`read_table` leaves a cell such as 60+ in its column, to be refused if that column is used."""
    notes = data.attrs.get("notes")
    if not isinstance(notes, list | tuple) or values.dtype.kind != "O":
        return
    for note in notes:
        if isinstance(note, UnreadCells) and str(values.name) in note.terms:
            for texts in ([note.first.text], note.texts):
                rows = np.flatnonzero(values.isin(texts))
                if len(rows):
                    raise ObsError(note.refusal(values.iloc[rows[0]], row_names(data, rows[:1])))


def _refuse_lookalikes(name: str, levels: Labels) -> None:
    """Labels such as 'A' and 'A ', or 1 and '1', would be two levels that no table tells apart."""
    if levels.dtype != object:
        return
    stripped = [str(level).strip() for level in levels]
    if len(set(stripped)) == len(levels):
        return
    texts = pd.Series(stripped)
    repeated = texts[texts.duplicated()].iloc[0]
    twins = levels[(texts == repeated).to_numpy()]
    raise ObsError(
        f"Column {name!r} has the labels {listing(map(repr, twins))}, which look alike but differ. Make "
        f"them one, as data[{name!r}].astype(str).str.strip() does, or rename one."
    )


def _read_numbers(data: pd.DataFrame, values: pd.Series, subject: str) -> Floats:
    """`subject` starts each error, as in "The response 'yield'"."""
    # A copy, so that a fit does not change when its table is edited afterwards.
    array: Floats = np.array(_as_floats(data, values, subject), float)
    largest = max(-np.fmin.reduce(array), np.fmax.reduce(array))
    if largest > _LARGEST_VALUE:
        huge = np.flatnonzero(np.abs(array) > _LARGEST_VALUE)
        raise ObsError(
            f"{subject} is infinite or beyond 1e60 in {row_names(data, huge)}. "
            "Correct it (was it the log of zero?), or change its unit of measure."
        )
    if 0 < largest < _SMALLEST_VALUE:
        raise ObsError(f"{subject} is below 1e-60 throughout. Change its unit of measure.")
    return array


def _as_floats(data: pd.DataFrame, values: pd.Series, subject: str) -> Floats:
    if values.dtype in _PLAIN_TYPES:
        return np.asarray(values.values)
    is_complex = values.dtype.kind == "c"
    if is_complex or not types.is_numeric_dtype(values.dtype):
        values = values.astype(object)
        _refuse_text(data, values, subject)
        values = values.where(values.notna(), math.nan)
    return np.asarray(values.to_numpy(dtype=float, na_value=math.nan))


def _refuse_text(data: pd.DataFrame, values: pd.Series, subject: str) -> None:
    """Point at the first entry that could never be a number, or else at the first that is one as text."""
    is_number = np.array([isinstance(value, numbers.Real | Decimal) for value in values], bool)
    text_rows = np.flatnonzero(~is_number & values.notna().to_numpy())
    if not len(text_rows):
        return
    converted = pd.to_numeric(values.iloc[text_rows].astype(str), errors="coerce")
    hopeless_rows = text_rows[converted.isna().to_numpy()]
    if len(hopeless_rows):
        first = hopeless_rows[:1]
        cure = "Correct it, or choose a numeric column."
    else:
        first = text_rows[:1]
        cure = "Use pd.to_numeric on it."
    raise ObsError(
        f"{subject} must be numeric, but holds text such as {values.iloc[first[0]]!r} in "
        f"{row_names(data, first)}. {cure}"
    )
