"""Wide sheets, with a column for each level of a factor: notice them, and stack them on request."""

import re
from collections import defaultdict

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets.data.columns import Column
from obswidgets.data.grid import quote
from obswidgets.data.numerals import parse
from obswidgets.data.summaries import TOTAL
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Cure, Note

_NUMBERED = re.compile(r"(\D*?)[ _.#-]*(\d+(?:[.,]\d+)?)|(.*?)(?:^|[ _.-]+)([IVX]+|[A-Z])")


def _split(name: str) -> tuple[str, str] | None:
    """'Block 1' as ('Block', '1')."""
    match = _NUMBERED.fullmatch(name[:200])
    return (match[1] or match[3] or "", match[2] or match[4]) if match else None


def stackable(columns: list[Column]) -> list[str]:
    """The columns that look like one measurement at the levels of a factor."""
    numeric = [column for column in columns if column.numeric and not TOTAL.search(column.name)]
    families = defaultdict(list)
    for column in numeric:
        # Single letters are the usual names of factors, and of elements.
        if (parts := _split(column.name)) and (parts[0] or not column.name.isalpha() or parts[1][0] in "IVX"):
            families[parts[0].casefold()].append(column)
    family = max(families.values(), key=len, default=[])
    if len(family) < 2 or not any(column.measured for column in family):
        family = [column for column in numeric if column.measured and column is not columns[0]]
        sizes = [abs(parse(text, ".") or parse(text, ",") or 0) for text in map(_typical, family)]
        if len(family) < 3 or max(sizes) > 2 * min(sizes):
            return []
    return [column.name for column in family]


def _typical(column: Column) -> str:
    return sorted(column.numerals, key=lambda text: (len(text), text))[len(column.numerals) // 2]


def suggestion(names: list[str]) -> Note:
    factor = factor_of(names)[0]
    return Note(
        f"The columns {listing(map(quote, names), most=6)} may be levels of one factor. If so, stack them "
        "into a row for each plot: ",
        Cure(f"read_table(..., stack=True, names_to={factor!r}, values_to='yield').", shell="--stack."),
        kind="stackable",
        terms=names,
    )


def factor_of(names: list[str]) -> tuple[str, list[str] | list[int]]:
    """The factor's name and levels: 'Block' and 1, 2 for 'Block 1', 'Block 2'."""
    parts = [part for part in map(_split, names) if part]
    levels = [level for _, level in parts]
    if len({stem.casefold() for stem, _ in parts}) != 1 or len(set(levels)) != len(names):
        return "level", names
    whole = all(re.fullmatch(r"0|[1-9][0-9]{0,14}", level) for level in levels)
    return parts[0][0] or "level", list(map(int, levels)) if whole else levels


def stack_columns(
    frame: pd.DataFrame, names: list[str], names_to: str | None, values_to: str, notes: list[str]
) -> pd.DataFrame:
    """A row for each cell of the named columns, column by column."""
    factor, levels = factor_of(names)
    factor = names_to or factor
    limits.require_within(len(frame) * len(names), limits.PLOTS, "plots", "Stack fewer columns.")
    rest = frame.drop(columns=names)
    margins = [name for name in rest if TOTAL.search(name) and pd.api.types.is_numeric_dtype(rest[name])]
    values = frame[names].to_numpy(dtype=float)
    total = np.nansum(values, axis=1)
    mean = total / np.maximum(np.isfinite(values).sum(axis=1), 1)
    margins = [name for name in margins if any(np.allclose(rest[name], x, rtol=0.05) for x in (total, mean))]
    rest = rest.drop(columns=margins)
    limits.require_within(
        rest.size * len(names), limits.CELLS, "cells", "Delete columns that you do not need."
    )
    for argument, name in (("names_to", factor), ("values_to", values_to)):
        if name in rest or factor == values_to:
            raise ObsError(f"Two columns would be called {name!r}. Choose another name with {argument}=.")
    long = rest.iloc[np.tile(np.arange(len(frame)), len(names))].reset_index(drop=True)
    long[factor] = pd.Series(levels).repeat(len(frame)).to_numpy()
    long[values_to] = frame[names].to_numpy().ravel(order="F")
    left_out = f" The summary {listing(map(quote, margins))} was left out." if margins else ""
    notes.append(
        f"The columns {listing(map(quote, names), most=6)} were stacked into {quote(values_to)}, "
        f"as the levels of {quote(factor)}.{left_out}"
    )
    return long
