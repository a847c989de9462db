"""A file or a DataFrame, and the table that it gives under the present reading options."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from obswidgets import memory
from obswidgets.data.places import UNKNOWN, lines_of
from obswidgets.data.read import read_table, sheet_names
from obswidgets.errors import ObsError, error_words
from obswidgets.intake.survey import Survey


@dataclass(frozen=True)
class ReadingOptions:
    """Arguments of `read_table`. An empty one is left to the reader."""

    sheet: str = ""
    header: int = 0
    decimal: str = ""
    encoding: str = ""
    labels: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()

    @property
    def given(self) -> dict[str, Any]:
        options = asdict(self) | {"labels": list(self.labels), "missing": list(self.missing)}
        return {name: value for name, value in options.items() if value}


@dataclass(frozen=True, eq=False)
class Opened:
    """`origin` is the code behind a DataFrame."""

    name: str
    given: bytes | pd.DataFrame
    options: ReadingOptions = ReadingOptions()
    origin: str = ""

    @classmethod
    def of_frame(cls, frame: pd.DataFrame) -> "Opened":
        """A named index may hold factors, so it becomes columns."""
        if all(name is not None and name not in frame for name in frame.index.names):
            origin = "data = data.reset_index()  # your DataFrame"
            return cls("your data", frame.reset_index(), origin=origin)
        return cls("your data", frame.copy())

    @property
    def is_file(self) -> bool:
        return isinstance(self.given, bytes)

    @property
    def title(self) -> str:
        if self.options.sheet:
            return f"{self.name}, sheet {self.options.sheet}"
        return self.name

    @cached_property
    def sheets(self) -> list[str]:
        if not isinstance(self.given, bytes):
            return []
        try:
            memory.require_room_to_read(self.given)
            return sheet_names(self.given)
        except ObsError:
            return []

    @cached_property
    def _survey_or_problem(self) -> Survey | str:
        try:
            if not isinstance(self.given, bytes):
                return Survey(_with_numbered_rows(self.given.rename(columns=str)))
            memory.require_room_to_read(self.given)
            return Survey(read_table(self.given, **self.options.given))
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

    @property
    def frame(self) -> pd.DataFrame:
        return self.survey.frame


def _with_numbered_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Every row has a number that the user can type: its line, or else an index label of its own."""
    lines = lines_of(frame)
    if lines is not None and UNKNOWN not in lines:
        return frame
    index = frame.index
    if index.dtype.kind not in "iu" or index.hasnans or not index.is_unique or (index < 0).any():
        frame = frame.reset_index(drop=True)
    frame.attrs = {name: value for name, value in frame.attrs.items() if name != "lines"}
    return frame
