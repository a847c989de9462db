"""A wide sheet stacked, and a long file spread, with every cell still traced to the file."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from obswidgets._typing import Codes
from obswidgets.data import wide
from obswidgets.data.notes import FileNote
from obswidgets.data.row_keys import row_keys
from obswidgets.design.layout.encoding import BLANK, encode
from obswidgets.errors import ObsError, listing
from obswidgets.intake.survey import MOST_COLUMNS
from obswidgets.intake.table.cells import is_word, level_texts, numbers_of
from obswidgets.intake.table.edits import Spreading, Stacking

# The row of a cell that the file does not have.
ABSENT = -1
# A column names plots, and not traits or single rows, if each of its labels meets this many traits.
_TRAITS_PER_LABEL = 1.5
# A column with a label on less than this share of the rows holds remarks.
_MOSTLY_FILLED = 0.8


@dataclass(frozen=True, eq=False)
class Shaped:
    """A table, and where its cells stand in the file's table.

    Attributes
    ----------
    rows : array
        The file's row for each row.
    gathered : mapping
        For a column that was stacked or spread, the file's row and the file's column for each cell.
    """

    frame: pd.DataFrame
    rows: Codes
    notes: list[str]
    gathered: Mapping[str, tuple[Codes, np.ndarray]] = field(default_factory=dict)
    words: str = ""

    def sources(self, name: str) -> tuple[Codes, np.ndarray]:
        """The file's row and column for each cell of a column."""
        if name in self.gathered:
            return self.gathered[name]
        return self.rows, np.full(len(self.rows), name, dtype=object)

    def taking(self, places: Codes) -> "Shaped":
        gathered = {name: (rows[places], names[places]) for name, (rows, names) in self.gathered.items()}
        return Shaped(self.frame.iloc[places], self.rows[places], self.notes, gathered, self.words)


def _require_columns(frame: pd.DataFrame, names: list[str], undo: str) -> None:
    absent = [name for name in names if name not in frame]
    if absent:
        raise ObsError(f"The table has no column {listing(absent)}. Press “{undo}”, or restore the column.")


def stacked(table: Shaped, how: Stacking) -> Shaped:
    names = list(how.columns)
    _require_columns(table.frame, names, "Undo the stacking")
    numeric = table.frame.copy(deep=False)
    for name in names:
        numeric[name] = numbers_of(table.frame[name])
    notes: list[FileNote] = list(table.notes)  # type: ignore[arg-type]
    frame = wide.stack_columns(numeric, names, how.names_to, how.values_to, notes)
    words = notes.pop()
    if any(is_word(table.frame[name]).any() for name in names):
        # A cell that could not be read stays as it is, to be corrected.
        frame[how.values_to] = table.frame[names].to_numpy(dtype=object).ravel(order="F")
    rows = np.tile(table.rows, len(names))
    columns = np.repeat(np.array(names, dtype=object), len(table.rows))
    return Shaped(frame, rows, list(notes), {how.values_to: (rows, columns)}, str(words))


def plot_columns(frame: pd.DataFrame, how: Spreading) -> list[str]:
    """The columns of a long file that name its plots. Units of measure and row numbers are not among them."""

    def combinations(*names: str) -> int:
        return len(pd.unique(row_keys([frame[name] for name in names], len(frame))))

    traits = combinations(how.names_from)
    found = []
    for name in frame.columns:
        if name in (how.names_from, how.values_from) or frame[name].count() < _MOSTLY_FILLED * len(frame):
            continue
        labels = combinations(name)
        together = combinations(name, how.names_from)
        if labels > 1 and together >= _TRAITS_PER_LABEL * labels and together > traits:
            found.append(name)
    return found


def spread(table: Shaped, how: Spreading) -> Shaped:
    """A column for each trait. Where a plot has several values of a trait, each keeps a row of its own."""
    long = table.frame
    _require_columns(long, [how.names_from, how.values_from], "Undo")
    trait_codes = encode(long[how.names_from]).codes
    traits = level_texts(long[how.names_from])
    labels = plot_columns(long, how)
    _require_spreadable(how, trait_codes, traits, labels)

    plots = pd.Series(row_keys([long[name] for name in labels], len(long)))
    repeats = plots.groupby([plots, trait_codes]).cumcount()
    new_rows = pd.factorize(row_keys([plots, repeats], len(long)))[0]
    firsts = np.unique(new_rows, return_index=True)[1]
    columns = {name: long[name].iloc[firsts].reset_index(drop=True) for name in labels}
    gathered = {}
    for code, trait in enumerate(traits):
        its_rows = np.flatnonzero(trait_codes == code)
        values = long[how.values_from].iloc[its_rows].set_axis(new_rows[its_rows])
        columns[trait] = values.reindex(range(len(firsts)))
        rows = np.full(len(firsts), ABSENT)
        rows[new_rows[its_rows]] = table.rows[its_rows]
        gathered[trait] = (rows, np.full(len(firsts), how.values_from, dtype=object))

    notes = []
    for note in table.notes:
        if isinstance(note, FileNote):
            note = note.following({how.values_from: traits, how.names_from: traits})
        notes.append(note)
    dropped = [name for name in long.columns if name not in (*labels, how.names_from, how.values_from)]
    words = (
        f"Each label of {how.names_from} became a trait, with its numbers from {how.values_from}: "
        f"{listing(traits)}. A plot is known by {listing(labels)}, and is named by its first line."
    )
    if dropped:
        words += f" Left out with that: {listing(dropped)}."
    return Shaped(pd.DataFrame(columns), table.rows[firsts], notes, gathered, words)


def _require_spreadable(how: Spreading, codes: Codes, traits: list[str], labels: list[str]) -> None:
    if (codes == BLANK).any():
        raise ObsError(f"Some rows have nothing in {how.names_from}. Fill in their trait first.")
    if not labels or len(traits) > MOST_COLUMNS:
        raise ObsError(
            f"No column says which rows of different {how.names_from} belong to one plot. Choose the column "
            "that names what was measured."
        )
    taken = [trait for trait in traits if trait in labels]
    if taken:
        raise ObsError(f"{listing(taken)} is the name of a trait and of a column. Change one in the file.")
