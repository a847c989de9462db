"""What the user has changed in a table, as data. The file itself is never changed.

The names of these fields are keys of the project file.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import pandas as pd

# "confirm" changes nothing: it records that a suspect value is right.
Verdict: TypeAlias = Literal["correct", "set-aside", "delete", "confirm"]


@dataclass(frozen=True)
class Correction:
    """A change to a cell of the file, or to a whole row if `column` is empty.

    The row is known by its labels and by what the cell held, and not by its line. So the change finds its
    row in a corrected file too, and lapses if the cell there is no longer the one that the user saw.

    Attributes
    ----------
    plot : tuple
        Columns of labels, each with the row's label.
    copy : int
        Which of the rows that fit is meant, from 0.
    """

    verdict: Verdict
    plot: tuple[tuple[str, str], ...]
    column: str = ""
    was: str = ""
    now: float | str | None = None
    copy: int = 0


@dataclass(frozen=True)
class Stacking:
    """Columns that hold one measurement, `values_to`, at the levels of the factor `names_to`."""

    columns: tuple[str, ...]
    names_to: str
    values_to: str


@dataclass(frozen=True)
class Spreading:
    """A long file's column of traits, and its column of values."""

    names_from: str
    values_from: str


@dataclass(frozen=True)
class Edits:
    """The changes, in the order in which they are made.

    Attributes
    ----------
    unit_columns : mapping
        A new column for units that the file does not number, with the treatments that tell them apart.
    left_out : mapping
        For a column, the labels whose rows are not analysed.
    levels : mapping
        For a column, its labels in the order wanted, each with the name to show.
    """

    corrections: tuple[Correction, ...] = ()
    stacking: Stacking | None = None
    spreading: Spreading | None = None
    unit_columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    left_out: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    levels: Mapping[str, tuple[tuple[str, str], ...]] = field(default_factory=dict)


def cell_text(value: object) -> str:
    """A cell as edits name it. A whole number reads the same whether or not its column has a blank."""
    # For a cell that holds a list, `isna` gives an array.
    if pd.isna(value) is True:
        return ""
    if isinstance(value, float):
        return f"{value:.15g}"
    return str(value)
