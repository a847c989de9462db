"""Step 2: the table's shape, the part of each column, and the rows and levels to analyse."""

import numpy as np

from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.errors import counted, listing
from obswidgets.intake.table.cells import is_word, numbers_of
from obswidgets.intake.table.edits import Spreading, Stacking
from obswidgets.intake.table.offers import spreading_offer, stacking_offer
from obswidgets.intake.table.prepared import Prepared
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.trial.table_updates import level_names
from obswidgets.widgets.trial.views.file_view import problem, short

_ROLES = {"design": "design", "trait": "trait", "covariate": "covariate", "unused": "left out"}
# Up to so many levels have their boxes in the column's own row, and up to so many can be edited at all.
_MOST_LEVELS_IN_ROW = 12
_MOST_LEVELS_EDITED = 500
_EXAMPLES = 3


def _stacking_form(table: Prepared, offer: Stacking) -> Html:
    boxes = [ui.checkbox("stack", name, name in offer.columns, f"column {name}") for name in table.numeric]
    return ui.form(
        "data.stack",
        tag("div", boxes, class_="ow-trial-ticks", role="group", aria_label="Columns to stack"),
        ui.text("names_to", "They are levels of", offer.names_to, size=12),
        ui.text("values_to", "and they hold", offer.values_to, size=12),
        submit="Stack",
    )


def _spreading_form(table: Prepared, offer: Spreading) -> Html:
    return ui.form(
        "data.spread",
        ui.select("names_from", "The traits are named in", list(table.roles), offer.names_from),
        ui.select("values_from", "and their values are in", table.numeric, offer.values_from),
        submit="Give each trait a column",
    )


def _undo_shape(table: Prepared) -> Html | None:
    if table.edits.stacking:
        return ui.button("data.unstack", "Undo the stacking")
    if table.edits.spreading:
        return ui.button("data.unstack", "Undo")
    return None


def _shape(table: Prepared) -> tuple[Html | None, list[Html]]:
    """What stands above the columns, and the forms that wait folded under them."""
    undo = _undo_shape(table)
    if undo:
        return tag("div", ui.row(tag("span", table.whole.words), undo), class_="ow-card"), []
    if not table.numeric:
        return None, []
    card = None
    folded = []
    stacking = stacking_offer(table)
    if stacking:
        question = (
            f"Do {listing(stacking.columns, 6)} hold one measurement, at several times or levels? Then stack "
            "them. If they are different traits, go on."
        )
        card = tag("div", tag("p", question), _stacking_form(table, stacking), class_="ow-trial-question")
    elif len(table.numeric) > 1:
        form = _stacking_form(table, Stacking((), "time", "value"))
        folded.append(ui.folded("Stack columns, if each time or level has its own", form))
    spreading = spreading_offer(table)
    if spreading:
        question = (
            f"Does {spreading.names_from} name different traits? Then give each its own column, or their "
            "values would be pooled."
        )
        card = tag("div", tag("p", question), _spreading_form(table, spreading), class_="ow-trial-question")
    else:
        form = _spreading_form(table, Spreading("", table.numeric[-1]))
        folded.append(ui.folded("Separate traits, if one column holds the values of several", form))
    return card, folded


def _numbers_held(table: Prepared, name: str) -> list[object]:
    values = table.frame[name]
    numbers = numbers_of(values)
    if np.isnan(numbers).all():
        return ["no numbers in the rows that are kept"]
    words: list[object] = [f"{np.nanmin(numbers):.6g} to {np.nanmax(numbers):.6g}"]
    blanks = int(values.isna().sum()) - len(table.edited.set_aside.get(name, ()))
    if blanks:
        words.append(f", with {counted(blanks, 'blank')}")
    unread = int(is_word(values).sum())
    if unread:
        words += [" ", tag("mark", f"{counted(unread, 'cell')} to correct under Check")]
    return words


def _has_levels(table: Prepared, name: str) -> bool:
    if table.roles[name] == "design" or name in table.edits.left_out:
        return table.survey.count([name]) <= _MOST_LEVELS_EDITED
    return False


def _keep_box(table: Prepared, name: str, label: str, words: object) -> Html:
    is_kept = label not in table.edits.left_out.get(name, ())
    return ui.checkbox("data.keep", words, is_kept, [name, label])


