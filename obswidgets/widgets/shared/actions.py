"""What a control sends to its widget."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from obswidgets.errors import ObsError, require_choice

Choice = TypeVar("Choice")

# Refuses NaN, infinity, and whole numbers too large to be a float.
_LARGEST_NUMBER = 1e300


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
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        if not is_number or not abs(value) < _LARGEST_NUMBER:
            raise ObsError(f"{what} must be a number. Type one in the box.")
        if value < low:
            raise ObsError(f"{what} must be at least {low:,.10g}, not {value:,.10g}.")
        if value > high:
            raise ObsError(f"{what} must be at most {high:,.10g}, not {value:,.10g}.")
        return float(value)

    def integer(self, what: str, low: float = -math.inf, high: float = math.inf) -> int:
        """The value as a whole number within bounds."""
        value = self.number(what, low, high)
        if value != int(value):
            raise ObsError(f"{what} must be a whole number, not {value:g}.")
        return int(value)

    def choice(self, choices: Iterable[Choice]) -> Choice:
        """The value, which must be one of the choices."""
        require_choice(self.name, self.value, choices)
        return cast(Choice, self.value)
