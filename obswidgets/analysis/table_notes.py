"""What an analysis says of the user's table: doubts about its values, and its notes on the columns in use."""

from collections.abc import Sequence
from functools import cached_property

from obswidgets.analysis.used_rows import TableRows
from obswidgets.data import narrowing
from obswidgets.data.places import file_lines
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.numbers import curve_values
from obswidgets.intake import doubts
from obswidgets.intake.long_file import find_among, label_columns
from obswidgets.notes import Note


class TableNotes:
    """One table under one design, for any number of responses."""

    def __init__(
        self,
        columns: Columns,
        rows: TableRows,
        factors: Sequence[str],
        covariates: Sequence[str],
        responses: Sequence[str] = (),
    ) -> None:
        self.columns = columns
        self.rows = rows
        self.factors = factors
        self.covariates = covariates
        self.responses = responses

    def for_response(self, response: str) -> list[str]:
        in_use = [response, *self.factors, *self.covariates]
        from_table = narrowing.on_columns(self.rows.notes, in_use, file_lines(self.columns.data))
        return [*from_table, *self._doubts(response)]

    @cached_property
    def _unused_labels(self) -> list[str]:
        return label_columns(self.columns.data, but={*self.factors, *self.covariates, *self.responses})

    def _doubts(self, response: str) -> list[Note]:
        values = self.columns.numbers(response, "response")
        candidates = [name for name in self._unused_labels if name != response]
        long_file = find_among(self.columns.data, candidates, values, self.factors)
        if long_file:
            # No value can be judged against those of other traits.
            return [doubts.several_measurements(response, long_file, from_file="lines" in self.rows.attrs)]
        found = []
        for name in (response, *self.covariates):
            groupings = (self.columns.encoded(factor).codes for factor in self.factors)
            if name != response:
                values = curve_values(self.columns, name)
            found += doubts.on_slips(self.columns.data, name, values, groupings)
        return found
