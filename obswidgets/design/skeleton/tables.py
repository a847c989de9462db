"""A skeleton's lines set out as columns and cells, which a fit's table shares."""

import math
from collections.abc import Sequence

from obswidgets.design.skeleton.denominators import Side, sides, write_side
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.skeleton.notes import Reason
from obswidgets.table import Cell, Table, as_text


def line_columns(lines: Sequence[Line], quasi: str) -> dict[str, Sequence[str | float]]:
    """The columns that need no response."""
    ratios = [sides(lines, place, quasi) for place in range(len(lines))]
    return {
        "stratum": [line.stratum for line in lines],
        "source": [line.source for line in lines],
        "df": [line.df for line in lines],
        "df1": [_exact_df(lines, ratio.numerator) for ratio in ratios],
        "df2": [_exact_df(lines, ratio.denominator) for ratio in ratios],
        "numerator": [write_side(lines, ratio.numerator) for ratio in ratios],
        "denominator": [write_side(lines, ratio.denominator) for ratio in ratios],
        "note": [str(line.reason) for line in lines],
    }


def _exact_df(lines: Sequence[Line], side: Side) -> float:
    """The df of a side that is a single line. Those of a sum depend on the response."""
    if len(side) != 1:
        return math.nan
    (place,) = side
    return float(lines[place].df)


def ratio_cells(lines: Sequence[Line], quasi: str, reasons: Sequence[Reason]) -> list[str]:
    """Each line's denominator, or its whole ratio where the numerator is a sum, or why it has none."""
    cells = []
    for place, reason in enumerate(reasons):
        numerator, denominator = sides(lines, place, quasi)
        if reason:
            cells.append(reason.short)
        elif len(numerator) > 1:
            cells.append(f"({write_side(lines, numerator)}) / ({write_side(lines, denominator)})")
        else:
            cells.append(write_side(lines, denominator))
    return cells


def stratum_rules(lines: Sequence[Line]) -> list[int]:
    """The places of the lines that start a stratum, after the first."""
    return [place for place in range(1, len(lines)) if lines[place].stratum != lines[place - 1].stratum]


def line_cells(lines: Sequence[Line]) -> list[list[Cell]]:
    """Each line's stratum, source and df. A stratum is named on its first line alone."""
    rows: list[list[Cell]] = [["", line.shown, str(line.df)] for line in lines]
    for first in 0, *stratum_rules(lines):
        rows[first][0] = lines[first].stratum
    return rows


def skeleton_table(
    lines: Sequence[Line], notation: Notation, quasi: str, notes: Sequence[str], symbolic: bool
) -> Table:
    """The skeleton as it is printed."""
    tests = ratio_cells(lines, quasi, [line.reason for line in lines])
    rows = line_cells(lines)
    for row, line, test in zip(rows, lines, tests, strict=True):
        row += [notation.ems(line, symbolic), test]
    header = ["stratum", "source", "df", "E(MS)", "against"]
    title = f"Skeleton analysis of variance, {notation.layout.plots:,} plots"
    legend = as_text(notation.legend(symbolic))
    return Table(header, rows, "llrll", title, [legend, *notes], stratum_rules(lines))
