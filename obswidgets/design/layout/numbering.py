"""Notes on how the units were told apart: with no column, or by labels that may start again."""

from obswidgets.design.formula import write
from obswidgets.design.layout import notes
from obswidgets.design.layout.layout import Layout
from obswidgets.notes import Note

# With one row for each treatment, such labels look just like those of blocks, and only their name is a clue.
# It decides whether the hint is given, and never a number.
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
        if treatments and _is_suspect(layout, unit, treatments[0]) and _is_taken_for_a_block(layout, unit):
            nested = write([(treatments[0], *design.nesting[unit], unit)])
            hints.append(notes.numbered_afresh(unit, treatments[0], nested))
    return hints


def _is_suspect(layout: Layout, unit: str, treatment: str) -> bool:
    design = layout.design
    letters = "".join(filter(str.isalpha, unit)).casefold()
    if letters.removesuffix("s") in _RARELY_BLOCKS:
        return True
    if len(design.unit_terms) > 1:
        return False
    if design.repeated:
        # One unit cannot have had two treatments at one time.
        return not layout.refines(layout.partition([unit, design.repeated]), layout.partition([treatment]))
    # Several rows for each label and treatment are more often samples of one unit than plots of one block.
    return layout.plots >= 2 * layout.partition(design.factors).count


def _is_taken_for_a_block(layout: Layout, unit: str) -> bool:
    """Whether every treatment varies within these units, and the formula names none beside them."""
    design = layout.design
    for term in design.unit_terms.values():
        if unit in term and term.shared_with(design.treatment_factors):
            return False
    units = layout.partition(design.terms[design.own_term(unit)])
    return not any(layout.refines(units, layout.partition([factor])) for factor in design.treatment_factors)
