"""Step 3: the design, from the builder or from formulas."""

from collections.abc import Iterable

from obswidgets.design.formula import quote
from obswidgets.design.spec import Design
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.errors import listing
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Regions
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.updates import BUILDER
from obswidgets.widgets.trial.views.file_view import problem

_MOST_COLUMNS_LISTED = 30


def _names_box(key: str, label: str, names: Iterable[str]) -> Html:
    """A box of names set apart by commas, as `split_names` reads them."""
    written = []
    for name in names:
        if "," in name:
            name = f"`{name}`"
        written.append(name)
    return ui.text(key, label, ", ".join(written), size=14)


def _formula_boxes(trial: Described) -> Html:
    design = trial.written or Design("")
    form = ui.form(
        "data.formulas",
        ui.text("treatments", "Treatments", design.treatments, size=34, placeholder="variety*nitrogen"),
        ui.text("units", "Units", design.units, size=34, placeholder="block/variety"),
        _names_box("random", "Random", design.random),
        _names_box("fixed", "Fixed units", design.fixed),
        _names_box("covariates", "Covariates", design.covariates),
        submit="Use these formulas",
    )
    columns = [[tag("code", quote(name)), " "] for name in list(trial.table.roles)[:_MOST_COLUMNS_LISTED]]
    return join(form, note("A*B crosses two factors, and A/B nests B in A. Your columns are ", columns))


def _absent(trial: Described) -> Html:
    names = listing(trial.absent)
    words = f"Your design uses {names}, which is no longer a design column. Bring it back under Columns"
    if trial.by_formulas:
        return problem(f"{words}, or change the formulas.")
    return join(
        problem(f"{words}, or do without it."), ui.row(ui.button("data.drop-absent", f"Do without {names}"))
    )


def _unplaced(trial: Described) -> Html | None:
    """The columns that still need a place, each with a way to do without it."""
    if not trial.unplaced or trial.absent:
        return None
    chips = []
    for name in trial.unplaced[:_MOST_COLUMNS_LISTED]:
        leave = ui.button("data.role", "leave out", "unused", name, aria_label=f"Leave out {name}")
        trait = None
        if "trait" in trial.table.possible_roles(name):
            trait = ui.button("data.role", "a trait", "trait", name, aria_label=f"{name} is a trait")
        chips.append(tag("span", tag("b", name), leave, trait, class_="ow-control"))
    return tag("span", tag("span", "Not in the design yet:"), chips, class_="ow-row ow-trial-unplaced")


def design_regions(trial: Described) -> tuple[Html, Regions]:
    """The step, and the builder's regions that stand in it."""
    ways = {False: "how it was done", True: "formulas"}
    top = ui.row(ui.radio("data.way", "Describe it by", ways, trial.by_formulas), _unplaced(trial))
    absent = None
    if trial.absent:
        absent = _absent(trial)
    if trial.by_formulas:
        return join(top, tag("div", absent), _formula_boxes(trial)), {}
    if absent:
        return join(top, absent), {}
    return join(top, ui.slot(BUILDER.root)), BUILDER.regions(trial.builder)
