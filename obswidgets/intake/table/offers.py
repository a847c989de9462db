"""Signs that a table is wide or long. They only fill in a form, which the user may ignore."""

import re
from collections import defaultdict

import numpy as np

from obswidgets.data import wide
from obswidgets.data.columns import Column
from obswidgets.data.ordering import in_usual_order, is_month
from obswidgets.data.summaries import TOTAL
from obswidgets.intake.long_file import find_measurement_column
from obswidgets.intake.table.edits import Spreading, Stacking, cell_text
from obswidgets.intake.table.prepared import Prepared

_WORD_OR_NUMBER = re.compile(r"[^\W\d_]+|\d+(?:[.,]\d+)?")
_NUMBER = "#"
_MONTH = "@"
# This many rows of a DataFrame are enough to see whether its columns could be stacked.
_ROWS_TO_JUDGE = 500


def _pattern(heading: str) -> tuple[str, ...]:
    """What '30 DAS' shares with '60 DAS', and 'height 3 May' with 'height 1 June'."""
    pattern = []
    for word in _WORD_OR_NUMBER.findall(heading.casefold()):
        if word[0].isdigit():
            word = _NUMBER
        elif is_month(word):
            word = _MONTH
        pattern.append(word)
    return tuple(pattern)


def in_stacking_order(names: list[str]) -> tuple[str, ...]:
    """Months go by the calendar. Any other columns keep the order of the sheet."""
    if all(_pattern(name) in ((_MONTH,), (_MONTH, _NUMBER)) for name in names):
        return tuple(names[place] for place in in_usual_order(names))
    return tuple(names)


def stacking_offer(table: Prepared) -> Stacking | None:
    """The columns that look like one measurement at the levels of a factor."""
    families = defaultdict(list)
    for name in table.having("trait"):
        pattern = _pattern(name)
        if (_NUMBER in pattern or _MONTH in pattern) and not TOTAL.search(name):
            families[pattern].append(name)
    names = max(families.values(), key=len, default=[])
    if len(names) < 2:
        names = [name for name in _as_the_reader_finds(table) if name in table.numeric]
    if len(names) < 2:
        return None
    return Stacking(tuple(names), _factor_name(names), "value")


def _as_the_reader_finds(table: Prepared) -> list[str]:
    """The reader also knows Roman numerals, and headings that are the levels themselves."""
    if table.opened.is_file:
        return list(table.opened.frame.attrs.get("stackable", ()))
    columns = []
    for name, values in table.survey.columns.items():
        cells = np.array([cell_text(value) for value in values.iloc[:_ROWS_TO_JUDGE]], dtype=object)
        columns.append(Column(name, cells, np.arange(len(cells))))
    return wide.stackable(columns)


def _factor_name(names: list[str]) -> str:
    factor = wide.factor_of(names)
    pattern = _pattern(names[0])
    if factor.levels != names:
        return factor.name
    if _MONTH in pattern and _NUMBER not in pattern:
        return "month"
    if _MONTH in pattern or _NUMBER in pattern:
        return "time"
    return factor.name


def spreading_offer(table: Prepared) -> Spreading | None:
    """The column that seems to name several traits, whose values stand in one other column."""
    traits = [name for name in table.traits if name in table.survey.numeric]
    if len(traits) != 1:
        return None
    long_file = find_measurement_column(table.frame, traits[0])
    if long_file is None:
        return None
    return Spreading(long_file.column, traits[0])
