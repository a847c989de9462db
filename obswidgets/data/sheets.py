"""What the readers of the three kinds of workbook share."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass

from obswidgets.data.grid import Grid, Stored
from obswidgets.data.notes import FileNote

SAVE_AS_CSV = "Save the sheet as CSV."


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
    return str(value)
