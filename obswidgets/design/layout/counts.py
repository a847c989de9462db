"""The counts of a design with `assign` depend on each other. These keep them fitting as one changes."""

import math
from collections.abc import Mapping

from obswidgets.design.assign import innermost
from obswidgets.design.layout.assignment import count_step, misfits, with_count
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design


def fitted_counts(design: Design, levels: Mapping[str, int], given: Mapping[str, int]) -> dict[str, int]:
    """The counts that are given, and the rest of `levels` changed to fit them.

    A unit with treatments gets one of each in every parent. Where there is no parent to replicate them, its
    count in `levels` is taken as their replication.
    """
    counts = {**levels, **given}
    for factor in design.factors:
        step = count_step(design, counts, factor)
        if factor in given or step == 1:
            continue
        is_in_a_larger_unit = not set(design.nesting[factor]).isdisjoint(design.unit_factors)
        is_only_a_side_of_cells = factor not in design.assign.values()
        if is_in_a_larger_unit or is_only_a_side_of_cells:
            counts[factor] = step
        else:
            counts[factor] = step * levels[factor]
    return counts


def after_editing(design: Design, levels: Mapping[str, int], factor: str, count: int) -> dict[str, int]:
    """The counts once a box has been changed. Its arrows, which move by one, go to the next that fits."""
    if set(levels) != set(design.factors):
        # These are the arguments of a construction.
        return {**levels, factor: count}
    step = count_step(design, levels, factor)
    if count == levels[factor] + 1:
        count = levels[factor] + step
    elif count == levels[factor] - 1 and levels[factor] > step:
        count = levels[factor] - step
    return with_count(design, levels, factor, count)


def counts_of(layout: Layout) -> tuple[dict[str, int], int] | None:
    """The counts and the replicates that make a layout like this one, if there are such."""
    design = layout.design
    if layout.complete:
        levels = {factor: len(layout.levels[factor]) for factor in design.factors}
        return levels, layout.plots // math.prod(levels.values())
    if not design.assign:
        return None

    levels = {
        factor: round(layout.levels_within(factor, design.nesting[factor])) for factor in design.factors
    }
    crossed = [factor for factor in design.factors if factor not in design.assign]
    cells = layout.partition(crossed)
    is_whole = cells.uniform and cells.count == math.prod(levels[factor] for factor in crossed)
    if not is_whole or misfits(design, levels) or not _is_balanced(layout):
        return None
    return levels, layout.plots // cells.count


def _is_balanced(layout: Layout) -> bool:
    """Whether each assigned treatment has its levels equally often in the parents of its unit."""
    design = layout.design
    for factor in design.assign:
        unit = design.unit_of(factor)
        for inner in innermost(design, unit):
            if not layout.partition([*unit.without(inner), *design.nesting[factor], factor]).uniform:
                return False
    return True
