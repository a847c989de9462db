"""What a document is made of. Every writer takes the same blocks, so no two files can disagree."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from obswidgets.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Characters that the XML inside an office file cannot hold.
_CONTROL = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


class Number(str):
    """A cell as it is printed, which keeps its full `value` and the spreadsheet format that prints it so."""

    value: float
    pattern: str

    def __new__(cls, text: str, value: float, pattern: str) -> "Number":
        number = super().__new__(cls, text)
        number.value = value
        number.pattern = pattern
        return number


@dataclass(frozen=True)
class Heading:
    """One of level 1 starts a new sheet of a workbook."""

    text: str
    level: int = 1


@dataclass(frozen=True)
class Paragraph:
    text: str


@dataclass(frozen=True)
class Points:
    items: Sequence[str]


@dataclass(frozen=True)
class Picture:
    """A figure, which is drawn only for a file that shows it."""

    caption: str
    draw: Callable[[], "Figure"]


Block = Heading | Paragraph | Points | Table | Picture


@dataclass(frozen=True)
class Document:
    title: str
    blocks: Sequence[Block]


def without_controls(text: str) -> str:
    return _CONTROL.sub(" ", text)
