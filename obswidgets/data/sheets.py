"""What the readers of the three kinds of workbook share."""

import datetime
import re
from collections.abc import Callable
from dataclasses import dataclass

from obswidgets.data.grid import Grid
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import Stored

SAVE_AS_CSV = "Save the sheet as CSV."
SHEET_ERROR = re.compile(r"#(DIV/0|VALUE|REF|NUM|NULL|SPILL|CALC)!|#NAME\?|#{3,}|Err:\d+")


@dataclass(frozen=True)
class Sheet:
    """A workbook's sheet. `read` gives its cells, and adds its notes to the list that it is given."""

    name: str
    hidden: bool
    read: Callable[[list[FileNote]], Grid]


def cell_text(value: object) -> str:
    """An Excel cell's value as text. A number loses no digits."""
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float):
        # Excel shows 15 digits.
        as_shown = f"{value:.15g}"
        if float(as_shown) == value:
            return Stored(as_shown)
        return Stored(repr(value))
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, datetime.timedelta):
        return _duration_text(value)
    return str(value)


def _duration_text(duration: datetime.timedelta) -> str:
    """As a time of day is written, with hours that may pass 24."""
    hours, rest = divmod(abs(duration), datetime.timedelta(hours=1))
    minutes_and_seconds = str(rest).removeprefix("0:")
    text = f"{hours:02}:{minutes_and_seconds}"
    if duration < datetime.timedelta(0):
        return f"-{text}"
    return text
