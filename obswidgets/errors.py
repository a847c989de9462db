"""The errors that bad input raises, and the phrases that they share."""

from collections.abc import Iterable
from difflib import get_close_matches

from obswidgets.notes import Audience, Note, as_note

# How much of a broken formula is shown on each side of the fault, in characters.
_SHOWN_BEFORE = 60
_SHOWN_AFTER = 40
# A name is offered as a guess if difflib finds it at least this like the one that was typed.
_LIKE_ENOUGH = 0.5
# Comparing spellings is slow for very long text.
_LONGEST_NAME = 200


class ObsError(ValueError):
    """Bad input. The message names the cause and the cure.

    It is a `ValueError`, so code that catches those catches this too.

    Examples
    --------
    >>> import obswidgets as ow
    >>> try:
    ...     ow.load("oat")
    ... except ow.ObsError as error:
    ...     print(str(error)[:55])
    There is no data set called 'oat'. Did you mean 'oats'?
    """


class FormulaError(ObsError):
    """A broken formula. The message marks the place."""

    def __init__(self, problem: str, formula: str = "", position: int = 0) -> None:
        self.problem = problem
        self.formula = formula
        self.position = position
        message = problem
        if formula:
            message = f"{problem}\n{_marked(formula, position)}"
        super().__init__(message)


def _marked(formula: str, position: int) -> str:
    """The formula near a position, and under it a line that points there."""
    start = max(0, position - _SHOWN_BEFORE)
    shown = ""
    for character in formula[start : position + _SHOWN_AFTER]:
        if character.isprintable():
            shown += character
        else:
            shown += " "
    indent = " " * (position - start)
    return f"  {shown}\n  {indent}^"


def error_note(error: Exception) -> Note:
    """An error's message as a note. An error raised as `ObsError(note)` keeps that note's kind and cures."""
    if len(error.args) == 1 and isinstance(error.args[0], Note):
        return error.args[0]
    return as_note(str(error))


def error_words(error: Exception, audience: Audience) -> str:
    """An error's message, with any cures in the words of one audience."""
    return error_note(error).worded_for(audience)


def listing(items: Iterable[object], most: int = 12, separator: str = ", ") -> str:
    """'a, b and c', cut short after `most` items."""
    words = [str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return "".join(words)
    return f"{separator.join(words[:-1])} and {words[-1]}"


def counted(number: int, noun: str) -> str:
    """'1 plot' or '4 plots'."""
    if number == 1:
        return f"{number:,} {noun}"
    return f"{number:,} {noun}s"


def nearest(name: object, choices: Iterable[object]) -> str:
    """A sentence that offers the nearest of the choices, and lists them."""
    names = [str(choice) for choice in choices]
    if not names:
        return "There are none to choose from."
    all_choices = f"The choices are {listing(map(repr, names))}."
    folded = {choice.casefold(): choice for choice in names}
    typed = str(name).casefold()[:_LONGEST_NAME]
    close = get_close_matches(typed, folded, n=1, cutoff=_LIKE_ENOUGH)
    if not close:
        return all_choices
    return f"Did you mean {folded[close[0]]!r}? {all_choices}"


def require_choice(argument: str, value: object, choices: Iterable[object]) -> None:
    """Refuse an option's value unless it is one of the choices."""
    allowed = list(choices)
    for choice in allowed:
        if isinstance(value, type(choice)) and value == choice:
            return
    raise ObsError(f"{argument}={value!r} is not known. {nearest(value, allowed)}")
