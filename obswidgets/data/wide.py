"""Wide sheets, with a column for each level of a factor: notice them, and stack them on request."""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets.data import cures
from obswidgets.data import notes as wording
from obswidgets.data.columns import Column
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import parse
from obswidgets.data.ordering import in_usual_order
from obswidgets.data.summaries import TOTAL
from obswidgets.errors import ObsError

# Headings such as 'Block 1' and 'N0.2', and such as 'Rep II' and 'Site A'.
_NUMBERED = re.compile(r"(?P<stem>\D*?)[ _.#-]*(?P<level>\d+(?:[.,]\d+)?)")
_LETTERED = re.compile(r"(?P<stem>.*?)(?:^|[ _.-]+)(?P<level>[IVX]+|[A-Z])")
# A whole number that is written the same when it is read as one.
_PLAIN_INTEGER = re.compile(r"0|[1-9][0-9]{0,14}")
# Matching is slow for very long text.
_LONGEST_HEADING = 200
# The factor's name where the headings give none.
_UNNAMED_FACTOR = "level"
# Columns with unrelated headings may be one measurement if their typical values are within this ratio.
_SAME_SIZE = 2
# A column called 'Mean' may be rounded, and is taken for the rows' means if within this share of them.
_SUMMARY_SLACK = 0.05


class _Heading(NamedTuple):
    """'Block 1' has the stem 'Block' and the level '1'."""

    stem: str
    level: str


class StackedFactor(NamedTuple):
    """The factor that some columns stand for, with a level for each column."""

    name: str
    levels: list[str] | list[int]


def _split(name: str) -> _Heading | None:
    name = name[:_LONGEST_HEADING]
    match = _NUMBERED.fullmatch(name) or _LETTERED.fullmatch(name)
    if match is None:
        return None
    return _Heading(match["stem"], match["level"])


def stackable(columns: list[Column]) -> list[str]:
    """The columns that look like one measurement at the levels of a factor."""
    numeric = [column for column in columns if column.numeric and not TOTAL.search(column.name)]
    family = _largest_family(numeric)
    if len(family) >= 2 and any(column.measured for column in family):
        return [column.name for column in family]

    # The headings have no stem in common. They may be the levels themselves, as varieties' names are.
    measured = [column for column in numeric if column.measured and column is not columns[0]]
    if len(measured) < 3:
        return []
    sizes = [_typical_size(column) for column in measured]
    if max(sizes) > _SAME_SIZE * min(sizes):
        return []
    return [column.name for column in measured]


def _largest_family(columns: list[Column]) -> list[Column]:
    """The most columns whose headings share a stem."""
    families = defaultdict(list)
    for column in columns:
        heading = _split(column.name)
        if heading is None:
            continue
        # Single letters are the usual names of factors, and of elements. Roman numerals number blocks.
        single_letter = not heading.stem and column.name.isalpha() and heading.level[0] not in "IVX"
        if not single_letter:
            families[heading.stem.casefold()].append(column)
    return max(families.values(), key=len, default=[])


def _typical_size(column: Column) -> float:
    """The size of a middling numeral, found without reading them all."""
    if column.plain:
        middle = column.plain.middling()
    else:
        in_order = sorted(column.numerals, key=lambda text: (len(text), text))
        middle = in_order[len(in_order) // 2]
    return abs(parse(middle, ".") or parse(middle, ",") or 0)


def suggestion(names: list[str]) -> FileNote:
    """The note that offers to stack these columns."""
    return wording.stackable(names, factor_of(names).name)


def factor_of(names: list[str]) -> StackedFactor:
    """The factor's name and levels: 'Block' and 1, 2 for 'Block 1', 'Block 2'."""
    headings = [heading for heading in map(_split, names) if heading is not None]
    stems = {heading.stem.casefold() for heading in headings}
    levels = [heading.level for heading in headings]
    if len(stems) != 1 or len(set(levels)) != len(names):
        return StackedFactor(_UNNAMED_FACTOR, names)
    name = headings[0].stem or _UNNAMED_FACTOR
    if all(map(_PLAIN_INTEGER.fullmatch, levels)):
        return StackedFactor(name, [int(level) for level in levels])
    return StackedFactor(name, levels)


def stack_columns(
    frame: pd.DataFrame, names: list[str], names_to: str | None, values_to: str, notes: list[FileNote]
) -> pd.DataFrame:
    """A row for each cell of the named columns, column by column."""
    factor = factor_of(names)
    names_to = names_to or factor.name
    limits.require_within(len(frame) * len(names), limits.PLOTS, "plots", "Stack fewer columns.")
    summaries = _summary_columns(frame, names)
    rest = frame.drop(columns=[*names, *summaries])
    cure = "Delete columns that you do not need."
    limits.require_within(rest.size * len(names), limits.CELLS, "cells", cure)
    if names_to in rest or names_to == values_to:
        raise _name_taken(names_to, "names_to")
    if values_to in rest:
        raise _name_taken(values_to, "values_to")

    rows = np.tile(np.arange(len(frame)), len(names))
    long = rest.iloc[rows].reset_index(drop=True)
    long[names_to] = _in_this_order(factor.levels).repeat(len(frame)).array
    long[values_to] = frame[names].to_numpy().ravel(order="F")
    _follow_stacked(notes, dict(zip(names, factor.levels, strict=True)), names_to, values_to)
    notes.append(wording.stacked(names, names_to, values_to, summaries))
    return long


def _in_this_order(levels: list[str] | list[int]) -> pd.Series:
    """A Categorical, if an analysis would otherwise put the levels in another order."""
    if in_usual_order([str(level) for level in levels]) == list(range(len(levels))):
        return pd.Series(levels)
    return pd.Series(pd.Categorical(levels, categories=levels, ordered=True))


def _follow_stacked(notes: list[FileNote], levels: dict[str, object], factor: str, response: str) -> None:
    """A note on a stacked column now concerns the response, at that column's level. Changes the list."""
    new_names = {name: [response] for name in levels}
    for place, note in enumerate(notes):
        if isinstance(note, FileNote):
            notes[place] = note.following(new_names)
            if len(note.terms) == 1 and note.terms[0] in levels:
                notes[place].stacked_as = (factor, levels[note.terms[0]])


def _summary_columns(frame: pd.DataFrame, names: list[str]) -> list[str]:
    """The other columns that are called, and are, the total or the mean of the named ones."""
    rest = frame.drop(columns=names)
    values = frame[names].to_numpy(dtype=float)
    totals = np.nansum(values, axis=1)
    means = totals / np.maximum(np.isfinite(values).sum(axis=1), 1)
    found = []
    for name in rest:
        column = rest[name]
        if not TOTAL.search(name) or not pd.api.types.is_numeric_dtype(column):
            continue
        if any(np.allclose(column, summary, rtol=_SUMMARY_SLACK) for summary in (totals, means)):
            found.append(name)
    return found


def _name_taken(name: str, argument: str) -> ObsError:
    problem = f"Two columns would be called {name!r}. "
    return ObsError(FileNote(problem, cures.rename_stacked(argument), kind="name-taken", terms=[name]))
