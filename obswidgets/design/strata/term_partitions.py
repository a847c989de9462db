"""A design's terms as groupings of the plots, sorted by role: units or treatments, random or fixed."""

from functools import cached_property

import numpy as np

from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.numbering import numbering_notes
from obswidgets.design.layout.partition import Partition, wide
from obswidgets.design.spec import WITHIN
from obswidgets.design.strata import notes
from obswidgets.design.strata.lattice import NotOrthogonal
from obswidgets.design.strata.stratum import Stratum, nominal_strata
from obswidgets.design.strata.structure import Structure
from obswidgets.design.terms import Factors, Term
from obswidgets.notes import Note


class TermPartitions:
    """A design's terms on a layout, by role. Each role maps a term's name to its partition.

    Attributes
    ----------
    units, treatments : dict
        By formula. The units always include `bottom`, and never a term that adds nothing to another.
    all : dict
        The units, then the treatments.
    random, fixed, fixed_treatments : dict
        By the kind of their effects.
    tested : list
        The names of the fixed treatments and of the numeric terms, which have no partition, in order.
    block_structure : dict
        The terms that make the strata and their variances: the units, and the random treatments.
    bottom : str
        The random term that has a level for each plot.
    """

    def __init__(self, layout: Layout) -> None:
        design = layout.design
        self.layout = layout
        self.design = design
        self.notes: list[Note] = numbering_notes(layout)

        self.units: dict[str, Partition] = {}
        for name, term in design.unit_terms.items():
            self._add_unit(name, layout.partition(term))
        self.bottom = self._bottom()
        self.units.setdefault(self.bottom, layout.each_plot)
        self.treatments = {name: layout.partition(term) for name, term in design.treatment_terms.items()}

        self.all = self.units | self.treatments
        self.random = {name: groups for name, groups in self.all.items() if design.is_random(name)}
        self.fixed = {name: groups for name, groups in self.all.items() if name not in self.random}
        self.fixed_treatments = {name: cells for name, cells in self.treatments.items() if name in self.fixed}
        self.tested = [name for name in design.formula_terms if name not in self.random]
        self.block_structure = self.units | self.random
        self._note_fixed_over_random()

    def _add_unit(self, name: str, groups: Partition) -> None:
        if groups.count == 1:
            self.notes.append(notes.single_unit(name))
            return
        for earlier, known in self.units.items():
            same_role = self.design.is_random(name) == self.design.is_random(earlier)
            if same_role and known.count == groups.count and self.layout.refines(known, groups):
                self.notes.append(notes.same_units(name, earlier))
                return
        self.units[name] = groups

    def _bottom(self) -> str:
        for name, groups in self.units.items():
            if groups.count == self.layout.plots and self.design.is_random(name):
                return name
        return WITHIN

    def _note_fixed_over_random(self) -> None:
        """Note the lowest fixed term above each random one, as A:B:C is above a random A:B."""
        terms = self.design.treatment_terms
        for name in self.design.random:
            random_term = terms.get(name, Term([name]))
            above = [fixed for fixed in self.fixed_treatments if random_term.is_margin_of(terms[fixed])]
            if above:
                self.notes.append(notes.fixed_over_random(above[0], name))

    @cached_property
    def units_coarsest_first(self) -> dict[str, Partition]:
        """The units, from the largest down to the plots."""
        return dict(sorted(self.units.items(), key=lambda item: item[1].count))

    @cached_property
    def unevenly_averaged(self) -> list[str]:
        """Fixed terms whose levels each hold unequally replicated cells of a higher term."""
        uneven = []
        for name, levels in self.fixed_treatments.items():
            if any(self._holds_unequal(levels, cells) for cells in self.fixed_treatments.values()):
                uneven.append(name)
        return uneven

    def _holds_unequal(self, levels: Partition, cells: Partition) -> bool:
        """Whether the cells divide the levels, and those of some level differ in size."""
        if cells.uniform or cells.count <= levels.count or not self.layout.refines(cells, levels):
            return False
        level_of_cell = levels.codes[cells.member]
        cells_in_level = np.bincount(level_of_cell)[level_of_cell]
        return bool((wide(cells.sizes) * cells_in_level != levels.size_around(cells)).any())

    def restrictions(self, name: str) -> Factors:
        """The fixed factors over which a random term's effects add to zero in the restricted model."""
        term = self.design.treatment_terms.get(name)
        if not self.design.restricted or term is None or not term.is_interaction:
            return ()
        # Effects do not add to zero over a factor that only nests another.
        nesting: set[str] = set()
        for factor in term:
            nesting.update(self.layout.parents[factor])
        return tuple(factor for factor in term if not self.design.is_random(factor) and factor not in nesting)

    def margins(self, name: str) -> list[Term]:
        """The margins of a random term that the restricted model sets to zero."""
        return [self.design.terms[name].without(factor) for factor in self.restrictions(name)]

    @cached_property
    def structure(self) -> Structure | None:
        """None unless the unit terms and the random terms have equal groups and are orthogonal."""
        if not all(groups.uniform for groups in self.block_structure.values()):
            return None
        # The fixed treatments are taken into the lattice if they fit, and are otherwise left out.
        for fixed in self.fixed_treatments.values(), ():
            try:
                return Structure(self, fixed)
            except NotOrthogonal:
                continue
        return None

    @cached_property
    def strata(self) -> list[Stratum]:
        """On a damaged layout these are the unit terms, each with the df that it adds to those above."""
        if self.structure:
            return self.structure.strata
        by_name = nominal_strata(self.units_coarsest_first)
        return [by_name[name] for name in self.units]
