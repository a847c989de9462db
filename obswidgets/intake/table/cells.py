"""The cells of a table as text and as numbers, and the words for a row."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.data.places import lines_of
from obswidgets.design.layout.columns import row_names
from obswidgets.design.layout.encoding import encode
from obswidgets.intake.table.edits import cell_text


def level_texts(values: pd.Series) -> list[str]:
    """A column's labels, in the order that an analysis gives them."""
    return [cell_text(level) for level in encode(values).levels.tolist()]


def has_text(values: pd.Series, texts: Iterable[str]) -> Flags:
    """Which rows read as one of these."""
    wanted = set(texts)
    codes, distinct = pd.factorize(values)
    # A blank has the code -1, which points at the last place.
    fits = [cell_text(value) in wanted for value in [*distinct.tolist(), None]]
    rows: Flags = np.array(fits)[codes]
    return rows


def is_word(values: pd.Series) -> Flags:
    """Which cells hold text. Among numbers, those are the cells that could not be read."""
    if values.dtype.kind in "iuf":
        return np.zeros(len(values), bool)
    return np.array([isinstance(value, str) for value in values.tolist()], bool)


def numbers_of(values: pd.Series) -> Floats:
    """The numbers, with NaN for a blank or a word."""
    if values.dtype.kind not in "iuf":
        values = values.astype(object).mask(is_word(values))
    numbers: Floats = values.to_numpy(dtype=float, na_value=np.nan)
    return numbers


def row_numbers(frame: pd.DataFrame) -> Codes:
    """The number by which messages name each row of an opened table: its line, or else its index label."""
    lines = lines_of(frame)
    if lines is None:
        return np.array(frame.index, dtype=np.intp)
    return lines


def place_of(frame: pd.DataFrame, row: int) -> str:
    """Such as 'line 9'."""
    return row_names(frame, np.array([row]))


def plot_words(plot: Iterable[tuple[str, str]]) -> str:
    """Such as 'block 2, variety A'."""
    return ", ".join(f"{column} {label or 'blank'}" for column, label in plot)
