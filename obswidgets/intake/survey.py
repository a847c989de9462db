"""A first look at a table: which columns could be a response or a factor, and how they group the rows."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api import types

from obswidgets import limits
from obswidgets.data.labels import are_levels
from obswidgets.design.layout.columns import require_frame
from obswidgets.design.layout.encoding import encode
from obswidgets.design.layout.partition import Partition, cross
from obswidgets.errors import ObsError

# The page lists the columns, and nobody can choose among more.
MOST_COLUMNS = 1_000
# No more than this share of the groups with extra rows looks like a slip, and not like a plan.
FEW = 0.25
# A column with a value in less than this share of the rows is a remark, and not a factor.
_MOSTLY_FILLED = 0.8
# Decimal numbers can be levels if each has more rows than this, on average.
_ROWS_FOR_A_LEVEL = 3
# This many of a column's commonest values are enough to tell measurements from levels.
_VALUES_LOOKED_AT = 2000


class Survey:
    """Its guesses only shorten lists and tick boxes. None of them settles how a trial was randomized."""

    def __init__(self, frame: pd.DataFrame) -> None:
        require_frame(frame)
        cure = "Keep only the columns that you need."
        limits.require_within(frame.shape[1], MOST_COLUMNS, "columns to choose from", cure)
        self.frame = frame
        self.rows = len(frame)
        self.columns = {str(name): values for name, values in frame.items()}
        if len(self.columns) < frame.shape[1]:
            raise ObsError("Two columns of the data have one name. Rename one of them.")
        self._groups: dict[frozenset[str], Partition] = {}

    @cached_property
    def numeric(self) -> list[str]:
        """The columns that hold some real numbers."""
        return [name for name, values in self.columns.items() if _holds_real_numbers(values)]

    @cached_property
    def measured(self) -> list[str]:
        """The numeric columns whose values do not recur as levels do."""
        return [name for name in self.numeric if not are_levels(_value_counts(self.columns[name]))]

    @cached_property
    def factors(self) -> list[str]:
        """The columns that sort the rows into groups."""
        return [name for name in self.columns if self._groups_rows(name)]

    def _groups_rows(self, name: str) -> bool:
        values = self.columns[name]
        if not name.strip() or values.count() < _MOSTLY_FILLED * self.rows:
            return False
        try:
            levels = self.count([name])
        except ObsError:  # It holds lists or the like.
            return False
        if levels in (1, self.rows):
            return False
        if name not in self.measured:
            return True
        # Whole numbers may be counts or labels, so they stay.
        return values.dtype.kind in "iu" or _ROWS_FOR_A_LEVEL * levels < self.rows

    @property
    def likely_response(self) -> str:
        """The last measured column, or else the last numeric one. Empty if there is neither."""
        for names in (self.measured, self.numeric):
            if names:
                return names[-1]
        return ""

    def groups(self, names: Iterable[str]) -> Partition:
        """The rows that agree on these columns. A blank counts as one more level."""
        key = frozenset(names)
        if key not in self._groups:
            self._groups[key] = self._find_groups(sorted(key))
        return self._groups[key]

    def _find_groups(self, names: list[str]) -> Partition:
        if len(names) > 1:
            return cross(self.groups(names[:1]), self.groups(names[1:]))
        labels = np.zeros(self.rows, np.intp)
        if names:
            labels = encode(self.columns[names[0]]).codes
        codes, distinct = pd.factorize(labels)
        return Partition.of(codes, len(distinct))

    def count(self, names: Iterable[str]) -> int:
        """The number of groups."""
        return self.groups(names).count


def _holds_real_numbers(values: pd.Series) -> bool:
    is_boolean_or_complex = values.dtype.kind in "bc"
    return types.is_numeric_dtype(values) and not is_boolean_or_complex and bool(values.notna().any())


def _value_counts(values: pd.Series) -> dict[str, int]:
    commonest = values.value_counts().iloc[:_VALUES_LOOKED_AT]
    return {f"{value:.15g}": count for value, count in commonest.items()}
