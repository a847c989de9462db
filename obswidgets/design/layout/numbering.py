"""Notes on how the units were told apart: with no column, or by labels that may start again."""

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.formula import write
from obswidgets.design.layout import notes
from obswidgets.design.layout.layout import Layout
from obswidgets.notes import Note

# A table can be the very same as a blocked trial's. Then only the name that the user's formula gives the unit
# is a clue. It can add a hint, and never changes a number.
_RARELY_BLOCKS = {"plot", "wholeplot", "mainplot", "pot", "pen", "tank", "cage", "pasture", "unit"}


def numbering_notes(layout: Layout) -> list[Note]:
    """What was taken for each unit that has no column, and any hint on the labels of the others."""
    found = []
    for unit, treatments in layout.found.items():
        if treatments:
            found.append(notes.unit_found(unit, treatments, layout.design.nesting[unit]))
        else:
            found.append(notes.rows_taken_as_units(unit))
    return found + _numbered_afresh(layout)


def _numbered_afresh(layout: Layout) -> list[Note]:
    """A hint for each unit that is analysed as a block, and may be several units with one label."""
    design = layout.design
    if design.assign:
        # Such a design is checked, and refused.
        return []
    treatments = [factor for factor in design.treatment_factors if factor not in design.not_randomized]
    hints = []
    for unit in design.unit_factors:
        if not treatments or not _is_taken_for_a_block(layout, unit):
            continue
        treatment = _suspect(layout, unit, treatments)
        if not treatment and _is_rarely_a_block(unit):
            treatment = treatments[0]
        if treatment:
            nested = write([(treatment, *design.nesting[unit], unit)])
            hints.append(notes.numbered_afresh(unit, treatment, nested))
    return hints


def _suspect(layout: Layout, unit: str, treatments: list[str]) -> str | None:
    """The treatment within which the labels may start again.

    Such labels group the rows just as those of blocks do. So there is a hint only where a label has several
    rows with one level of the treatment, because only there would the mistake give a test too small an error.
    """
    design = layout.design
    units = layout.partition(design.terms[design.own_term(unit)])
    if any(not layout.refines(units, layout.partition(term)) for term in design.unit_terms.values()):
        return None
    first = treatments[0]
    is_alone = len(design.unit_terms) == 1
    if design.repeated and is_alone:
        # One unit cannot have had two treatments at one time.
        if layout.refines(layout.partition([unit, design.repeated]), layout.partition([first])):
            return None
        return first
    # Several rows for each label and treatment are more often samples of one unit than plots of one block.
    if is_alone and layout.plots >= 2 * layout.partition(design.factors).count:
        return first
    if layout.is_from_counts or len(treatments) == 1 or _runs(units.codes) == units.count:
        return None
    # A unit's rows tend to stand together. Here a label's do so only within each level of a treatment.
    for treatment in treatments:
        parts = layout.partition([treatment, *design.nesting[unit], unit])
        if _runs(parts.codes) == parts.count < layout.plots:
            return treatment
    return None


def _is_rarely_a_block(unit: str) -> bool:
    letters = "".join(filter(str.isalpha, unit)).casefold()
    return letters.removesuffix("s") in _RARELY_BLOCKS


def _runs(codes: Codes) -> int:
    """The number of stretches of rows that have one label."""
    return 1 + int(np.count_nonzero(codes[1:] != codes[:-1]))


def _is_taken_for_a_block(layout: Layout, unit: str) -> bool:
    """Whether every treatment varies within these units, and the formula names none beside them."""
    design = layout.design
    for term in design.unit_terms.values():
        if unit in term and term.shared_with(design.treatment_factors):
            return False
    units = layout.partition(design.terms[design.own_term(unit)])
    return not any(layout.refines(units, layout.partition([factor])) for factor in design.treatment_factors)
