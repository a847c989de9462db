"""With a layout or data, `assign` is a claim about the plots. Here it is checked."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.assign import innermost
from obswidgets.design.layout import notes
from obswidgets.design.layout.partition import Partition, cross
from obswidgets.design.terms import Term
from obswidgets.errors import ObsError

if TYPE_CHECKING:
    from obswidgets.design.layout.layout import Layout

# Words for the plots at some positions, such as "rows 3 and 7".
RowNames = Callable[[Codes], str]

# A refusal lists the rows of this many levels, and counts the rest.
_LEVELS_SHOWN = 4


def check_assignment(layout: "Layout", row_names: RowNames) -> None:
    """Refuse a treatment that varies within its unit, or that never varies within a larger one."""
    design = layout.design
    for factor in design.assign:
        _require_constant(layout, factor, design.unit_of(factor), row_names)
    for factor in design.assign:
        _require_varying(layout, factor, design.unit_of(factor))


def _require_constant(layout: "Layout", factor: str, unit: Term, row_names: RowNames) -> None:
    units = layout.partition(unit)
    levels = layout.partition([factor])
    if units.refines(levels):
        return
    meetings = cross(units, levels)
    levels_in_unit = np.bincount(units.codes[meetings.member])
    mixed_units = np.flatnonzero(levels_in_unit > 1)

    plots = np.flatnonzero(units.codes == mixed_units[0])
    codes, sizes = np.unique(levels.codes[plots], return_counts=True)
    # The rarest level comes first, as it is the likeliest slip.
    rarest_first = codes[np.argsort(sizes, kind="stable")]
    evidence = []
    for code in rarest_first[:_LEVELS_SHOWN]:
        rows = plots[levels.codes[plots] == code]
        evidence.append(f"{layout.levels[factor][code]} in {row_names(rows)}")
    if len(codes) > _LEVELS_SHOWN:
        evidence.append(f"{len(codes) - _LEVELS_SHOWN} more")

    named_by = [name for name in unit if name not in layout.found]
    for name in unit:
        named_by += layout.found.get(name, ())
    where = layout.describe({name: layout.codes(name) for name in named_by}, plots[0])
    cure = _likeliest_cure(layout, factor, unit, levels_in_unit)
    raise ObsError(notes.varies_within_unit(factor, unit.name, len(mixed_units), where, evidence, cure))


def _likeliest_cure(layout: "Layout", factor: str, unit: Term, levels_in_unit: Codes) -> str:
    found = [name for name in unit if name in layout.found]
    if found:
        return notes.give_found_column(found)
    if np.mean(levels_in_unit > 1) > 0.5:
        return notes.renumber_or_reassign(factor, layout.design.assign[factor])
    return notes.CORRECT_THE_LABELS


def _require_varying(layout: "Layout", factor: str, unit: Term) -> None:
    """A treatment that was randomized within a parent unit differs within at least one of them."""
    levels: Partition = layout.partition([factor])
    for inner in innermost(layout.design, unit):
        parent = unit.without(inner)
        if parent and layout.partition(parent).refines(levels):
            is_one_row = layout.partition(parent).count == layout.plots
            raise ObsError(notes.constant_in_parent(factor, unit.name, parent.name, is_one_row))
