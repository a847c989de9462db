"""What a control sends to its widget."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar

from obswidgets.errors import ObsError, require_choice

T = TypeVar("T")


@dataclass(frozen=True)
class File:
    """An upload or a download."""

    name: str
    content: bytes


@dataclass(frozen=True)
class Action:
    """The control's name, its new value, and a key that tells controls of one name apart."""

    name: str
    value: Any = None
    key: Any = None

    def number(self, what: str, low: float = -math.inf, high: float = math.inf) -> float:
        """The value as a finite number within bounds."""
        value = self.value
        if isinstance(value, bool) or not isinstance(value, int | float) or not -1e300 < value < 1e300:
            raise ObsError(f"{what} must be a number. Type one in the box.")
        if not low <= value <= high:
            bound = f"at least {low:,.10g}" if value < low else f"at most {high:,.10g}"
            raise ObsError(f"{what} must be {bound}, not {value:,.10g}.")
        return float(value)

    def integer(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        """The value as a whole number within bounds."""
        value = self.number(what, low, high)
        if value != int(value):
            raise ObsError(f"{what} must be a whole number, not {value:g}.")
        return int(value)

    def choice(self, choices: Iterable[T]) -> T:
        """The value, which must be one of the choices."""
        require_choice(self.name, self.value, choices)
        return self.value
