"""The values to look at again, the row that is open for correcting, and the changes made so far."""

from collections.abc import Sequence

from obswidgets.data.places import lines_of
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.errors import counted
from obswidgets.intake.table.cells import place_of, plot_words, row_numbers
from obswidgets.intake.table.corrections import corrected
from obswidgets.intake.table.edits import cell_text
from obswidgets.intake.table.prepared import Prepared
from obswidgets.intake.table.suspects import SuspectCell
from obswidgets.widgets.shared import controls as ui

_MOST_SUSPECTS = 20
_MOST_CELLS = 60


def _suspect_row(table: Prepared, cell: SuspectCell) -> Html:
    key = [cell.row, cell.column]
    place = place_of(table.opened.frame, cell.row)
    doubt = "is not a number"
    likely = ""
    confirm = None
    if cell.likely is not None:
        doubt = "is far from the rest"
        likely = f"{cell.likely:.10g}"
        confirm = ui.button("data.judge", f"{cell.text} is right", "confirm", key)
    label = tag("span", f"Right value of {cell.trait} on {place}", class_="ow-unseen")
    box = ui.text("value", label, likely, size=7)
    verdicts = [
        ui.form("data.correct", tag("span", "Change it to"), box, submit="Correct", key=key),
        ui.button("data.judge", "Set aside", "set-aside", key),
        confirm,
    ]
    return tag(
        "li",
        tag(
            "span",
            f"On {place} ({plot_words(cell.plot)}), the {cell.trait} of ",
            tag("b", cell.text),
            f" {doubt}.",
        ),
        tag("div", verdicts, class_="ow-row"),
        class_="ow-row",
    )


def suspects_view(table: Prepared, suspects: Sequence[SuspectCell]) -> Html:
    if not suspects:
        return tag("p", "✓ No value looks like a slip of the decimal mark.", class_="ow-good")
    rows = [_suspect_row(table, cell) for cell in suspects[:_MOST_SUSPECTS]]
    heading = f"Check {counted(len(suspects), 'value')} against your records"
    more = None
    if len(suspects) > _MOST_SUSPECTS:
        more = note(f"These are the first {_MOST_SUSPECTS}. The others appear as these are settled.")
    return tag("div", tag("b", heading), tag("ul", rows), more, class_="ow-trial-question ow-trial-suspects")


def _open_row(table: Prepared, row: int) -> Html:
    frame = corrected(table.opened.frame, table.edited.corrections)
    set_aside = set()
    for change in table.edited.corrections:
        if change.row == row and change.correction.verdict == "set-aside":
            set_aside.add(change.correction.column)
    cells = []
    for name in list(frame.columns)[:_MOST_CELLS]:
        key = [row, name]
        box = ui.text("data.correct", name, cell_text(frame[name].iloc[row]), key, size=8)
        aside = None
        if table.roles.get(name, "trait") in ("trait", "covariate") and name not in table.plot_labels:
            aside = ui.button("data.judge", "Set aside", "set-aside", key, aria_label=f"Set aside {name}")
            if set_aside & {name, ""}:
                aside = tag("mark", "is set aside")
        cells.append(tag("span", box, aside, class_="ow-trial-cell"))
    return tag(
        "div",
        tag("b", f"The file's {place_of(table.opened.frame, row)}. Type over a cell to correct it."),
        scrolling("Cells", tag("div", cells, class_="ow-trial-cells")),
        ui.row(
            ui.button("data.judge", "Set the whole plot aside", "set-aside", [row, ""]),
            ui.button("data.judge", "Delete it, as it was typed twice", "delete", [row, ""]),
            ui.button("data.line", "Close"),
        ),
        class_="ow-card",
    )


def row_editor(table: Prepared, row: int | None) -> Html:
    """A way to any row of the file, by its line."""
    lines = row_numbers(table.opened.frame)
    label = "To correct or set aside any plot, give its line in the file"
    if lines_of(table.opened.frame) is None:
        label = f"To correct or set aside any plot, give its row (the first is row {lines[0]})"
    box = ui.number("line", label, None, min=int(lines.min()), max=int(lines.max()), step=1)
    opened = None
    if row is not None:
        opened = _open_row(table, row)
    return join(ui.form("data.line", box, submit="Show"), tag("div", opened))


def changes_view(table: Prepared) -> Html | None:
    """Every change, as the report will list it, and any that no longer finds its cell."""
    edited = table.edited
    items = []
    for place, change in enumerate(edited.corrections):
        words: object = change.words
        label = "Undo"
        if change.row is None:
            words = tag("span", change.words, class_="ow-bad")
            label = "Forget it"
        items.append(tag("li", words, " ", ui.button("data.undo", label, place)))
    corrections = {change.words for change in edited.corrections}
    items += [tag("li", words) for words in edited.changes if words not in corrections]
    if not items:
        return None
    return join(
        tag("h3", "Your changes, which the report will list"), tag("ul", items, class_="ow-trial-changes")
    )
