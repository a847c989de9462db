"""Units that have no column in the data, found from the treatments on them where that is beyond doubt."""

from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np
import pandas as pd

from obswidgets._typing import Codes
from obswidgets.design.assign import innermost
from obswidgets.design.layout import notes
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.encoding import BLANK, Encoding
from obswidgets.design.layout.partition import Partition, commonest, cross
from obswidgets.design.spec import Design
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError

# A column whose name difflib finds this like a unit's was probably meant for it.
_MISSPELT = 0.8


def needed_columns(design: Design) -> Factors:
    """The factors that data must have. The other units may be found without a column."""
    findable = [name for name in design.unit_factors if _is_bottom(design, name) or _marks(design, name)]
    return tuple(factor for factor in design.factors if factor not in findable)


def given_factors(design: Design, data: pd.DataFrame) -> Factors:
    """The factors that are read from a table: all but the units that it lacks, and need not have."""
    if not design.assign:
        return design.factors
    read = {*needed_columns(design), *map(str, data.columns)}
    return tuple(factor for factor in design.factors if factor in read)


def find_units(design: Design, columns: Columns) -> None:
    """Add to the columns each unit that they lack, from the largest down."""
    if not design.assign:
        return
    absent = [name for name in design.factors if name not in columns and name not in columns.found]
    if not absent:
        return
    for name in needed_columns(design):
        # This refuses a column that is absent.
        columns.column(name)
    for unit in sorted(absent, key=lambda name: len(design.nesting[name])):
        _refuse_misspelling(design, columns, unit)
        _find_unit(design, columns, unit)


def _is_bottom(design: Design, unit: str) -> bool:
    """Whether nothing divides a unit further, so that each row is one of them."""
    dividing = set(design.factors) - set(design.assign)
    return bool(design.assign) and dividing == {unit, *design.nesting[unit]}


def _marks(design: Design, unit: str) -> Factors:
    """The treatments on a unit."""
    return tuple(factor for factor, name in design.assign.items() if name == unit)


def _refuse_misspelling(design: Design, columns: Columns, unit: str) -> None:
    unused = {}
    for name in map(str, columns.data.columns):
        if name not in design.factors and name not in design.covariates:
            unused[name.casefold()] = name
    close = get_close_matches(unit.casefold(), unused, n=1, cutoff=_MISSPELT)
    if close:
        raise ObsError(notes.unit_misspelt(unit, unused[close[0]]))
    if unit in columns.data.index.names:
        # This says how to make the index a column.
        columns.column(unit)


def _find_unit(design: Design, columns: Columns, unit: str) -> None:
    parents = design.nesting[unit]
    marks = _marks(design, unit)
    rows = _labelled_rows(columns, [*parents, *design.treatment_factors])
    candidates = _groups(columns, [*parents, *marks], rows)

    if not _is_bottom(design, unit):
        _require_no_doubt(design, columns, unit, candidates, rows)
    elif candidates.count < len(rows) or not marks:
        parent = _groups(columns, parents, rows)
        place_in_parent = pd.Series(parent.codes).groupby(parent.codes).cumcount().to_numpy(np.intp)
        columns.add_unit(unit, _numbered(place_in_parent, rows, len(columns)), found_from=())
        return
    combination = _groups(columns, marks, rows).codes
    columns.add_unit(unit, _numbered(combination, rows, len(columns)), found_from=marks)


def _require_no_doubt(
    design: Design, columns: Columns, unit: str, candidates: Partition, rows: Codes
) -> None:
    """Two units that had the same treatments would show as rows that are alike, or as one of double size."""
    marks = _marks(design, unit)
    alike = _groups(columns, _witnesses(design, columns, unit), rows)
    if alike.count < len(rows):
        twins = np.flatnonzero(alike.codes == np.argmax(alike.sizes > 1))
        sign = f"{columns.row_names(twins, among=rows)} have the same treatments"
        raise ObsError(notes.unit_in_doubt(unit, marks, design.nesting[unit], sign))
    if candidates.sizes.max() >= 2 * commonest(candidates.sizes):
        largest = np.flatnonzero(candidates.codes == np.argmax(candidates.sizes))
        sign = f"{columns.row_names(largest, among=rows)} are enough for two"
        raise ObsError(notes.unit_in_doubt(unit, marks, design.nesting[unit], sign))


def _witnesses(design: Design, columns: Columns, unit: str) -> list[str]:
    """The factors whose levels would recur in a second unit that had the same treatments.

    The labels of smaller units need not recur, as they may run on from one unit to the next. Nor need the
    treatments on a row's cells, which differ from row to row.
    """
    witnesses = []
    for factor in design.factors:
        if factor in design.unit_factors:
            has_labels = factor in columns or factor in columns.found
            recurs = has_labels and unit not in design.nesting[factor]
        elif factor in design.assign and design.assign[factor] != unit:
            recurs = unit not in innermost(design, design.unit_of(factor))
        else:
            recurs = True
        if recurs:
            witnesses.append(factor)
    return witnesses


def _labelled_rows(columns: Columns, factors: Sequence[str]) -> Codes:
    """The rows that have all of these labels. One whose response is blank still shows where a plot was."""
    labelled = np.ones(len(columns), bool)
    for factor in factors:
        labelled &= columns.encoded(factor).codes != BLANK
    if not labelled.any():
        for factor in factors:
            # This refuses a column with blanks.
            columns.factor(factor)
    return np.flatnonzero(labelled)


def _groups(columns: Columns, factors: Sequence[str], rows: Codes) -> Partition:
    """These rows, grouped by the factors. A blank counts as a label."""
    groups = Partition.of(np.zeros(len(rows), np.intp), 1)
    for factor in factors:
        codes, levels = columns.encoded(factor)
        groups = cross(groups, Partition.of(codes[rows] - BLANK, len(levels) + 1))
    return groups


def _numbered(codes: Codes, rows: Codes, all_rows: int) -> Encoding:
    """A column in which these rows are numbered from 1 by their codes, and the others are blank."""
    column = np.full(all_rows, BLANK, np.intp)
    column[rows] = codes
    return Encoding(column, np.arange(1, codes.max() + 2))
