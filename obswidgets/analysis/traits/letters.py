"""One table of means with their letters, with a column for each response."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame, column_name
from obswidgets.analysis.traits import notes as wording
from obswidgets.errors import ObsError, error_note, listing
from obswidgets.notes import Importance, ranked
from obswidgets.progress import steps
from obswidgets.table import Table, format_column

# Of the notes that only explain one response's letters, these explain the whole table.
_EXPLAINING = (
    "origin",
    "letters-meaning",
    "times-taken-alike",
    "covariate-adjusted",
    "adjusted",
    "unadjusted",
)
_LETTERS = "{} letters"


class LetterRequest(NamedTuple):
    """The arguments of `fit.letters`."""

    of: list[str]
    within: list[str]
    adjust: str
    level: float


class TraitLetters(NotedFrame):
    """Means and letters. `.attrs["letters"]` maps each response's column to that of its letters."""

    def to_table(self) -> Table:
        """Each mean has its letters beside it, under the one heading."""
        header = []
        columns = []
        align = ""
        for name in self.columns:
            values = self[name].tolist()
            if name in self.attrs["letters"]:
                columns.append(format_column(values))
                align += "r"
            else:
                columns.append([str(value) for value in values])
                align += "l"
            header.append("" if name in self.attrs["letters"].values() else name)
        return Table(
            header, list(zip(*columns, strict=True)), align, self.attrs["title"], self.attrs["notes"]
        )

    def _shown(self) -> Table:
        return self.to_table()


class _Column(NamedTuple):
    """One response's mean and letters for each cell, by the cell's labels."""

    means: dict[tuple[object, ...], float]
    letters: dict[tuple[object, ...], str]
    notes: list[str]


def letters_across(
    fits: Mapping[str, Fit], notes: Mapping[str, Sequence[str]], request: LetterRequest
) -> TraitLetters:
    """`notes` are the summary's, for every response that was asked for. Some of those may have no fit."""
    columns = {}
    errors = []
    footnotes = {response: list(own) for response, own in notes.items()}
    for response in steps(fits, "Comparing the means", len(fits)):
        try:
            columns[response] = _column(fits[response], request)
            footnotes[response] += columns[response].notes
        except ObsError as error:
            errors.append(error)
            footnotes[response].append(wording.no_means(error_note(error)))
    if not any(column.letters for column in columns.values()) and _is_bad_request(fits, request):
        # This raises the error that names the argument at fault.
        next(iter(fits.values())).letters(request.of, request.within, request.adjust, level=request.level)
    if not columns:
        raise errors[0]

    factors = [*request.within, *request.of]
    cells = _all_cells([fits[response] for response in columns], columns, factors)
    table: dict[str, list[object]] = {}
    for place, factor in enumerate(factors):
        table[factor] = [cell[place] for cell in cells]
    letter_columns = {}
    for response, column in columns.items():
        letter_columns[response] = _free_name(_LETTERS.format(response), [*columns, *table])
        table[response] = [column.means.get(cell, float("nan")) for cell in cells]
        table[letter_columns[response]] = [column.letters.get(cell, "") for cell in cells]

    frame = TraitLetters(table)
    of_failed = {response: own for response, own in footnotes.items() if response not in fits}
    of_fitted = {response: own for response, own in footnotes.items() if response in fits}
    told = [*wording.by_response(of_failed), *wording.by_response(of_fitted), wording.letters_by_column()]
    frame.attrs = {
        "title": f"Means by {listing(factors)}, with letters",
        "notes": ranked(told),
        "factors": factors,
        "letters": letter_columns,
    }
    return frame


def _is_bad_request(fits: Mapping[str, Fit], request: LetterRequest) -> bool:
    """Whether plain comparisons can be made where those that were asked for cannot."""
    try:
        next(iter(fits.values())).letters(request.of, request.within)
    except ObsError:
        return False
    return True


def _column(fit: Fit, request: LetterRequest) -> _Column:
    factors = [*request.within, *request.of]
    letters = {}
    notes: list[str] = []
    try:
        found = fit.letters(request.of, request.within, request.adjust, level=request.level)
        letters = dict(zip(_cells(found, factors), found["letters"], strict=True))
    except ObsError as error:
        found = fit.means(*factors)
        notes.append(wording.no_letters(error_note(error)))
    for note in ranked(found.attrs["notes"]):
        if note.weight == Importance.CHANGES_ANSWER or note.kind in _EXPLAINING:
            notes.append(note)
    means = found["mean"]
    if fit.sample.transform:
        means = found["back_mean"]
        notes.append(wording.transformed_back(fit.sample.transform.words))
    return _Column(dict(zip(_cells(found, factors), means, strict=True)), letters, notes)


def _cells(table: pd.DataFrame, factors: Sequence[str]) -> list[tuple[object, ...]]:
    return list(zip(*(table[column_name(factor)].tolist() for factor in factors), strict=True))


def _all_cells(
    fits: Sequence[Fit], columns: Mapping[str, _Column], factors: Sequence[str]
) -> list[tuple[object, ...]]:
    """The cells that any response has, in the order of their levels."""
    places = []
    for factor in factors:
        fullest_first = sorted((fit.layout.levels[factor] for fit in fits), key=len, reverse=True)
        levels = dict.fromkeys(level for labels in fullest_first for level in labels.tolist())
        places.append({level: place for place, level in enumerate(levels)})

    def order(cell: tuple[object, ...]) -> list[int]:
        return [place_of[level] for place_of, level in zip(places, cell, strict=True)]

    cells: set[tuple[object, ...]] = set()
    for column in columns.values():
        cells.update(column.means)
    return sorted(cells, key=order)


def _free_name(wish: str, taken: Sequence[str]) -> str:
    while wish in taken:
        wish += "_"
    return wish
