"""Other ways to lay the same treatments on the same number of plots."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.formula import write
from obswidgets.design.linear.stratum_fits import averaged_squares
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, WITHIN, Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, counted, listing
from obswidgets.planning.power.replication import Replication
from obswidgets.planning.randomization.plan import unit_words
from obswidgets.planning.simulation.error_rates import with_units
from obswidgets.planning.simulation.expectations import expectations
from obswidgets.planning.simulation.truth import Truth, read_components


@dataclass(frozen=True)
class Rival:
    """A second design, on the ground that the first design's variances describe.

    Units that it shares with the first keep their variance. New units take the variance of those that they
    replace. Units that it gives up still vary, and randomization spreads that over its own strata.
    """

    first: TermPartitions
    skeleton: Skeleton

    @cached_property
    def _fates(self) -> tuple[dict[str, str], list[str]]:
        ours, theirs = self.first, self.skeleton.terms
        gone, new = (
            sorted(
                (n for n in a.units if n in a.random and n != a.bottom and n not in b.design.terms),
                key=lambda name: a.units[name].count,
            )
            for a, b in ((ours, theirs), (theirs, ours))
        )
        if len(new) > len(gone):
            raise ObsError(
                f"The second design has units that the first lacks ({listing(new)}), so no slider gives "
                "their variance. Put the design with more kinds of units first."
            )
        return dict(zip(gone, new, strict=False)) | {ours.bottom: WITHIN}, gone[len(new) :]

    @cached_property
    def _spread(self) -> dict[str, Floats]:
        """For each kind of unit given up, tr(PZZ')/df in each line's stratum (Nelder, 1965)."""
        structure, spread = self.skeleton.structure, {}
        for name in self._fates[1]:
            if structure is None:
                raise ObsError("The second design's block structure is not orthogonal. Choose another.")
            lattice, units, shares = structure.lattice, self.first.units[name].indicator, {}
            for stratum in structure.strata:
                weights = lattice.averages(i for i, s in structure.stratum_of.items() if s == stratum.name)
                trace = sum(w * averaged_squares(lattice.partitions[i], units) for i, w in weights.items())
                shares[stratum.name] = trace / stratum.df
            spread[name] = np.array([shares[line.stratum] for line in self.skeleton.lines])
        return spread

    def noise(self, variances: Mapping[str, float]) -> Floats:
        """What each of its lines expects with no fixed effects, given the first design's variances."""
        renamed, lost = self._fates
        kept = {renamed.get(name, name): value for name, value in variances.items() if name not in lost}
        own = expectations(self.skeleton, Truth(read_components(self.skeleton.terms, kept)[0]))
        return own.noise + sum(variances[name] * self._spread[name] for name in lost)

    def assumptions(self, words: Mapping[str, str]) -> list[str]:
        renamed, lost = self._fates
        notes = [
            f"The new {unit_words(old, words)} are taken to have the same variance as the old."
            for old in renamed
            if old != self.first.bottom
        ]
        if lost:
            notes.append(
                f"The ground still varies between the {listing(unit_words(n, words) for n in lost)}. The "
                "second design randomizes across them, which spreads that variation over its own strata."
            )
        return notes


def rivals(
    skeleton: Skeleton, replication: Replication, observed: Collection[str], words: Mapping[str, str]
) -> dict[str, Rival]:
    """Fewer kinds of units, two factors in each other's places, and more units with fewer samples."""
    terms, design, layout = skeleton.terms, skeleton.design, skeleton.layout
    lines = [line for line in skeleton.lines if line.source != RESIDUAL]
    upper = {name: units for name, units in terms.units.items() if name != terms.bottom}
    # What cannot be randomized must stay on the units that it is on.
    pinned = [terms.units[x.stratum] for x in lines if x.own in observed and x.stratum in terms.units]
    designs: dict[str, Design] = {}
    for units in sorted(upper.values(), key=lambda units: -units.count):
        lost = [other for other in upper if upper[other].refines(units)]
        kept = [other for other in upper if other not in lost]
        frozen = any(p.refines(units) and (p.count == layout.plots or not kept) for p in pinned)
        if not frozen and all(other in terms.random and upper[other] not in pinned for other in lost):
            within = listing(unit_words(other, words) for other in kept)
            designs[f"randomized within {within} only" if kept else "completely randomized"] = with_units(
                design, kept
            )
    for pair in combinations([f for f in design.treatment_factors if f not in observed], 2):
        swap = dict(zip(pair, reversed(pair), strict=True))
        swapped = [tuple(swap.get(f, f) for f in term) for term in design.unit_terms.values()]
        differs = set(map(frozenset, swapped)) != set(map(frozenset, design.unit_terms.values()))
        crossed = not any(set(pair) & set(parents) for parents in design.nesting.values())
        if differs and crossed and layout.complete and not design.fixed:
            random = [name for name in design.random if name not in design.unit_terms]
            designs[f"{listing(pair)} change places"] = replace(design, units=write(swapped), random=random)
    layouts = {label: layout.under(other) for label, other in designs.items()}
    samples = layout.plots // layout.partition(design.factors).count
    if replication.is_factor and samples > 1:
        for fewer in [k for k in range(samples - 1, 0, -1) if replication.count * samples % k == 0][:3]:
            count = replication.count * samples // fewer
            label = f"{count} {replication.words}, with {counted(fewer, 'replicate')}"
            layouts[label] = replication.at(count, fewer)
    return {label: Rival(terms, Skeleton(TermPartitions(other))) for label, other in layouts.items()}
