"""Python that reads the user's table and makes their edits, with pandas alone."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import pandas as pd

from obswidgets.data import wide
from obswidgets.design.layout.encoding import encode
from obswidgets.intake.table.cells import level_texts
from obswidgets.intake.table.corrections import corrected
from obswidgets.intake.table.editing import in_order, made_columns, unread_columns
from obswidgets.intake.table.edits import Edits, Spreading, Stacking
from obswidgets.intake.table.prepared import Prepared
from obswidgets.intake.table.reshaping import plot_columns

Label = TypeVar("Label")


def table_code(table: Prepared, given: str, without: Sequence[str] = ()) -> str:
    """The code that makes the table as `data`. `given` stands in for a DataFrame of unknown origin."""
    opened = table.opened
    opening = opened.origin
    if opened.is_file:
        arguments = [repr(opened.name)]
        arguments += [f"{name}={value!r}" for name, value in opened.options.given.items()]
        opening = f"data = ow.read_table({', '.join(arguments)})"
    edits = table.edits
    if edits == Edits() and not without:
        return opening

    lines = [
        "import pandas as pd",
        opening or given,
        "data = data.rename(columns=str).reset_index(drop=True)",
    ]
    lines += _corrections(table)
    if edits.stacking:
        lines += _stacking(table, edits.stacking)
    elif edits.spreading:
        lines += _spreading(table, edits.spreading)
    for name, treatments in made_columns(opened.frame, table.whole, edits).items():
        lines.append(
            f"data[{name!r}] = data.groupby({list(treatments)!r}, sort=False, observed=True).ngroup() + 1"
        )
    lines += _levels(table)
    for name in unread_columns(table.whole.notes):
        if name in table.frame and table.frame[name].dtype.kind == "f":
            lines.append(f"data[{name!r}] = data[{name!r}].astype(float)")
    if without:
        lines.append(f"data = data.drop(columns={list(without)!r})")
    return "\n".join(lines)


def _corrections(table: Prepared) -> list[str]:
    made = [change for change in table.edited.corrections if change.row is not None]
    mended = corrected(table.opened.frame, made)
    measured = [name for name in table.having("trait") if name in mended]
    if table.edits.stacking:
        measured = list(table.edits.stacking.columns)
    elif table.edits.spreading:
        measured = [table.edits.spreading.values_from]

    cells: list[tuple[int | None, str, object]] = []
    for change in made:
        column = change.correction.column
        if change.correction.verdict == "correct":
            cells.append((change.row, column, mended[column].tolist()[change.row or 0]))
    for change in made:
        if change.correction.verdict == "set-aside":
            names = [change.correction.column] if change.correction.column else measured
            cells += [(change.row, name, None) for name in names]

    lines = []
    for name in dict.fromkeys(name for _, name, _ in cells):
        lines.append(f"data[{name!r}] = data[{name!r}].astype(object)")
    for row, name, value in cells:
        written = "float('nan')" if pd.isna(value) is True else repr(value)
        lines.append(f"data.loc[{row}, {name!r}] = {written}")
    if cells:
        lines.append("data = data.infer_objects()")
    deleted = [change.row for change in made if change.correction.verdict == "delete"]
    if deleted:
        lines.append(f"data = data.drop(index={deleted!r})")
    return lines


def _stacking(table: Prepared, how: Stacking) -> list[str]:
    names = list(how.columns)
    kept = [name for name in table.whole.frame if name in table.opened.frame and name not in names]
    levels = dict(zip(names, wide.factor_of(names).levels, strict=True))
    return [
        f"data = data[{[*kept, *names]!r}].melt({kept!r}, var_name={how.names_to!r}, value_name='_value')",
        f"data = data.rename(columns={{'_value': {how.values_to!r}}})",
        *_relabelled(how.names_to, levels),
    ]


def _spreading(table: Prepared, how: Spreading) -> list[str]:
    labels = plot_columns(table.opened.frame, how)
    return [
        f"data['_copy'] = data.groupby({[*labels, how.names_from]!r}, dropna=False).cumcount()",
        f"data = data.pivot(index={[*labels, '_copy']!r}, columns={how.names_from!r}, "
        f"values={how.values_from!r})",
        "data = data.reset_index().rename(columns=str)",
    ]


def _levels(table: Prepared) -> list[str]:
    lines = []
    whole = table.whole.frame
    for name, labels in table.edits.left_out.items():
        if name in whole:
            gone = [value for text, value in _values(whole[name]).items() if text in labels]
            lines.append(f"data = data[~data[{name!r}].isin({gone!r})].copy()")
    for name, levels in table.edits.levels.items():
        if name in whole and name not in table.traits:
            values = _values(whole[name])
            names = in_order(whole[name], levels)
            lines += _relabelled(name, {values[label]: new for label, new in names.items()})
    return lines


def _values(column: pd.Series) -> dict[str, object]:
    return dict(zip(level_texts(column), encode(column).levels.tolist(), strict=True))


def _relabelled(name: str, labels: Mapping[Label, object]) -> list[str]:
    order = list(dict.fromkeys(labels.values()))
    return [f"data[{name!r}] = pd.Categorical(data[{name!r}].map({labels!r}), {order!r}, ordered=True)"]
