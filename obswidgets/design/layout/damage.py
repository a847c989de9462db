"""What is irregular in a layout, in words: missing and doubled plots, empty cells, disconnected sets."""

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition, connected
from obswidgets.design.linear.reference_grid import grid_size, reference_grid
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import counted

NAMED = 12


def name_plots(layout: Layout, codes: dict[str, Codes], rows: Codes) -> str:
    """'(block 1, variety A), (block 2, variety C)', cut short where there are many."""
    ordered = {factor: codes[factor] for factor in layout.ordered(codes)}
    names = ", ".join(f"({layout.describe(ordered, row)})" for row in rows[:NAMED])
    return names + (f" and {len(rows) - NAMED:,} more" if len(rows) > NAMED else "")


def _usual(sizes: Codes) -> int:
    """The commonest size; of two as common, the larger."""
    counts = np.bincount(sizes)
    return len(counts) - 1 - int(counts[::-1].argmax())


def irregular_plots(terms: TermPartitions) -> list[str]:
    """Plots that have no row or too many, judged against the units that are whole."""
    layout, factors = terms.layout, terms.design.factors
    cells = layout.partition(factors)
    if layout.complete:
        return []
    if grid_size(layout, factors) <= 4 * cells.count:
        grid = reference_grid(layout, factors)
        cell = layout.locate(factors, grid.codes, len(grid))
        excess = np.where(cell < 0, 0, cells.sizes[cell]) - _usual(cells.sizes)
        for units in sorted(terms.units.values(), key=lambda p: p.count):
            if units.factors is None or units.count == layout.plots:
                continue
            unit = layout.locate(units.factors, grid.codes, len(grid))
            odd = (unit >= 0) & (excess != 0)
            if odd.any() and len(np.unique(unit[odd])) < units.count:
                notes = []
                if len(rows := np.flatnonzero(odd & (excess < 0))):
                    count = counted(int(-excess[rows].sum()), "plot")
                    notes.append(
                        f"Missing from the data: {count}, at {name_plots(layout, grid.codes, rows)}."
                    )
                if len(rows := np.flatnonzero(odd & (excess > 0))):
                    names = name_plots(layout, grid.codes, rows)
                    notes.append(
                        f"More rows than the other plots have: {names}. Check for rows entered twice."
                    )
                return notes
    return [_unequal(layout, name, p) for name, p in (terms.units | terms.random).items() if not p.uniform]


def _unequal(layout: Layout, name: str, groups: Partition) -> str:
    usual = _usual(groups.sizes)
    codes = {factor: layout.codes(factor) for factor in groups.factors or ()}
    odd = name_plots(layout, codes, groups.member[groups.sizes != usual])
    return f"The commonest size of {name} is {counted(usual, 'plot')}, but not at {odd}."


def why_not_orthogonal(terms: TermPartitions) -> str:
    """Why a layout has no orthogonal block structure, as a clause."""
    groupings = list((terms.units | terms.random).items())
    for name, groups in groupings:
        if not groups.uniform:
            return f"the groups of {name} differ in size ({groups.sizes.min()} to {groups.sizes.max()} plots)"
    for i, (name, groups) in enumerate(groupings):
        for other, earlier in groupings[:i]:
            if terms.layout.join(earlier, groups) is None:
                return f"{other} and {name} are not crossed evenly"
    return "the unit terms and the random terms are not orthogonal"


def empty_cells(terms: TermPartitions) -> list[str]:
    """The treatment combinations of the lowest fixed terms that have no plot."""
    layout, notes = terms.layout, []
    seen: list[set[str]] = []
    for name, cells in () if layout.complete else terms.fixed_treatments.items():
        factors = terms.design.terms[name]
        size = grid_size(layout, factors)
        if size > cells.count + 0.5 and not any(earlier <= set(factors) for earlier in seen):
            seen.append(set(factors))
            names = "most of its combinations"
            if size < 1e6:
                grid = reference_grid(layout, factors)
                rows = np.flatnonzero(layout.locate(factors, grid.codes, len(grid)) < 0)
                names = name_plots(layout, grid.codes, rows)
            notes.append(
                f"{name} has no plots at {names}. Means that average over an empty cell cannot be estimated."
            )
    return notes


def disconnected(terms: TermPartitions) -> list[str]:
    """Treatment factors whose levels fall into sets that never share a unit."""
    layout, notes = terms.layout, []
    for factor in () if layout.complete else terms.design.treatment_factors:
        levels = layout.partition(layout.with_parents([factor]))
        for name, units in sorted(terms.units.items(), key=lambda item: item[1].count):
            if layout.refines(units, levels):
                continue
            sets = connected(levels, units)
            if sets.count > layout.partition(layout.parents[factor]).count:
                first = layout.levels[factor][np.unique(layout.codes(factor)[sets.codes == 0])]
                across = (
                    "cannot be estimated" if name in terms.fixed else f"rest on the variation of {name} alone"
                )
                notes.append(
                    f"The layout is disconnected: the levels of {factor} fall into {sets.count} sets that "
                    f"never share a unit of {name} (one has {', '.join(map(str, first[:NAMED]))}). "
                    f"Comparisons between sets {across}. If that was not planned, check the labels."
                )
                break
    return notes
