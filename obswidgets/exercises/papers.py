"""The papers' printed values, and ours beside them."""

import json
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.data.bundled import bundled_folder
from obswidgets.errors import ObsError, counted, listing, nearest
from obswidgets.exercises.showing import fixed, label
from obswidgets.table import Table, format_p


def printed(name: str) -> dict[str, Any]:
    """What a paper prints for one example. The numbers are strings, which keep the printed digits."""
    examples = json.loads((bundled_folder("datasets") / "printed.json").read_text(encoding="utf-8"))
    if name not in examples:
        raise ObsError(f"No printed values are named {name!r}. {nearest(name, examples)}")
    return examples[name]


def _judge(paper: Any, ours: Any) -> tuple[bool, str]:
    """Whether our value agrees with the printed one, and ours written to the same digits."""
    if isinstance(ours, str):
        return ours == str(paper), ours
    value = math.nan if ours is None else float(ours)
    if not isinstance(paper, str):
        return math.isclose(value, paper, rel_tol=1e-9, abs_tol=1e-9), f"{round(value, 9) + 0.0:.8g}"
    try:
        digits = Decimal(paper.removeprefix("<").replace("−", "-").strip())
        place = int(digits.as_tuple().exponent)
    except (InvalidOperation, ValueError):
        return False, str(ours)
    if paper.startswith("<"):
        below = value < float(digits)
        return below, paper if below else format_p(value)
    shown = f"{value:.{len(digits.as_tuple().digits) - 1}e}" if "e" in paper else fixed(value, max(0, -place))
    return abs(value - float(digits)) <= 10.0**place * (1 + 1e-9), shown


def _by_row(values: Any, labels: Sequence[Any] | None) -> dict[Any, Any]:
    if isinstance(values, pd.DataFrame | pd.Series):
        if not values.index.is_unique:
            raise ObsError("Two rows have the same label. Give each its own, with set_index for instance.")
        return values.to_dict("index") if isinstance(values, pd.DataFrame) else values.to_dict()
    if isinstance(values, Mapping):
        return dict(values)
    items = list(values) if np.ndim(values) else [values]
    keys = range(1, len(items) + 1) if labels is None else list(labels)
    if len(set(keys)) != len(items):
        raise ObsError(
            f"{counted(len(items), 'value')} cannot be paired with {len(set(keys))} distinct labels."
        )
    return dict(zip(keys, items, strict=True))


def _pairs(paper: Any, ours: Any, labels: Sequence[Any] | None) -> dict[Any, dict[Any, tuple[Any, Any]]]:
    """For each row and column, the printed value and ours. A lone column is named None."""
    if isinstance(paper, Mapping | pd.Series | pd.DataFrame):
        theirs = _by_row(paper, None)
        mine = _by_row(ours, list(theirs))
    else:
        mine = _by_row(ours if labels is None else list(ours), labels)
        theirs = _by_row(paper, list(mine))
    pairs: dict[Any, dict[Any, tuple[Any, Any]]] = {}
    for row, cells in theirs.items():
        if row not in mine:
            raise ObsError(f"We have no value for the printed row {row!r}. {nearest(row, mine)}")
        own = mine[row] if isinstance(mine[row], Mapping | pd.Series) else {None: mine[row]}
        pairs[row] = {}
        for column, value in (cells if isinstance(cells, Mapping) else {None: cells}).items():
            if pd.isna(value):
                continue
            if column not in own:
                raise ObsError(f"Row {row!r} has the columns {list(own)} on our side, and not {column!r}.")
            pairs[row][column] = (value, own[column])
    return pairs


def beside(
    paper: Any,
    ours: Any,
    title: str = "",
    errata: Mapping[Any, tuple[Any, str]] | None = None,
    labels: Sequence[Any] | None = None,
) -> Table:
    """Printed values beside ours. Raises unless each agrees, errata apart.

    `paper` is a list (paired with `ours` by position, rows named by `labels`), a mapping of rows to values,
    or of rows to mappings of columns to values; a Series or DataFrame serves as the last two. A string
    agrees within one unit of its last digit, a number must be equal, and None is not compared.

    `errata` maps a row, or (row, column), to the right value and the reason. Ours must then agree with the
    right value and differ from the printed one.
    """
    pairs, unused = _pairs(paper, ours, labels), dict(errata or {})
    columns = list(dict.fromkeys(column for cells in pairs.values() for column in cells))
    rows, notes, faults, agreed = [], [], [], 0
    for row, cells in pairs.items():
        line, verdict = [label(row)], "yes" if cells else ""
        for column in columns:
            if column not in cells:
                line += ["", ""]
                continue
            theirs, value = cells[column]
            key = row if column is None else (row, column)
            agrees, shown = _judge(theirs, value)
            if key in unused:
                right, reason = unused.pop(key)
                is_right, shown = _judge(right, value)
                if agrees:
                    faults.append(f"{label(key)} is listed as an erratum, but the printed {theirs} agrees")
                elif not is_right:
                    faults.append(f"{label(key)} should be {right} by its erratum, but ours is {shown}")
                verdict = "no: see the note"
                notes.append(f"{label(key)}: printed {theirs}, ours {shown}. {reason}")
            elif agrees:
                agreed += 1
            else:
                faults.append(f"{label(key)} is printed as {theirs}, but ours is {shown or 'missing'}")
            line += [str(theirs), shown]
        rows.append([*line, verdict])
    faults += [f"the erratum for {key!r} matches no printed value" for key in unused]
    if faults:
        raise ObsError(
            f"Our values differ from the paper's: {listing(faults, separator='; ')}. "
            "If you changed the data or the model above, undo that and run the cells again."
        )
    if not columns:
        raise ObsError("There are no printed values to compare. Give at least one.")
    header = [side if c is None else f"{label(c)} {side}" for c in columns for side in ("printed", "ours")]
    summary = f"Agreement within one unit of the last printed digit: {agreed} of {agreed + len(notes)}."
    return Table(["", *header, "agrees"], rows, "l" + "r" * len(header) + "l", title, [summary, *notes])
