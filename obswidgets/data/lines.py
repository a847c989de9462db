"""The file's line for each row of a table, as `read_table` leaves it in ``.attrs["lines"]``."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

from obswidgets._typing import Codes


class Lines(tuple[int, ...]):
    """It is a tuple to its users, and to pandas when that writes `attrs` as JSON.

    The numbers are held in an array, as a million of Python's own would outweigh the table. `table` is the
    table as it was read, by which rows are known again after their index is reset. It is not pickled, so
    that rows which were filtered out do not travel with the rest.
    """

    numbers: Codes
    table: pd.DataFrame | None

    def __new__(cls, numbers: Iterable[int] = (), table: pd.DataFrame | None = None) -> "Lines":
        lines = super().__new__(cls)
        if not isinstance(numbers, np.ndarray):
            numbers = np.array(list(numbers), dtype=np.intp)
        lines.numbers = numbers
        lines.table = table
        return lines

    def __len__(self) -> int:
        return len(self.numbers)

    def __iter__(self) -> Iterator[int]:
        numbers: list[int] = self.numbers.tolist()
        return iter(numbers)

    def __contains__(self, line: object) -> bool:
        return line in self.numbers

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return tuple(self.numbers[place].tolist())
        return int(self.numbers[place])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Lines):
            return self is other or np.array_equal(self.numbers, other.numbers)
        return tuple(self) == other

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(tuple(self))

    def __add__(self, other: Any) -> Any:
        return tuple(self) + tuple(other)

    def __radd__(self, other: Any) -> Any:
        return tuple(other) + tuple(self)

    def __mul__(self, times: Any) -> tuple[int, ...]:
        return tuple(self) * int(times)

    __rmul__ = __mul__

    def index(self, *arguments: Any) -> int:
        return tuple(self).index(*arguments)

    def count(self, line: object) -> int:
        return tuple(self).count(line)

    def __reduce__(self) -> tuple[type["Lines"], tuple[Codes]]:
        return type(self), (self.numbers,)

    def __deepcopy__(self, memo: object) -> "Lines":
        # pandas copies a table's attrs at every step.
        return self

    def __repr__(self) -> str:
        return f"<the file's line numbers for {len(self):,} rows>"


class TracedLines(Lines):
    """The lines of a table's rows as they now stand, whatever its index says."""
