"""The papers' printed values, and ours beside them."""

import json
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from obswidgets.data.bundled import bundled_folder
from obswidgets.errors import ObsError, counted, listing, nearest
from obswidgets.exercises import notes
from obswidgets.exercises.showing import fixed, label, rounded
from obswidgets.notes import Note
from obswidgets.table import Table, format_p

# Rounding error in our own value, which must not count as a disagreement.
_ROUNDING_ERROR = 1e-9
_DECIMALS_KEPT = 9


class _Pair(NamedTuple):
    printed: Any
    ours: Any


class _Judgement(NamedTuple):
    """Whether our value agrees with the printed one, and ours written to the same digits."""

    agrees: bool
    shown: str


# A row's pairs by column. A lone column is named None.
_Row: TypeAlias = dict[Any, _Pair]


def printed(name: str) -> dict[str, Any]:
    """What a paper prints for one example.

    Parameters
    ----------
    name : str
        The example. A name that is not known raises an error that suggests the nearest.

    Returns
    -------
    dict
        The example's tables by name. The numbers are strings, which keep the printed digits.

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.printed("barley")["stratum_variances"]["block"]
    '1.955733'
    """
    text = (bundled_folder("datasets") / "printed.json").read_text(encoding="utf-8")
    examples: dict[str, dict[str, Any]] = json.loads(text)
    if name not in examples:
        raise ObsError(f"No printed values are named {name!r}. {nearest(name, examples)}")
    return examples[name]


def beside(
    paper: Any,
    ours: Any,
    title: str = "",
    errata: Mapping[Any, tuple[Any, str]] | None = None,
    labels: Sequence[Any] | None = None,
) -> Table:
    """Printed values beside ours. Raises unless each agrees, errata apart.

    Parameters
    ----------
    paper : list, mapping, Series or DataFrame
        The printed values. A list is paired with `ours` by position. A mapping goes from rows to values, or
        from rows to mappings of columns to values. A string agrees within one unit of its last digit, a
        number must be equal, and None is not compared.
    ours : list, mapping, Series or DataFrame
        Our values, in the same rows and columns.
    title : str, optional
        The table's title.
    errata : mapping, optional
        From a row, or (row, column), to the right value and the reason. Ours must then agree with the
        right value and differ from the printed one.
    labels : list, optional
        The names of the rows, where `paper` is a list.

    Returns
    -------
    Table
        The columns "printed" and "ours" for each column of the paper, and then "agrees".

    Raises
    ------
    ObsError
        If any value differs from the printed one with no erratum, or an erratum does not hold.

    Examples
    --------
    >>> import obswidgets as ow
    >>> table = ow.lesson.beside({"mean": "4.67"}, {"mean": 14 / 3})
    >>> table.rows
    [['mean', '4.67', '4.67', 'yes']]
    """
    pairs = _pairs(paper, ours, labels)
    columns: dict[Any, None] = {}
    for cells in pairs.values():
        columns |= dict.fromkeys(cells)
    audit = _Audit(errata or {})
    rows = [audit.row(row, cells, list(columns)) for row, cells in pairs.items()]
    audit.require_agreement()
    if not columns:
        raise ObsError("There are no printed values to compare. Give at least one.")
    header = []
    for column in columns:
        if column is None:
            header += ["printed", "ours"]
        else:
            header += [f"{label(column)} printed", f"{label(column)} ours"]
    align = "l" + "r" * len(header) + "l"
    summary = notes.agreement(audit.agreed, audit.agreed + len(audit.erratum_notes))
    return Table(["", *header, "agrees"], rows, align, title, [summary, *audit.erratum_notes])


