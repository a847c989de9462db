"""The strata of a layout, and the variances that act in each (Nelder, 1965)."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obswidgets.design.formula import Term, term_name
from obswidgets.design.layout.layout import Layout
from obswidgets.design.layout.partition import Partition
from obswidgets.design.spec import WITHIN
from obswidgets.design.strata.lattice import MEAN, PLOTS, Lattice, NotOrthogonal


@dataclass(frozen=True)
class Stratum:
    """`partition` makes its units; `parents` are the strata just above, none if that is the mean."""

    name: str
    df: int
    partition: Partition
    parents: tuple[str, ...] = ()


@dataclass(frozen=True)
class Eigenspace:
    """Pieces of one stratum that share a variance. `owner` is the random treatment term that makes them."""

    stratum: str
    owner: str | None
    variances: dict[str, int]
    pieces: tuple[int, ...]
    df: int

    @property
    def label(self) -> str:
        return self.owner or self.stratum


class TermPartitions:
    """A design's terms on a layout, by role. Each maps a name to its partition."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        design = self.design = layout.design
        self.notes: list[str] = []
        self.units: dict[str, Partition] = {}
        for name, term in design.unit_terms.items():
            self._add_unit(name, layout.partition(term))
        self.treatments = {name: layout.partition(term) for name, term in design.treatment_terms.items()}
        plots = [name for name, p in self.units.items() if p.count == layout.plots and design.is_random(name)]
        self.bottom = plots[0] if plots else WITHIN
        self.units.setdefault(self.bottom, layout.each_plot)
        self.all = self.units | self.treatments
        self.random = {name: p for name, p in self.all.items() if design.is_random(name)}
        self.fixed = {name: p for name, p in self.all.items() if name not in self.random}
        self.fixed_treatments = {name: p for name, p in self.treatments.items() if name in self.fixed}
        self._note_fixed_over_random()

    def _add_unit(self, name: str, partition: Partition) -> None:
        if partition.count == 1:
            self.notes.append(
                f"{name} has one level, so it makes no stratum. Results hold for that one alone."
            )
            return
        for other, known in self.units.items():
            alike = self.design.is_random(name) == self.design.is_random(other)
            if alike and known.count == partition.count and self.layout.refines(known, partition):
                self.notes.append(
                    f"{name} groups the plots just as {other} does, so {other} stands for both."
                )
                return
        self.units[name] = partition

    def _note_fixed_over_random(self) -> None:
        terms = self.design.treatment_terms
        for name in self.design.random:
            inner = set(terms.get(name, [name]))
            for outer in [t for t in self.fixed_treatments if inner < set(terms[t])][:1]:
                self.notes.append(
                    f"{outer} is fixed although {name} is random. To make it random too, list it in random."
                )

    @cached_property
    def unevenly_averaged(self) -> list[str]:
        """Fixed terms whose levels each hold unequally replicated cells of a higher term."""

        def uneven(levels: Partition, cells: Partition) -> bool:
            if cells.uniform or cells.count <= levels.count or not self.layout.refines(cells, levels):
                return False
            level = levels.codes[cells.member]
            return bool((cells.sizes * np.bincount(level)[level] != levels.sizes[level]).any())

        groups = self.fixed_treatments
        return [name for name in groups if any(uneven(groups[name], cells) for cells in groups.values())]

    def restrictions(self, name: str) -> Term:
        """The fixed factors over which a random term's effects add to zero in the restricted model."""
        term = self.design.treatment_terms.get(name, ())
        if not self.design.restricted or len(term) < 2:
            return ()
        nesting = {parent for factor in term for parent in self.layout.parents[factor]}
        return tuple(f for f in term if not self.design.is_random(f) and f not in nesting)

    def margins(self, name: str) -> list[set[str]]:
        """The margins of a random term that the restricted model sets to zero."""
        return [set(self.design.terms[name]) - {factor} for factor in self.restrictions(name)]

    @cached_property
    def structure(self) -> "Structure | None":
        """None unless the unit terms and the random terms have equal groups and are orthogonal."""
        if not all(p.uniform for p in (self.units | self.random).values()):
            return None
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
        found: dict[str, Stratum] = {}
        above: dict[str, list[str]] = {}
        for name, units in sorted(self.units.items(), key=lambda item: item[1].count):
            above[name] = [other for other in found if units.refines(self.units[other])]
            parents = tuple(a for a in above[name] if not any(a in above[b] for b in above[name]))
            df = units.count - 1 - sum(found[other].df for other in above[name])
            found[name] = Stratum(name, max(df, 0), units, parents)
        return [found[name] for name in self.units]


