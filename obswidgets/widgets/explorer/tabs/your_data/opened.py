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
from obswidgets.display.advice import reworded
from obswidgets.errors import ObsError
from obswidgets.intake.survey import Survey
from obswidgets.widgets.explorer.trial import GIVEN_DATA

BOXES = {
    "header": "Header line",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "labels": "Keep as text",
    "missing": "Missing marks",
}
TRANSFORMATIONS = {
    "none": "None",
    "log": "Log",
    "log1p": "Log of the value plus 1",
    "sqrt": "Square root",
    "arcsine": "Arcsine, of proportions",
    "arcsine-percent": "Arcsine, of percentages",
}


def in_boxes(text: str) -> str:
    """Advice in terms of this tab's controls."""

    def spell(name: str, values: list[str]) -> str:
        if name == "transform":
            return f"“{TRANSFORMATIONS.get(values[0], values[0])}”"
        if name in BOXES:
            return f"“{BOXES[name]}: {', '.join(values)}” under Reading options"
        boxes = {"sheet": "the Sheet menu", "names_to": "the factor's box", "values_to": "the response's box"}
        return boxes.get(name) or f"{name}={values[0]!r}" if values or name in boxes else f"{name}=True"

    return reworded(text, spell).replace("pass “", "set “").replace("as in the Sheet", "in the Sheet")


@dataclass(frozen=True, eq=False)
class Opened:
    """`options` and `stacking` are arguments of `read_table`. `origin` is the code behind a DataFrame."""

    name: str
    given: bytes | pd.DataFrame
    options: Mapping[str, Any] = field(default_factory=dict)
    stacking: Mapping[str, Any] = field(default_factory=dict)
    origin: str = ""

    @cached_property
    def sheets(self) -> list[str]:
        try:
            return sheet_names(self.given) if isinstance(self.given, bytes) else []
        except ObsError:
            return []

    def _read(self) -> pd.DataFrame:
        if isinstance(self.given, bytes):
            frame = read_table(self.given, **self.options, **self.stacking)
            # The tab has a form in place of this suggestion.
            hint = wide.suggestion(frame.attrs["stackable"]) if "stackable" in frame.attrs else ""
            frame.attrs["notes"] = [in_boxes(note) for note in frame.attrs["notes"] if note != hint]
            return frame
        if not self.stacking:
            return self.given
        notes, how = list(self.given.attrs.get("notes", ())), self.stacking
        frame = self.given.rename(columns=str)
        frame = wide.stack_columns(frame, how["stack"], how["names_to"], how["values_to"], notes)
        frame.attrs = {"notes": notes}
        return frame

    @cached_property
    def _outcome(self) -> Survey | str:
        try:
            return Survey(self._read())
        except ObsError as error:
            return in_boxes(str(error))

    @property
    def problem(self) -> str:
        """Why there is no table. The file is kept all the same, since an option may cure it."""
        return self._outcome if isinstance(self._outcome, str) else ""

    @property
    def survey(self) -> Survey:
        if isinstance(self._outcome, str):
            raise ObsError(self._outcome)
        return self._outcome

    @cached_property
    def stackable(self) -> list[str]:
        """The columns that look like the levels of one factor."""
        if isinstance(self.given, bytes) or self.stacking:
            return list(self.survey.frame.attrs.get("stackable", ()))
        columns = []
        for name, values in self.survey.columns.items():
            cells = np.array(["" if pd.isna(x) is True else str(x) for x in values.iloc[:500]], dtype=object)
            columns.append(Column(name, cells, np.arange(len(cells))))
        return wide.stackable(columns)

    @property
    def code(self) -> str:
        """Python that makes the table as `data`."""
        if isinstance(self.given, bytes):
            arguments = "".join(f", {k}={v!r}" for k, v in {**self.options, **self.stacking}.items())
            return f"data = ow.read_table({self.name!r}{arguments})"
        if not self.stacking:
            return self.origin
        how = self.stacking
        kept = list(self.survey.columns)[:-2]
        melt = f"melt({kept!r}, {how['stack']!r}, {how['names_to']!r}, {how['values_to']!r})"
        return f"{self.origin or GIVEN_DATA}\ndata = data.rename(columns=str).{melt}"
