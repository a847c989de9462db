"""What is irregular in a layout: missing and doubled plots, empty cells, disconnected sets."""

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.layout import notes
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition, commonest, connected, cross
from obswidgets.design.linear.reference_grid import grid_size, reference_grid
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.design.terms import Term
from obswidgets.notes import Note

# A note names at most this many plots or levels.
NAMED = 12
# With more possible combinations than this for each that has plots, they were never all meant to be there.
_MOST_COMBINATIONS_PER_CELL = 4
# Where more of the combinations than this share have an unusual number of rows, no number was the plan.
_MOST_UNUSUAL_SHARE = 0.2
# A grid with this many rows is not built merely to name its empty cells.
_LARGE_GRID = 1_000_000


def name_plots(layout: Layout, codes: dict[str, Codes], rows: Codes) -> str:
    """'(block 1, variety A), (block 2, variety C)', cut short where there are many."""
    ordered = {factor: codes[factor] for factor in layout.ordered(codes)}
    names = ", ".join(f"({layout.describe(ordered, row)})" for row in rows[:NAMED])
    if len(rows) > NAMED:
        names += f" and {len(rows) - NAMED:,} more"
    return names


def irregular_plots(terms: TermPartitions) -> list[Note]:
    """Plots that have no row or too many. Where those cannot be told, the groups of an unusual size."""
    if terms.layout.complete:
        return []
    found = _missing_or_doubled(terms)
    if found:
        return found
    for name, groups in terms.block_structure.items():
        if not groups.uniform:
            found.append(_unequal_groups(terms.layout, name, groups))
    return found


def _missing_or_doubled(terms: TermPartitions) -> list[Note]:
    """Judge the plots against the largest kind of unit of which some are whole and some are not."""
    layout = terms.layout
    factors = terms.design.factors
    cells = layout.partition(factors)
    if grid_size(layout, factors) > _MOST_COMBINATIONS_PER_CELL * cells.count:
        return []
    if _simply_unequal(cells.sizes):
        return []
    grid = reference_grid(layout, factors)
    cell = layout.locate(factors, grid.codes, len(grid))
    rows_in_cell = np.where(cell < 0, 0, cells.sizes[cell])
    excess = rows_in_cell - commonest(cells.sizes)

    for units in terms.units_coarsest_first.values():
        if units.factors is None or units.count == layout.plots:
            continue
        unit = layout.locate(units.factors, grid.codes, len(grid))
        is_odd = (unit >= 0) & (excess != 0)
        damaged_units = len(np.unique(unit[is_odd]))
        if 0 < damaged_units < units.count:
            return _excess_notes(layout, grid.codes, np.where(is_odd, excess, 0))
    return []


def _simply_unequal(sizes: Codes) -> bool:
    """Whether groups vary too freely in size for a small one to lack rows, or a large one to repeat some."""
    one_row_is_doubled = sizes.sum() == len(sizes) + 1
    unusual_share = np.mean(sizes != commonest(sizes))
    return bool(unusual_share > _MOST_UNUSUAL_SHARE and not one_row_is_doubled)


def _excess_notes(layout: Layout, codes: dict[str, Codes], excess: Codes) -> list[Note]:
    """`excess` is how many more rows than usual each combination of the codes has."""
    found = []
    short = np.flatnonzero(excess < 0)
    if len(short):
        found.append(notes.missing_plots(int(-excess[short].sum()), name_plots(layout, codes, short)))
    doubled = np.flatnonzero(excess > 0)
    if len(doubled):
        found.append(notes.extra_rows(name_plots(layout, codes, doubled)))
    return found


def _unequal_groups(layout: Layout, name: str, groups: Partition) -> Note:
    usual = commonest(groups.sizes)
    codes = {factor: layout.codes(factor) for factor in groups.factors or ()}
    where = name_plots(layout, codes, groups.member[groups.sizes != usual])
    return notes.unequal_groups(name, usual, where)


def why_not_orthogonal(terms: TermPartitions) -> str:
    """Why a layout has no orthogonal block structure, as a clause."""
    groupings = list(terms.block_structure.items())
    for name, groups in groupings:
        if not groups.uniform:
            return f"the groups of {name} differ in size ({groups.sizes.min()} to {groups.sizes.max()} plots)"
    for place, (name, groups) in enumerate(groupings):
        for earlier_name, earlier_groups in groupings[:place]:
            if terms.layout.join(earlier_groups, groups) is None:
                return f"{earlier_name} and {name} are not crossed evenly"
    return "the unit terms and the random terms are not orthogonal"


def empty_cells(terms: TermPartitions) -> list[Note]:
    """The treatment combinations of the lowest fixed terms that have no plot."""
    layout = terms.layout
    if layout.complete:
        return []
    found = []
    reported: list[Term] = []
    for name, cells in terms.fixed_treatments.items():
        term = terms.design.terms[name]
        size = grid_size(layout, term)
        # The size is a product of means, so it need not be a whole number.
        has_empty_cells = size > cells.count + 0.5
        if not has_empty_cells or any(term.contains(lower) for lower in reported):
            continue
        reported.append(term)
        where = "most of its combinations"
        if size < _LARGE_GRID:
            grid = reference_grid(layout, term)
            empty = np.flatnonzero(layout.locate(term, grid.codes, len(grid)) < 0)
            where = name_plots(layout, grid.codes, empty)
        found.append(notes.empty_cells(name, where))
    return found


def disconnected(terms: TermPartitions) -> list[Note]:
    """Treatment factors whose levels fall into sets that never share a unit."""
    if terms.layout.complete:
        return []
    found = [_disconnection(terms, factor) for factor in terms.design.treatment_factors]
    return [note for note in found if note is not None]


def _disconnection(terms: TermPartitions, factor: str) -> Note | None:
    """A note on the largest units that leave a factor's levels unlinked, if any do."""
    layout = terms.layout
    levels = layout.partition(layout.with_parents([factor]))
    # A nested factor is meant to fall into one set for each of its parents.
    planned_sets = layout.partition(layout.parents[factor]).count
    for name, units in terms.units_coarsest_first.items():
        if layout.refines(units, levels):
            # The factor is applied to whole units, so these link no levels by design.
            continue
        if cross(units, levels).count > units.count * (levels.count - 1):
            # Some unit has every level.
            continue
        sets = connected(levels, units)
        if sets.count > planned_sets:
            first_set = layout.levels[factor][np.unique(layout.codes(factor)[sets.codes == 0])]
            return notes.disconnected(factor, sets.count, first_set[:NAMED], name, name in terms.fixed)
    return None
