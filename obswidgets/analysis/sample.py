"""A response on a layout, with every row that could not be used accounted for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.transform import Transform
from obswidgets.design.layout import damage
from obswidgets.design.layout.columns import as_numbers, column, encode, require_frame, row_names
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, counted, listing


class Sample:
    """`y` is the response less `centre`, on the rows where it and the covariates have values."""

    def __init__(
        self,
        data: pd.DataFrame,
        response: str,
        design: Design,
        also: Sequence[str] = (),
        transform: Transform | None = None,
    ) -> None:
        require_frame(data)
        self.response, self.design, self.given_rows = str(response), design, len(data)
        if self.response in (*design.factors, *design.covariates):
            raise ObsError(f"{response} is both the response and part of the design. Choose another column.")
        y = measured = as_numbers(data, response, "response")
        self.column, self.transform = self.response, transform
        if transform:
            y, self.response = transform.apply(y, data, self.column), transform.formula.format(self.column)
        covariates = dict.fromkeys([*design.covariates, *also])
        blanks = {self.column: np.isnan(y)} | {
            x: np.isnan(as_numbers(data, x, "covariate")) for x in covariates
        }
        self._blank_columns = [name for name, blank in blanks.items() if blank.any()]
        self._kept: Codes | None = None
        self._given_notes = [note for note in data.attrs.get("notes", ()) if isinstance(note, str)]
        if self._blank_columns:
            blank = np.logical_or.reduce(list(blanks.values()))
            if blank.all():
                raise ObsError(
                    f"No row has a value of {listing(self._blank_columns)}. Fill in the data first."
                )
            self._kept, self._lost = np.flatnonzero(~blank), np.flatnonzero(blank)
            self._labels = pd.DataFrame({f: column(data, f) for f in design.factors}, index=data.index)
            self._labels.attrs = dict(data.attrs)
            y, measured = y[self._kept], measured[self._kept]
        self.measured = measured
        self._given_notes += transform.notes(measured, self.column) if transform else []
        self.layout = Layout.from_frame(design, data, self._kept)
        self.terms = TermPartitions(self.layout)
        self.centre = float(y.mean())
        self.y = y - self.centre

        # What rounding alone can put into a sum of squares: from storing the values, then from adding them.
        low, high = y.min(), y.max()
        stored = np.finfo(np.float32 if column(data, response).dtype.name.lower() == "float32" else float).eps
        added = max(len(y), 10_000) * np.finfo(float).eps
        self.rounding = len(y) * float((stored * max(-low, high)) ** 2 + (added * (high - low)) ** 2)

    @property
    def rows(self) -> Codes:
        """The positions of the rows that are used."""
        return np.arange(len(self.y)) if self._kept is None else self._kept

    @property
    def origin(self) -> list[str]:
        """That the data are simulated or reconstructed, which every table and chart of them repeats."""
        said = (note for note in self._given_notes if note.startswith("These data are"))
        return [f"{note.partition(':')[0].rstrip('.')}." for note in said]

    def without_rounding(self, squares: Floats) -> Floats:
        return np.where(squares > self.rounding, squares, 0.0)

    @cached_property
    def notes(self) -> list[str]:
        """The data's own notes, then the plots that are missing, whether as blanks or as rows."""
        notes, planned = list(self._given_notes), self.terms
        if self._kept is not None:
            planned = self._planned()
            notes += self._blank_notes(planned.layout)
        structure = planned.structure
        regular = structure and structure.orthogonal and all(p.uniform for p in planned.treatments.values())
        return notes if regular else notes + damage.irregular_plots(planned)

    def _planned(self) -> TermPartitions:
        labelled = np.ones(len(self._labels), bool)
        for factor in self.design.factors:
            labelled &= encode(self._labels[factor])[0] >= 0
        return TermPartitions(Layout.from_frame(self.design, self._labels, np.flatnonzero(labelled)))

    def _blank_notes(self, planned: Layout) -> list[str]:
        def label(factor: str, row: int) -> str:
            level = self._labels[factor].iloc[row]
            return f"{factor} {'blank' if pd.isna(level) else level}"

        names = [
            f"({', '.join(label(f, row) for f in self.design.factors)})" for row in self._lost[: damage.NAMED]
        ]
        names += [f"and {len(self._lost) - len(names):,} more"] if len(self._lost) > len(names) else []
        where = f": {', '.join(names)}" if self.design.factors else ""
        notes = [
            f"Missing: {counted(len(self._lost), 'plot')} with no {' or no '.join(self._blank_columns)}, in "
            f"{row_names(self._labels, self._lost)}{where}. The analysis uses the other {len(self.y):,}."
        ]
        for factor in self.design.treatment_factors:
            kept = set(self.layout.levels[factor].tolist())
            if gone := [level for level in planned.levels[factor].tolist() if level not in kept]:
                notes.append(
                    f"Every plot of {factor} {listing(gone)} is missing. The tests and means concern the "
                    "other levels alone."
                )
        return notes
