"""A change that would put real data aside waits for the user's answer."""

from dataclasses import dataclass
from difflib import get_close_matches

from obswidgets.errors import listing
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.trial import Trial

# A column is offered for a name if difflib finds the two at least this alike: a slip, and not another word.
_SLIP = 0.7


@dataclass(frozen=True)
class Question:
    """`trial` is what `accept` leads to. The controls show it while the question is open."""

    text: str
    accept: str
    decline: str
    trial: Trial
    # Whether the data are to come back when the formulas fit them again.
    sets_aside: bool = False


def _lacking(source: Source, missing: list[str]) -> str:
    text = f"There is no column {listing(map(repr, missing))} in the data on show."
    columns = [str(name) for name in source.frame.columns]
    guesses = []
    for name in missing:
        guesses += get_close_matches(name, columns, n=1, cutoff=_SLIP)
    if guesses:
        text += f" Did you mean {listing(map(repr, guesses))}?"
    return text


def about_formulas(source: Source, missing: list[str], simulated: Trial) -> Question:
    """Formulas with new names are either a slip, or another experiment."""
    text = f"{_lacking(source, missing)} These formulas are not applied yet."
    return Question(text, "Use them on simulated data", "Keep the real data", simulated, sets_aside=True)


def about_design(source: Source, missing: list[str], example: Trial) -> Question:
    """A design of the catalogue that the user's own table does not fit."""
    text = f"{_lacking(source, missing)} Your data will stay in the Data menu if you go on."
    accept = "Show it with no data"
    if example.numbers == "real":
        accept = "Show it on a published trial"
    elif example.numbers == "simulated":
        accept = "Show it on simulated data"
    return Question(text, accept, "Keep my data", example)
