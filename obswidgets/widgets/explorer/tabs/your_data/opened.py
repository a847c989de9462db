"""A file or a DataFrame, and the table that it gives under the present reading options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.data import wide
from obswidgets.data.columns import Column
from obswidgets.data.read import read_table, sheet_names
from obswidgets.errors import ObsError, error_words
from obswidgets.intake.survey import Survey
from obswidgets.notes import Note, as_note
from obswidgets.widgets.explorer.source import GIVEN_DATA

# This many rows of a DataFrame are enough to see whether its columns could be stacked.
_ROWS_TO_JUDGE = 500


def cell_text(value: object) -> str:
    # For a cell that holds a list, `isna` gives an array.
    if pd.isna(value) is True:
        return ""
    return str(value)


def _worded_for_app(text: str) -> Note:
    """A note that names this tab's boxes in place of Python's arguments, wherever it is shown later."""
    note = as_note(text)
    return Note(note.worded_for("app"), kind=note.kind, weight=note.weight, terms=note.terms)


@dataclass(frozen=True, eq=False)
class Opened:
    """`options` and `stacking` are arguments of `read_table`. `origin` is the code behind a DataFrame."""

    name: str
    given: bytes | pd.DataFrame
    options: Mapping[str, Any] = field(default_factory=dict)
    stacking: Mapping[str, Any] = field(default_factory=dict)
    origin: str = ""

    @property
    def is_file(self) -> bool:
        return isinstance(self.given, bytes)

    @cached_property
    def sheets(self) -> list[str]:
        if not isinstance(self.given, bytes):
            return []
        try:
            return sheet_names(self.given)
        except ObsError:
            return []

    def _read_file(self, content: bytes) -> pd.DataFrame:
        frame = read_table(content, **self.options, **self.stacking)
        # The tab has a form in place of the suggestion to stack.
        notes = [note for note in frame.attrs["notes"] if as_note(note).kind != "stackable"]
        frame.attrs["notes"] = [_worded_for_app(note) for note in notes]
        return frame

    def _stacked(self, given: pd.DataFrame) -> pd.DataFrame:
        notes = list(given.attrs.get("notes", ()))
        how = self.stacking
        frame = given.rename(columns=str)
        frame = wide.stack_columns(frame, how["stack"], how["names_to"], how["values_to"], notes)
        frame.attrs = {"notes": notes}
        return frame

    def _read(self) -> pd.DataFrame:
        if isinstance(self.given, bytes):
            return self._read_file(self.given)
        if self.stacking:
            return self._stacked(self.given)
        return self.given

    @cached_property
    def _survey_or_problem(self) -> Survey | str:
        try:
            return Survey(self._read())
        except ObsError as error:
            return error_words(error, "app")

    @property
    def problem(self) -> str:
        """Why there is no table. The file is kept all the same, since an option may cure it."""
        if isinstance(self._survey_or_problem, str):
            return self._survey_or_problem
        return ""

    @property
    def survey(self) -> Survey:
        if isinstance(self._survey_or_problem, str):
            raise ObsError(self._survey_or_problem)
        return self._survey_or_problem

    @cached_property
    def stackable(self) -> list[str]:
        """The columns that look like the levels of one factor."""
        if self.is_file or self.stacking:
            return list(self.survey.frame.attrs.get("stackable", ()))
        columns = []
        for name, values in self.survey.columns.items():
            cells = np.array([cell_text(value) for value in values.iloc[:_ROWS_TO_JUDGE]], dtype=object)
            columns.append(Column(name, cells, np.arange(len(cells))))
        return wide.stackable(columns)

    @property
    def code(self) -> str:
        """Python that makes the table as `data`."""
        if self.is_file:
            arguments = [repr(self.name)]
            for name, value in {**self.options, **self.stacking}.items():
                arguments.append(f"{name}={value!r}")
            return f"data = ow.read_table({', '.join(arguments)})"
        if not self.stacking:
            return self.origin
        how = self.stacking
        # Stacking puts the new factor and the response last.
        kept = list(self.survey.columns)[:-2]
        melt = f"melt({kept!r}, {how['stack']!r}, {how['names_to']!r}, {how['values_to']!r})"
        return f"{self.origin or GIVEN_DATA}\ndata = data.rename(columns=str).{melt}"
