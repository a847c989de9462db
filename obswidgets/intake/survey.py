"""A first look at a table: which columns could be a response or a factor, and how they group the rows."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd
from pandas.api import types

from obswidgets import limits
from obswidgets.data.labels import are_levels
from obswidgets.design.layout.columns import encode, require_frame
from obswidgets.design.layout.partition import Partition, cross
from obswidgets.errors import ObsError

# Questions list the columns, and nobody can choose among more.
MOST_COLUMNS = 1_000
_UNIT_NAME = re.compile(
    r"(?<![a-z])((super|sub|whole|main)?[ _.-]?(blo(ck|c|k|que|co)|plot)s?|rep(l|licate|lication|etition)?s?|"
    r"rows?|col(umn)?s?|id|subject|sample|unit|pot|site|location|year|batch|cask|wp)(?![a-z])"
)


class Survey:
    """Its guesses only shorten lists and tick boxes. None of them settles how a trial was randomized."""

    def __init__(self, frame: pd.DataFrame) -> None:
        require_frame(frame)
        cure = "Keep only the columns that you need."
        limits.require_within(frame.shape[1], MOST_COLUMNS, "columns to choose from", cure)
        self.frame, self.rows = frame, len(frame)
        self.columns = {str(name): values for name, values in frame.items()}
        if len(self.columns) < frame.shape[1]:
            raise ObsError("Two columns of the data have one name. Rename one of them.")
        self._groups: dict[frozenset[str], Partition] = {}

    @cached_property
    def numeric(self) -> list[str]:
        return [
            name
            for name, values in self.columns.items()
            if types.is_numeric_dtype(values) and values.dtype.kind not in "bc" and values.notna().any()
        ]

    @cached_property
    def measured(self) -> list[str]:
        """The numeric columns whose values do not recur as levels do."""

        def counts(name: str) -> dict[str, int]:
            found = self.columns[name].value_counts().iloc[:2000]
            return {f"{value:.15g}": count for value, count in found.items()}

        return [name for name in self.numeric if not are_levels(counts(name))]

    @cached_property
    def factors(self) -> list[str]:
        """The columns that sort the rows into groups. Whole numbers may be counts or labels, so they stay."""

        def groups_rows(name: str) -> bool:
            values = self.columns[name]
            try:
                if (
                    not name.strip()
                    or values.count() < 0.8 * self.rows
                    or self.count([name]) in (1, self.rows)
                ):
                    return False
            except ObsError:  # It holds lists or the like.
                return False
            return (
                name not in self.measured or values.dtype.kind in "iu" or 3 * self.count([name]) < self.rows
            )

        return list(filter(groups_rows, self.columns))

    @property
    def likely_response(self) -> str:
        return (self.measured or self.numeric or [""])[-1]

    def likely_treatments(self, response: str) -> list[str]:
        """Factors not named like units, less any that only numbers the combinations of the others."""
        names = [
            name
            for name in self.factors
            if name not in (response, *self.measured) and not _UNIT_NAME.search(name.casefold())
        ]
        if len(names) > 6:
            return []
        names = [name for name in names if not any(self._holds(name, other) for other in names)]
        # If they leave no replication, one of them is a block under a name that we do not know.
        return names if self.usual_size(names) > 1 else []

    def _holds(self, name: str, other: str) -> bool:
        if self.count([name, other]) > self.count([name]):
            return False
        order = list(self.columns)
        return (self.count([name]), order.index(other)) > (self.count([other]), order.index(name))

    def groups(self, names: Iterable[str]) -> Partition:
        """The rows that agree on these columns. A blank counts as one more level."""
        key = frozenset(names)
        if key not in self._groups:
            if len(key) > 1:
                first, *rest = sorted(key)
                self._groups[key] = cross(self.groups([first]), self.groups(rest))
            else:
                codes = encode(self.columns[min(key)])[0] if key else np.zeros(self.rows, np.intp)
                codes, distinct = pd.factorize(codes)
                self._groups[key] = Partition.of(codes, len(distinct))
        return self._groups[key]

    def count(self, names: Iterable[str]) -> int:
        return self.groups(names).count

    def usual_size(self, names: Iterable[str]) -> int:
        """The commonest number of rows in a group."""
        return int(np.bincount(self.groups(names).sizes).argmax())

    def crossed(self, within: Iterable[str], first: str, second: str) -> bool:
        """Whether, lost plots apart, the two meet in every combination inside each group of `within`."""
        outer = list(within)
        groups, across, down = (self.count([*outer, *more]) for more in ([], [first], [second]))
        return (
            groups < min(across, down)
            and self.count([*outer, first, second]) >= 0.85 * across * down / groups
        )
