"""The usual wrong analyses of a design."""

from collections.abc import Iterable
from dataclasses import replace

from obswidgets.design.formula import write
from obswidgets.design.layout.partition import Partition
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, listing


def random_treatments(design: Design) -> list[str]:
    """What the design lists as random, apart from its units."""
    return [name for name in design.random if name not in design.unit_terms]


def upper_units(terms: TermPartitions) -> dict[str, Partition]:
    """Every kind of unit but the plots themselves."""
    return {name: units for name, units in terms.units.items() if name != terms.bottom}


def with_units(design: Design, names: Iterable[str]) -> Design:
    """The same treatments, with only these of the design's kinds of units."""
    kept = {name: design.unit_terms[name] for name in names if name in design.unit_terms}
    fixed = [name for name in design.fixed if name in kept or name not in design.unit_terms]
    fewer = replace(
        design.without_assignment(), units=write(kept.values()), fixed=fixed, random=random_treatments(design)
    )
    return design.carried_to(fewer)


def mistaken_analyses(skeleton: Skeleton) -> dict[str, Skeleton]:
    """The same plots as the usual wrong designs see them, by the name of the mistake."""
    analyses = {}
    for mistake, design in _mistaken_designs(skeleton).items():
        try:
            analyses[mistake] = Skeleton(TermPartitions(skeleton.layout.under(design)), skeleton.quasi)
        except ObsError:  # Nobody can make a mistake that leaves no analysis.
            continue
    return analyses


def _mistaken_designs(skeleton: Skeleton) -> dict[str, Design]:
    terms = skeleton.terms
    design = skeleton.design
    upper = upper_units(terms)
    treated_strata = {line.stratum for line in skeleton.lines if line.source != RESIDUAL}
    designs = {}

    if upper and terms.bottom not in treated_strata:
        smallest = max(upper, key=lambda name: upper[name].count)
        larger = [name for name in upper if name != smallest]
        designs["subsamples taken for replicates"] = with_units(design, larger)

    treated_units = [units for name, units in upper.items() if name in treated_strata]
    if treated_units:
        blocks = []
        for name, units in upper.items():
            if not any(units.refines(treated) for treated in treated_units):
                blocks.append(name)
        designs["one pooled error"] = with_units(design, blocks)

    random = random_treatments(design)
    if random:
        designs[f"{listing(random)} taken for fixed"] = replace(design, random=())

    if upper and terms.treatments and not designs:
        designs[f"{listing(upper)} ignored"] = with_units(design, ())
    return designs