def _levels_held(table: Prepared, name: str) -> object:
    names = level_names(table, name)
    if len(names) > _MOST_LEVELS_IN_ROW:
        kept = table.frame[name].nunique()
        return f"{kept:,} of {len(names):,} levels: {listing(map(short, names.values()), _EXAMPLES)}"
    boxes = [_keep_box(table, name, label, short(shown)) for label, shown in names.items()]
    return tag("div", boxes, class_="ow-trial-ticks", role="group", aria_label=f"Levels of {name} to keep")


def _held(table: Prepared, name: str) -> object:
    if _has_levels(table, name):
        return _levels_held(table, name)
    if name in table.numeric:
        return _numbers_held(table, name)
    filled = table.frame[name].dropna()
    examples = dict.fromkeys(map(short, filled.iloc[: _EXAMPLES**2]))
    return f"{counted(len(filled), 'cell')}, such as {listing(list(examples)[:_EXAMPLES])}"


def _level_editor(table: Prepared, name: str) -> Html:
    names = level_names(table, name)
    rows = []
    for label, shown in names.items():
        key = [name, label]
        row = tag(
            "li",
            _keep_box(table, name, label, short(label)),
            ui.text("data.rename", tag("span", f"Name for {label}", class_="ow-unseen"), shown, key, size=16),
            ui.button("data.move", "↑", -1, key, aria_label=f"Move {label} earlier"),
            ui.button("data.move", "↓", 1, key, aria_label=f"Move {label} later"),
        )
        rows.append(row)
    kept = [label for label in names if label not in table.edits.left_out.get(name, ())]
    only: dict[str | None, str] = {None: "all levels"} | {label: short(label) for label in names}
    chosen = kept[0] if len(kept) == 1 else None
    if 1 < len(kept) < len(names):
        only[""] = "those ticked"
        chosen = ""
    return tag(
        "div",
        ui.row(
            ui.select("data.only", "Keep the rows of", only, chosen, name),
            note("Tables and figures use these names, in this order. Two levels with one name are joined."),
        ),
        tag("ol", rows, class_="ow-trial-levels"),
        class_="ow-card",
    )


def _column_rows(table: Prepared, name: str, is_open: bool) -> list[Html]:
    roles = {role: _ROLES[role] for role in table.possible_roles(name)}
    opener = None
    if _has_levels(table, name):
        more = {"aria_expanded": str(is_open).lower(), "aria_label": f"Rename or reorder {name}"}
        opener = ui.button("data.levels", "Rename or reorder", name, None, False, **more)
    row = tag(
        "tr",
        tag("th", name, scope="row"),
        tag("td", ui.radio("data.role", f"Part of {name}", roles, table.roles[name], name, show_label=False)),
        tag("td", _held(table, name)),
        tag("td", opener),
        data_role=table.roles[name],
    )
    if not (opener and is_open):
        return [row]
    return [row, tag("tr", tag("td", _level_editor(table, name), colspan=4))]


def columns_view(table: Prepared, levels_of: str) -> Html:
    if table.problem:
        all_rows = None
        if table.edits.left_out:
            all_rows = ui.button("data.keep-all", "Keep all the rows")
        return join(problem(table.problem), ui.row(_undo_shape(table), all_rows))
    card, folded = _shape(table)
    headings = [tag("th", words, scope="col") for words in ("Column", "Its part", "It holds", "Levels")]
    rows = [_column_rows(table, name, name == levels_of) for name in table.roles]
    columns = tag("table", tag("thead", tag("tr", headings)), tag("tbody", rows), class_="ow-trial-columns")
    return join(
        tag("div", card),
        tag("h3", "What is each column?"),
        note(
            tag("b", "Design"),
            " columns say which plot a row is: its site, block, treatments or time. A ",
            tag("b", "trait"),
            " is a measurement to analyse. A ",
            tag("b", "covariate"),
            " is one to adjust for. To leave out the rows of a level, such as a year, clear its box.",
        ),
        scrolling("Columns", tag("div", columns)),
        note(f"{len(table.frame):,} of {counted(len(table.whole.frame), 'row')} are kept."),
        tag("div", folded),
    )