class _Audit:
    """Goes through the printed values, and keeps count of what agrees and what does not."""

    def __init__(self, errata: Mapping[Any, tuple[Any, str]]) -> None:
        self.unused_errata = dict(errata)
        self.agreed = 0
        self.erratum_notes: list[Note] = []
        self.faults: list[str] = []

    def row(self, row: object, cells: _Row, columns: list[Any]) -> list[str]:
        """One row of the table."""
        line = [label(row)]
        verdict = "yes" if cells else ""
        for column in columns:
            if column not in cells:
                line += ["", ""]
                continue
            pair = cells[column]
            key = row if column is None else (row, column)
            if key in self.unused_errata:
                shown = self._check_erratum(key, pair)
                verdict = "no: see the note"
            else:
                shown = self._check(key, pair)
            line += [str(pair.printed), shown]
        return [*line, verdict]

    def _check(self, key: object, pair: _Pair) -> str:
        agrees, shown = _judge(pair.printed, pair.ours)
        if agrees:
            self.agreed += 1
        else:
            self.faults.append(f"{label(key)} is printed as {pair.printed}, but ours is {shown or 'missing'}")
        return shown

    def _check_erratum(self, key: object, pair: _Pair) -> str:
        right, reason = self.unused_errata.pop(key)
        is_right, shown = _judge(right, pair.ours)
        if _judge(pair.printed, pair.ours).agrees:
            self.faults.append(f"{label(key)} is listed as an erratum, but the printed {pair.printed} agrees")
        elif not is_right:
            self.faults.append(f"{label(key)} should be {right} by its erratum, but ours is {shown}")
        self.erratum_notes.append(notes.erratum(label(key), pair.printed, shown, reason))
        return shown

    def require_agreement(self) -> None:
        unmatched = [f"the erratum for {key!r} matches no printed value" for key in self.unused_errata]
        faults = self.faults + unmatched
        if faults:
            raise ObsError(
                f"Our values differ from the paper's: {listing(faults, separator='; ')}. "
                "If you changed the data or the model above, undo that and run the cells again."
            )


def _judge(paper: Any, ours: Any) -> _Judgement:
    if isinstance(ours, str):
        return _Judgement(ours == str(paper), ours)
    value = math.nan if ours is None else float(ours)
    if not isinstance(paper, str):
        is_equal = math.isclose(value, paper, rel_tol=_ROUNDING_ERROR, abs_tol=_ROUNDING_ERROR)
        return _Judgement(is_equal, f"{rounded(value, _DECIMALS_KEPT):.8g}")
    try:
        number = Decimal(paper.removeprefix("<").replace("−", "-").strip())
        # The power of ten of the last printed digit.
        last_place = int(number.as_tuple().exponent)
    except (InvalidOperation, ValueError):
        return _Judgement(False, str(ours))
    if paper.startswith("<"):
        if value < float(number):
            return _Judgement(True, paper)
        return _Judgement(False, format_p(value))
    if "e" in paper:
        decimals = len(number.as_tuple().digits) - 1
        shown = f"{value:.{decimals}e}"
    else:
        shown = fixed(value, max(0, -last_place))
    one_unit = 10.0**last_place * (1 + _ROUNDING_ERROR)
    return _Judgement(abs(value - float(number)) <= one_unit, shown)


def _by_row(values: Any, labels: Sequence[Any] | None) -> dict[Any, Any]:
    """The values by their own row labels. Those with none take `labels`, or else numbers from 1."""
    if isinstance(values, pd.DataFrame | pd.Series) and not values.index.is_unique:
        raise ObsError("Two rows have the same label. Give each its own, with set_index for instance.")
    if isinstance(values, pd.DataFrame):
        return dict(values.to_dict("index"))
    if isinstance(values, pd.Series):
        return dict(values.to_dict())
    if isinstance(values, Mapping):
        return dict(values)
    if np.ndim(values) == 0:
        values = [values]
    items = list(values)
    if labels is None:
        labels = range(1, len(items) + 1)
    keys = list(labels)
    distinct = len(set(keys))
    if distinct != len(items):
        raise ObsError(f"{counted(len(items), 'value')} cannot be paired with {distinct} distinct labels.")
    return dict(zip(keys, items, strict=True))


def _pairs(paper: Any, ours: Any, labels: Sequence[Any] | None) -> dict[Any, _Row]:
    """For each row and column, the printed value and ours."""
    if isinstance(paper, Mapping | pd.Series | pd.DataFrame):
        printed_rows = _by_row(paper, None)
        our_rows = _by_row(ours, list(printed_rows))
    else:
        if labels is not None:
            ours = list(ours)
        our_rows = _by_row(ours, labels)
        printed_rows = _by_row(paper, list(our_rows))
    pairs = {}
    for row, cells in printed_rows.items():
        if row not in our_rows:
            raise ObsError(f"We have no value for the printed row {row!r}. {nearest(row, our_rows)}")
        pairs[row] = _row_pairs(row, cells, our_rows[row])
    return pairs


def _row_pairs(row: object, paper: Any, ours: Any) -> _Row:
    if not isinstance(paper, Mapping):
        paper = {None: paper}
    if not isinstance(ours, Mapping | pd.Series):
        ours = {None: ours}
    pairs = {}
    for column, value in paper.items():
        if pd.isna(value):
            continue
        if column not in ours:
            raise ObsError(f"Row {row!r} has the columns {list(ours)} on our side, and not {column!r}.")
        pairs[column] = _Pair(value, ours[column])
    return pairs
