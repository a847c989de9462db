"""Step 4: the design read back in words, with its field, and what is amiss in the layout or the values."""

import numpy as np

from obswidgets.design.layout.columns import row_names
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.display.structure.layout_view import layout_view
from obswidgets.errors import counted, listing
from obswidgets.intake.doubts import doubts
from obswidgets.intake.layout_check import Inspection
from obswidgets.notes import as_note, of_kind
from obswidgets.widgets.builder import results_view
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.updates import BUILDER
from obswidgets.widgets.trial.views.cells_view import changes_view, row_editor, suspects_view
from obswidgets.widgets.trial.views.file_view import problem

_MOST_TRAITS = 12


def _read_back(trial: Described, check: Inspection) -> Html:
    design = trial.require_design()
    parts = []
    if design.covariates:
        parts.append(f"Every trait is adjusted for {listing(design.covariates)}.")
    if trial.left_out_columns:
        parts.append(f"Not used: {listing(trial.left_out_columns)}.")
    columns = note(" ".join([f"To analyse: {listing(trial.traits)}.", *parts]))
    if trial.by_formulas:
        return join(layout_view(check.terms, {}), columns)

    builder = trial.builder
    account = tag("ol", [tag("li", words) for words in trial.sentences], class_="ow-build-account")
    words = tag("div", results_view.usual_name(builder), account, columns)
    field = tag("div", results_view.field(builder, BUILDER.prefix), class_="ow-build")
    details = ui.folded("The factors and their levels", layout_view(check.terms, trial.unit_names))
    return join(tag("div", words, field, class_="ow-trial-account"), details)


def _gaps(trial: Described) -> list[str]:
    """The blanks of each trait, traits with the same blanks together. A cell set aside is no blank."""
    table = trial.table
    traits_at: dict[tuple[int, ...], list[str]] = {}
    for name in [*trial.traits, *trial.require_design().covariates]:
        blank = np.flatnonzero(table.frame[name].isna())
        missing = np.setdiff1d(blank, table.edited.set_aside.get(name, ()))
        if len(missing):
            traits_at.setdefault(tuple(missing.tolist()), []).append(name)
    sentences = []
    for rows, names in list(traits_at.items())[:_MOST_TRAITS]:
        places = row_names(table.frame, np.array(rows))
        sentences.append(f"Missing: {counted(len(rows), 'value')} of {listing(names)}, on {places}.")
    if len(traits_at) > _MOST_TRAITS:
        sentences.append("More traits have missing values, which their results name.")
    return sentences


def _pooled_traits(trial: Described) -> list[str]:
    """A column that was left out may sort the one trait into several."""
    frame = trial.table.frame
    if len(trial.traits) > 1 or frame[trial.traits[0]].dtype.kind not in "iuf":
        return []
    return list(of_kind(doubts(frame, trial.traits[0], trial.factors), "several-measurements"))


def _verdict(trial: Described, check: Inspection) -> Html:
    faults = [fault for fault in check.faults if fault.kind != "missing-values"]
    words = [as_note(fault).worded_for("app") for fault in [*_gaps(trial), *faults]]
    verdict = tag("p", "✓ No plot is missing or doubled.", class_="ow-good")
    if words:
        verdict = tag("div", [tag("p", fault) for fault in words], class_="ow-trial-question")
    return tag("div", verdict, notes_view.warnings(_pooled_traits(trial)), role="status")


def check_view(trial: Described, row: int | None) -> Html:
    table = trial.table
    check = trial.inspection
    if isinstance(check, str):
        findings = problem(check)
    else:
        findings = join(
            tag("h3", "Is this how your trial was done?"),
            _read_back(trial, check),
            tag("h3", "The plots and their values"),
            _verdict(trial, check),
            suspects_view(table, trial.suspects),
        )
    return join(tag("div", findings), tag("div", row_editor(table, row)), tag("div", changes_view(table)))
