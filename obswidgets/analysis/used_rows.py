"""Which rows of the user's table an analysis uses, and what must be said of the others."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags
from obswidgets.analysis import notes as wording
from obswidgets.data import narrowing
from obswidgets.data.lines import TracedLines
from obswidgets.data.places import file_lines, lines_at, places_as_read
from obswidgets.design.layout import damage
from obswidgets.design.layout.columns import Columns, row_names
from obswidgets.design.layout.encoding import BLANK
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design


class TableRows:
    """What a fit remembers of the table that it came from: its notes, and enough to name a row."""

    def __init__(self, index: pd.Index, attrs: dict[str, object] | None = None) -> None:
        self.index = index
        self.attrs = dict(attrs or {})
        # The table's own list may change later.
        self.attrs["notes"] = self.notes

    @classmethod
    def of(cls, data: pd.DataFrame) -> "TableRows":
        """With each row traced to its line, and no note on rows that have been filtered out."""
        rows = cls(data.index, data.attrs)
        lines = file_lines(data)
        places = places_as_read(data)
        rows.attrs["notes"] = narrowing.on_rows(rows.notes, lines, places)
        rows.attrs.pop("lines", None)
        traced = lines_at(lines, places)
        if traced is not None:
            rows.attrs["lines"] = TracedLines(traced)
        return rows

    def with_notes(self, notes: list[str]) -> "TableRows":
        """The same rows."""
        return TableRows(self.index, {**self.attrs, "notes": notes})

    @property
    def notes(self) -> list[str]:
        """The notes that came with the table, such as those from reading its file."""
        given = self.attrs.get("notes", ())
        if not isinstance(given, list | tuple):
            return []
        return [note for note in given if isinstance(note, str)]

    def frame(self) -> pd.DataFrame:
        """The table without its columns."""
        frame = pd.DataFrame(index=self.index)
        frame.attrs = self.attrs
        return frame


def _set_aside(data: pd.DataFrame, names: Sequence[str]) -> Flags:
    """The rows in which one of these columns was blanked on purpose. The table lists them by their index."""
    listed = data.attrs.get("set_aside")
    if not isinstance(listed, dict):
        return np.zeros(len(data), bool)
    labels = [label for name in names for label in listed.get(name, ())]
    return np.asarray(data.index.isin(labels), dtype=bool)


class BlankRows:
    """The rows that are left out because the response or a covariate is blank."""

    def __init__(self, columns: Columns, design: Design, blank: Flags, blank_columns: Sequence[str]) -> None:
        self.design = design
        self.columns = list(blank_columns)
        self.kept: Codes = np.flatnonzero(~blank)
        self.lost: Codes = np.flatnonzero(blank)
        is_set_aside = _set_aside(columns.data, blank_columns)
        self._set_aside: Codes = np.flatnonzero(blank & is_set_aside)
        self._missing: Codes = np.flatnonzero(blank & ~is_set_aside)
        named = self._missing[: damage.NAMED]
        self._found = dict(columns.found)
        given = [factor for factor in design.factors if factor not in columns.found]
        self._labels = {factor: columns.column(factor).iloc[named] for factor in given}
        self._encodings = {factor: columns.encoded(factor) for factor in design.factors}

    def planned(self) -> Layout:
        """The layout with these rows in it. A row that lacks a label has no place there."""
        labelled = np.ones(len(self.kept) + len(self.lost), bool)
        for encoding in self._encodings.values():
            labelled &= encoding.codes != BLANK
        rows = np.flatnonzero(labelled)
        codes = {}
        levels = {}
        for factor, encoding in self._encodings.items():
            codes[factor], levels[factor] = encoding.of_rows(rows)
        return Layout(self.design, len(rows), levels, codes, found=self._found)

    def notes(self, table: TableRows, analysed: Layout, planned: Layout) -> list[str]:
        """The plots that are missing, and any level that has lost all of its plots."""
        notes: list[str] = []
        used = len(self.kept)
        if len(self._missing):
            places = row_names(table.frame(), self._missing)
            notes.append(
                wording.blank_plots(len(self._missing), self.columns, places, self._plot_names(), used)
            )
        if len(self._set_aside):
            places = row_names(table.frame(), self._set_aside)
            notes.append(wording.set_aside(len(self._set_aside), self.columns, places, used))
        for factor in self.design.treatment_factors:
            kept = set(analysed.levels[factor].tolist())
            gone = [level for level in planned.levels[factor].tolist() if level not in kept]
            if gone:
                notes.append(wording.levels_lost(factor, gone, bool(len(self._set_aside))))
        return notes

    def _plot_names(self) -> list[str]:
        """'block 1, variety A' for the first few."""
        if not self.design.factors:
            return []
        names = []
        for row in range(min(len(self._missing), damage.NAMED)):
            words = []
            for factor, labels in self._labels.items():
                level = labels.iloc[row]
                if pd.isna(level):
                    level = "blank"
                words.append(f"{factor} {level}")
            names.append(", ".join(words))
        return names
