"""The cells to look at again before an analysis, each traced to its place in the file."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from obswidgets.design.layout.encoding import encode
from obswidgets.intake.suspect_values import find_suspects
from obswidgets.intake.table.cells import is_word, numbers_of
from obswidgets.intake.table.edits import cell_text
from obswidgets.intake.table.prepared import Prepared


@dataclass(frozen=True)
class SuspectCell:
    """`row` and `column` are the file's. `likely` is the value without its slip, or None for a word."""

    row: int
    column: str
    plot: tuple[tuple[str, str], ...]
    trait: str
    text: str
    likely: float | None


def suspect_cells(table: Prepared, factors: Sequence[str]) -> list[SuspectCell]:
    """Words among numbers, and slipped decimal marks, but for those that the user has confirmed."""
    frame = table.frame
    groupings = [encode(frame[name]).codes for name in factors]
    confirmed = set()
    for change in table.edited.corrections:
        if change.correction.verdict == "confirm":
            confirmed.add((change.row, change.correction.column))

    found = {}
    for name in [*table.traits, *table.having("covariate")]:
        likely: dict[int, float | None] = dict.fromkeys(np.flatnonzero(is_word(frame[name])).tolist())
        slips = find_suspects(numbers_of(frame[name]), groupings)
        likely.update(zip(slips.positions.tolist(), slips.likely.tolist(), strict=True))
        rows, columns = table.edited.kept.sources(name)
        for place, value in likely.items():
            cell = (int(rows[place]), columns[place])
            if cell not in confirmed:
                plot = tuple((factor, cell_text(frame[factor].iloc[place])) for factor in factors)
                found[cell] = SuspectCell(*cell, plot, name, cell_text(frame[name].iloc[place]), value)
    return list(found.values())
