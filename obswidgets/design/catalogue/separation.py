"""The variant of a design that gives each interaction of blocks and treatments a stratum of its own."""

from dataclasses import replace

from obswidgets.design.formula import parse, quote, write
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions


def separated(layout: Layout) -> Design | None:
    """The design with its block by treatment interactions kept apart, not pooled into the errors.

    None where that would make no new stratum, or where the blocks do not cross the treatments.
    """
    design = layout.design
    if not design.unit_factors or not design.treatment_terms:
        return None
    if design.assign:
        apart = replace(design, units=_with_block_interactions(layout))
    else:
        apart = replace(design, units=_separated_units(design))
    before = TermPartitions(layout).structure
    after = TermPartitions(layout.under(apart)).structure
    if before and after and after.orthogonal and len(after.strata) > len(before.strata):
        return apart
    return None


def _with_block_interactions(layout: Layout) -> str:
    """Units that have their own names stay, and gain those interactions that are not among them."""
    design = layout.design
    block = design.terms[design.own_term(design.unit_factors[0])]
    known = [layout.partition(term) for term in design.unit_terms.values()]
    formula = design.units
    for treatment in design.treatment_terms.values():
        interaction = block.crossed_with(treatment)
        groups = layout.partition(interaction)
        if not any(groups.count == units.count and groups.refines(units) for units in known):
            known.append(groups)
            formula += f" + {write([interaction])}"
    return formula


def _separated_units(design: Design) -> str:
    """The units formula with the blocks crossed with every treatment term, as briefly as it can be put."""
    block = design.terms[design.own_term(design.unit_factors[0])]
    wanted = {term.factors: term for term in design.unit_terms.values()}
    for treatment in design.treatment_terms.values():
        interaction = block.crossed_with(treatment)
        wanted.setdefault(interaction.factors, interaction)

    within_blocks = [quote(factor) for factor in design.treatment_factors if factor not in block]
    if within_blocks:
        brief = f"{write([block])}/({'*'.join(within_blocks)})"
        if {term.factors for term in parse(brief)} == set(wanted):
            return brief
    return write(wanted.values())
