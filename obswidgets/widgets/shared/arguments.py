"""Arguments that list the parts of a widget to show."""

from collections.abc import Iterable
from typing import Any

from obswidgets.errors import require_choice


def listed(given: Any) -> list[Any]:
    """A lone name stands for a list of one."""
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    return [given]


def chosen(argument: str, given: Iterable[str] | None, choices: Iterable[str]) -> tuple[str, ...]:
    """Some of the choices; all of them for None."""
    if given is None:
        given = list(choices)
    names = listed(given)
    for name in names:
        require_choice(argument, name, choices)
    return tuple(dict.fromkeys(names))
