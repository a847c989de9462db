"""Numbers rounded for print. Each cell keeps its full value for a spreadsheet."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from obswidgets.display.writers.blocks import Number
from obswidgets.table import Table, as_text, format_column, format_df, format_f, format_p, settled

# A standard error is given to this many significant digits, and its mean to the same decimal place.
_DIGITS_OF_ERROR = 2
_P_PATTERN = '[<0.0001]"<.0001";.0000'


def _number(text: str, value: float) -> Number:
    """The pattern shows as many decimals as the text has."""
    mantissa, _, exponent = text.partition("e")
    decimals = len(mantissa.partition(".")[2])
    pattern = f"{0:.{decimals}f}"
    if exponent:
        pattern += "E+00"
    return Number(text, float(value), pattern)


def column(values: Iterable[float], digits: int = 4, like: Sequence[float] = ()) -> list[Number]:
    """The numbers that they are `like`, if there are any, set the decimals."""
    listed = [float(value) for value in values]
    return list(map(_number, format_column(listed, digits, like), listed))


def beside_errors(values: Iterable[float], errors: Iterable[float], decimals: int | None) -> list[Number]:
    """With the `decimals` that were asked for, or else as many as the standard errors justify."""
    listed = [float(value) for value in values]
    if decimals is not None:
        return [fixed(value, decimals) for value in listed]
    usable = [float(error) for error in errors if error > 0]
    if not usable:
        return column(listed)
    return column(listed, _DIGITS_OF_ERROR, usable)


def fixed(value: float, decimals: int) -> Number:
    if math.isnan(value):
        return _number("", value)
    # Adding zero turns -0.0 into 0.0.
    return _number(f"{round(settled(value), decimals) + 0.0:.{decimals}f}", value)


def with_values(table: Table, values: pd.DataFrame) -> Table:
    """A table that is printed already, with the full value behind each cell of a numeric column."""
    if len(values) != len(table.rows):
        return table
    rows = [list(row) for row in table.rows]
    for place, name in enumerate(table.header):
        if table.align[place] != "r" or name not in values:
            continue
        for row, value in zip(rows, values[name], strict=True):
            text = as_text(row[place])
            row[place] = p(value) if text == format_p(value) else _number(text, value)
    return replace(table, rows=rows)


def df(value: float) -> Number:
    return _number(format_df(value), value)


def ratio(value: float) -> Number:
    return _number(format_f(value), value)


def p(value: float) -> Number:
    return Number(format_p(value), float(value), _P_PATTERN)
