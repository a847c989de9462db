"""The errors that bad input raises, and the phrases that they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class ObsError(ValueError):
    """Bad input. The message names the cause and the cure."""


class FormulaError(ObsError):
    """A broken formula. The message marks the place."""

    def __init__(self, problem: str, formula: str = "", position: int = 0) -> None:
        self.problem, self.formula, self.position = problem, formula, position
        start = max(0, position - 60)
        shown = "".join(c if c.isprintable() else " " for c in formula[start : position + 40])
        super().__init__(f"{problem}\n  {shown}\n  {' ' * (position - start)}^" if formula else problem)


def listing(items: Iterable[object], most: int = 12, separator: str = ", ") -> str:
    """'a, b and c', cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    return " and ".join([separator.join(words[:-1]), words[-1]]) if len(words) > 1 else "".join(words)


def counted(number: int, noun: str) -> str:
    """'1 plot' or '4 plots'."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def nearest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest of the choices, and lists them."""
    names = [str(choice) for choice in choices]
    if not names:
        return "There are none to choose from."
    folded = {choice.casefold(): choice for choice in names}
    close = get_close_matches(str(name).casefold()[:200], folded, n=1, cutoff=0.5)
    guess = f"Did you mean {folded[close[0]]!r}? " if close else ""
    return f"{guess}The choices are {listing(map(repr, names))}."


def require_choice(argument: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option's value unless it is one of the choices."""
    allowed = list(choices)
    if not any(isinstance(value, type(choice)) and value == choice for choice in allowed):
        raise ObsError(f"{argument}={value!r} is not known. {nearest(value, allowed)}")
