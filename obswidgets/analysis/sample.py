"""A response bound to a layout, with every row that could not be used accounted for."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.table_notes import TableNotes
from obswidgets.analysis.transform import Transform
from obswidgets.analysis.used_rows import BlankRows, TableRows
from obswidgets.data.origin import short_origins
from obswidgets.design.layout import damage
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.found_units import find_units, given_factors
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.numbers import curve_values, label_notes
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, listing

DOUBLE_PRECISION = float(np.finfo(np.float64).eps)
SINGLE_PRECISION = float(np.finfo(np.float32).eps)
# A sum is taken to lose at least this many times the precision, however few values it has.
LEAST_ROUNDINGS = 10_000


class Sample:
    """One response on an analysed layout.

    `measured` has a value for each plot of the layout. `y` is that on the scale of the analysis, less its
    mean `centre`. `column` is the response's own name, and `response` its name on that scale. A simulated
    response needs no `table`. `precision` is that of the numbers as they were stored.
    """

    def __init__(
        self,
        analysed: AnalysedLayout,
        column: str,
        measured: Floats,
        transform: Transform | None = None,
        table: TableRows | None = None,
        blanks: BlankRows | None = None,
        precision: float = DOUBLE_PRECISION,
    ) -> None:
        self.analysed = analysed
        self.layout = analysed.layout
        self.terms = analysed.terms
        self.design = analysed.layout.design
        self.column = column
        self.measured = measured
        self.transform = transform
        self.table = table or TableRows(pd.RangeIndex(len(measured)))
        self.blanks = blanks
        self.precision = precision

        self.response = column
        values = measured
        if transform:
            self.response = transform.formula.format(column)
            values = transform.forward(measured)
        self.centre = float(values.sum()) / len(values)
        self.y = values - self.centre
        self.rounding = _rounding(values, precision)

    @property
    def given_rows(self) -> int:
        """The number of rows in the table, used or not."""
        return len(self.table.index)

    @property
    def rows(self) -> Codes:
        """The positions of the rows that are used."""
        if self.blanks:
            return self.blanks.kept
        return np.arange(len(self.y))

    @property
    def origin(self) -> list[str]:
        """That the data are simulated or reconstructed, which every table and chart of them repeats."""
        return list(short_origins(self.table.notes))

    def on_scale(self, transform: Transform | None) -> "Sample":
        """The same response under another transformation, or under none."""
        if transform is self.transform:
            return self
        if transform:
            every_row = np.full(self.given_rows, np.nan)
            every_row[self.rows] = self.measured
            transform.apply(every_row, self.table.frame(), self.column)
        return Sample(
            self.analysed, self.column, self.measured, transform, self.table, self.blanks, self.precision
        )

    def without_rounding(self, squares: Floats) -> Floats:
        """Sums of squares, with those that rounding alone could give set to zero."""
        return np.where(squares > self.rounding, squares, 0.0)

    @cached_property
    def notes(self) -> list[str]:
        """The data's own notes, then the plots that are missing, whether as blanks or as rows."""
        notes = self.table.notes
        if self.transform:
            notes += self.transform.notes(self.measured, self.column)
        planned = self.terms
        if self.blanks:
            planned = TermPartitions(self.blanks.planned())
            notes += self.blanks.notes(self.table, self.layout, planned.layout)
        if not _is_regular(planned):
            notes += damage.irregular_plots(planned)
        return notes


class TrialTable:
    """A user's table under a design. Responses that have the same gaps share one analysed layout.

    Rows are also left out where a covariate in `also` is blank, so that two models can use the same rows.
    `responses` are known to be measurements, so none is suspected of sorting the rows into traits.
    """

    def __init__(
        self, data: pd.DataFrame, design: Design, also: Sequence[str] = (), responses: Sequence[str] = ()
    ) -> None:
        self.columns = Columns(data)
        find_units(design, self.columns)
        self.design = design
        self.rows = TableRows.of(data)
        self._covariates = list(dict.fromkeys([*design.measured, *also]))
        self._notes = TableNotes(
            self.columns, self.rows, given_factors(design, data), self._covariates, responses
        )
        self._layouts: dict[bytes, AnalysedLayout] = {}

    def sample(self, response: str, transform: Transform | None = None) -> Sample:
        """A response, on the rows where it and the covariates have values."""
        name = str(response)
        if name in self.design.factors or name in self.design.measured:
            raise ObsError(f"{response} is both the response and part of the design. Choose another column.")
        measured = self.columns.numbers(response, "response")
        if transform:
            # This refuses values that are out of range, and names their rows.
            transform.apply(measured, self.columns.data, name)
        blanks = self._blank_rows(name, measured)
        if blanks:
            measured = measured[blanks.kept]
        precision = DOUBLE_PRECISION
        if self.columns.is_single_precision(response):
            precision = SINGLE_PRECISION
        layout = self._layout(blanks)
        rows = self.rows.with_notes(
            [*self._notes.for_response(name), *label_notes(self.columns, self.design)]
        )
        return Sample(layout, name, measured, transform, rows, blanks, precision)

    def _blank_rows(self, response: str, measured: Floats) -> BlankRows | None:
        gaps = {response: np.isnan(measured)}
        for covariate in self._covariates:
            gaps[covariate] = np.isnan(self._values(covariate))
        with_gaps = [name for name, blank in gaps.items() if blank.any()]
        if not with_gaps:
            return None
        blank = np.logical_or.reduce(list(gaps.values()))
        if blank.all():
            raise ObsError(f"No row has a value of {listing(with_gaps)}. Fill in the data first.")
        return BlankRows(self.columns, self.design, blank, with_gaps)

    def _values(self, column: str) -> Floats:
        if column in self.design.covariates:
            return self.columns.numbers(column, "covariate")
        return curve_values(self.columns, column)

    def _layout(self, blanks: BlankRows | None) -> AnalysedLayout:
        key = b""
        kept = None
        if blanks:
            key = blanks.lost.tobytes()
            kept = blanks.kept
        if key not in self._layouts:
            self._layouts[key] = AnalysedLayout(Layout.from_columns(self.design, self.columns, kept))
        return self._layouts[key]


def _rounding(values: Floats, precision: float) -> float:
    """What rounding alone can put into a sum of squares: from storing the values, then from adding them."""
    low = values.min()
    high = values.max()
    from_storing = precision * max(-low, high)
    from_adding = max(len(values), LEAST_ROUNDINGS) * DOUBLE_PRECISION * (high - low)
    return len(values) * float(from_storing**2 + from_adding**2)


def _is_regular(terms: TermPartitions) -> bool:
    """Whether a layout is orthogonal with equal replication, so that no plot can be missing or doubled."""
    if not terms.structure or not terms.structure.orthogonal:
        return False
    return all(cells.uniform for cells in terms.treatments.values())