class Structure:
    """An orthogonal block structure. It is `orthogonal` if the fixed treatment terms are in its lattice."""

    def __init__(self, terms: TermPartitions, fixed: Iterable[Partition]) -> None:
        # A copy, since a cycle would keep a large fit's arrays until the next garbage collection.
        self.terms, layout = copy(terms), terms.layout
        margins = {name: terms.margins(name) for name in terms.random}
        blocks = [*terms.units.values(), *terms.random.values()]
        blocks += [layout.partition(margin) for found in margins.values() for margin in found]
        fixed = list(fixed)
        self.orthogonal = len(fixed) == len(terms.fixed_treatments) and not layout.covariates
        lattice = self.lattice = Lattice(layout, blocks if layout.covariates else blocks + fixed)
        self.notes: list[str] = []

        named = terms.all if self.orthogonal else terms.units | terms.random
        self.piece = {n: PLOTS if n == WITHIN else lattice.index(terms.design.terms[n]) for n in named}
        self.reach = {
            name: lattice.covers[self.piece[name]].difference(
                *(lattice.covers[lattice.index(m)] for m in found)
            )
            for name, found in margins.items()
        }
        self.strata, self.stratum_of = self._strata()

    def _strata(self) -> tuple[list[Stratum], dict[int, str]]:
        lattice, names = self.lattice, {MEAN: ""}
        for name in self.terms.units:
            names.setdefault(self.piece[name], name)
        pending = list(names)
        for i in pending:
            for j in list(names):
                shared = lattice.covers[i] & lattice.covers[j]
                join = max(shared, key=lambda k: lattice.partitions[k].count)
                if join not in names:
                    names[join] = self.implied_name(join, names[j], names[i])
                    pending.append(join)
                    self.notes.append(
                        f"{names[j]} and {names[i]} both lie within larger units, so these get a stratum, "
                        f"{names[join]}. It has no variance of its own unless the units formula names it."
                    )
        above = {i: [j for j in names if j in lattice.covers[i] and j not in (i, MEAN)] for i in names}
        coarse_first = sorted(names, key=lambda i: lattice.partitions[i].count)
        stratum_of = {
            k: names[next(i for i in coarse_first if k in lattice.covers[i])] for k in lattice.order
        }
        strata = []
        for i in sorted(names, key=lambda i: len(above[i])):
            df = sum(lattice.df[k] for k, name in stratum_of.items() if name == names[i])
            parents = tuple(names[j] for j in above[i] if not any(j in above[k] for k in above[i]))
            if i != MEAN and df:
                strata.append(Stratum(names[i], df, lattice.partitions[i], parents))
        return strata, stratum_of

    def implied_name(self, piece: int, *holders: str) -> str:
        """A name for a piece that several terms hold and none names: their common factors, if those make
        it."""
        layout, terms = self.terms.layout, self.terms.design.terms
        common = layout.with_parents(terms.get(holders[0], ()))
        for holder in holders[1:]:
            common = tuple(f for f in common if f in layout.with_parents(terms.get(holder, ())))
        makes_it = layout.partition(common).count == self.lattice.partitions[piece].count
        return term_name(common) if makes_it and term_name(common) not in terms else " or ".join(holders)

    def variances(self, piece: int) -> dict[str, int]:
        """The coefficient of each variance in a piece: the plots in one of that term's groups."""
        plots = self.terms.layout.plots
        return {name: plots // p.count for name, p in self.terms.random.items() if piece in self.reach[name]}

    def holders(self, piece: int, names: Iterable[str]) -> list[str]:
        """Of these terms, the coarsest that hold a piece."""
        covers = self.lattice.covers
        found = {name: self.piece[name] for name in names if piece in covers[self.piece[name]]}
        places = set(found.values())
        return [name for name, i in found.items() if len(covers[i] & places) == 1]

    @cached_property
    def eigenspaces(self) -> list[Eigenspace]:
        """The eigenspaces of the plots' covariance, stratum by stratum. The grand mean's comes first."""
        random = [name for name in self.terms.treatments if name in self.terms.random]
        groups: dict[tuple[str, str | None, tuple[str, ...]], list[int]] = {}
        for piece in self.lattice.order:
            if self.lattice.df[piece]:
                owners = self.holders(piece, [name for name in random if piece in self.reach[name]])
                owner = None if piece == MEAN or not owners else owners[0]
                groups.setdefault((self.stratum_of[piece], owner, tuple(self.variances(piece))), []).append(
                    piece
                )
        strata, owners_in_order = ["", *(s.name for s in self.strata)], [*random, None]
        return [
            Eigenspace(key[0], key[1], self.variances(p[0]), tuple(p), sum(self.lattice.df[i] for i in p))
            for key, p in sorted(
                groups.items(), key=lambda g: (strata.index(g[0][0]), owners_in_order.index(g[0][1]))
            )
        ]
