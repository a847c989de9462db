"""The groups of units whose variances are compared: treatments, and sites."""

from obswidgets.design.strata.term_partitions import TermPartitions


def site_factors(terms: TermPartitions) -> list[str]:
    """The observed factors, and any other whose every level holds a replicated trial of its own."""
    design = terms.design
    fixed_treatments: set[str] = set()
    for name in terms.fixed_treatments:
        fixed_treatments.update(design.terms[name])

    sites = []
    for factor in design.factors:
        if factor in design.observed or (factor not in fixed_treatments and _holds_trials(terms, factor)):
            sites.append(factor)
    return sites


def _holds_trials(terms: TermPartitions, factor: str) -> bool:
    """Whether each level holds blocks of several treatments, and some treatment is in more than one."""
    layout = terms.layout
    if layout.parents[factor]:
        return False
    levels = layout.partition([factor])
    treatments = [other for other in terms.design.treatment_factors if other != factor]
    cells = layout.partition([factor, *treatments])
    for name, blocks in terms.units.items():
        if name == terms.bottom or blocks.count <= levels.count or not layout.refines(blocks, levels):
            continue
        in_blocks = layout.partition(dict.fromkeys([factor, *treatments, *terms.design.terms[name]]))
        if in_blocks.count > max(cells.count, blocks.count):
            return True
    return False


def alone_and_together(factors: list[str]) -> list[list[str]]:
    """Each factor by itself, then their combinations."""
    groupings = [[factor] for factor in factors]
    if len(factors) > 1:
        groupings.append(factors)
    return groupings
