"""Warnings on a response before it is analysed: several measurements in one column, and slipped decimals."""

from collections.abc import Collection, Iterable, Sequence

import pandas as pd

from obswidgets._typing import Codes, Floats
from obswidgets.data import cures
from obswidgets.design.layout.columns import as_numbers, column, row_names
from obswidgets.design.layout.encoding import encode
from obswidgets.errors import listing
from obswidgets.intake.long_file import LongFile, find_measurement_column
from obswidgets.intake.suspect_values import Suspects, find_suspects
from obswidgets.notes import Importance, Note

_VALUES_SHOWN = 5


def doubts(data: pd.DataFrame, response: str, factors: Collection[str] | None = None) -> list[Note]:
    """The warnings that an analysis of this response would give. `factors` are the design's, if known."""
    long_file = find_measurement_column(data, response, factors)
    if long_file:
        return [several_measurements(response, long_file, from_file="lines" in data.attrs)]
    groupings = (encode(column(data, factor)).codes for factor in factors or ())
    return on_slips(data, response, as_numbers(data, response, "response"), groupings)


def on_slips(data: pd.DataFrame, name: str, values: Floats, groupings: Iterable[Codes]) -> list[Note]:
    """A warning, if the column has suspect values."""
    suspects = find_suspects(values, groupings)
    if not len(suspects.positions):
        return []
    shown = suspects.positions[:_VALUES_SHOWN]
    places = [row_names(data, shown[place : place + 1]) for place in range(len(shown))]
    return [suspect_values(name, suspects, places)]


def suspect_values(name: str, suspects: Suspects, places: Sequence[str]) -> Note:
    """`places` name the rows of the first few."""
    found = [f"{value:.10g} in {place}" for value, place in zip(suspects.values, places, strict=False)]
    likely = [f"{value:.10g}" for value in suspects.likely[: len(places)]]
    if len(suspects.values) > len(places):
        found.append(f"{len(suspects.values) - len(places):,} more")
    return Note(
        f"Warning: {name} is {listing(found)}, far from all its other values. A slip of the decimal mark "
        f"would make that of {listing(likely)}. Nothing was changed: check your records.",
        kind="suspect-values",
        weight=Importance.CHANGES_ANSWER,
        terms=[name],
    )


def several_measurements(response: str, long_file: LongFile, from_file: bool) -> Note:
    sizes = []
    for level, median in zip(long_file.levels, long_file.medians, strict=True):
        sizes.append(f"{float(f'{median:.3g}'):g} for {level}")
    return Note(
        f"Warning: column {long_file.column!r} seems to sort the rows into different measurements, which "
        f"are pooled here: {response} is about {listing(sizes, most=_VALUES_SHOWN)}. ",
        cures.choose_rows(long_file.column, long_file.levels[0], from_file),
        " If they are one measurement at several sites or times, put that column in the design.",
        kind="several-measurements",
        weight=Importance.CHANGES_ANSWER,
        terms=[response, long_file.column],
    )
