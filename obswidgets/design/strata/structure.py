"""An orthogonal block structure: its strata, and the variances that act in each (Nelder, 1965)."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

from obswidgets.design.layout.partition import Partition
from obswidgets.design.spec import WITHIN
from obswidgets.design.strata import notes
from obswidgets.design.strata.lattice import MEAN, PLOTS, Lattice
from obswidgets.design.strata.stratum import Stratum, just_above
from obswidgets.design.terms import Term
from obswidgets.notes import Note

if TYPE_CHECKING:
    from obswidgets.design.strata.term_partitions import TermPartitions

# The grand mean's stratum, which no table shows.
_NO_STRATUM = ""


@dataclass(frozen=True)
class Eigenspace:
    """Pieces of one stratum that share a variance.

    `variances` gives that variance, as the coefficient of each random term's component. `owner` is the
    random treatment term that makes the pieces, if one does.
    """

    stratum: str
    owner: str | None
    variances: dict[str, int]
    pieces: tuple[int, ...]
    df: int

    @property
    def label(self) -> str:
        return self.owner or self.stratum


class _Kind(NamedTuple):
    """What the pieces of one eigenspace have in common."""

    stratum: str
    owner: str | None
    variances: tuple[str, ...]


class Structure:
    """An orthogonal block structure. It is `orthogonal` if the fixed treatment terms are in its lattice.

    Attributes
    ----------
    piece : dict
        Each term's place in the lattice.
    reach : dict
        For each random term, the pieces in which its variance acts.
    stratum_of : dict
        The name of each piece's stratum.
    """

    def __init__(self, terms: "TermPartitions", fixed: Iterable[Partition]) -> None:
        # A copy, since a cycle would keep a large fit's arrays until the next garbage collection.
        self.terms = copy(terms)
        self.notes: list[Note] = []
        layout = terms.layout
        fixed = list(fixed)
        has_slopes = bool(layout.covariates or terms.design.numeric_terms)
        self.orthogonal = len(fixed) == len(terms.fixed_treatments) and not has_slopes

        zero_margins = {name: terms.margins(name) for name in terms.random}
        partitions = [*terms.units.values(), *terms.random.values()]
        for margins in zero_margins.values():
            partitions += [layout.partition(margin) for margin in margins]
        if not has_slopes:
            partitions += fixed
        self.lattice = Lattice(layout, partitions)

        in_lattice = terms.all if self.orthogonal else terms.block_structure
        self.piece = {name: self._place(name) for name in in_lattice}
        self.reach = {name: self._reach(name, margins) for name, margins in zero_margins.items()}
        names = self._stratum_names()
        self.stratum_of = self._assign_pieces(names)
        self.strata = self._strata(names)

    def _place(self, name: str) -> int:
        if name == WITHIN:
            return PLOTS
        return self.lattice.index(self.terms.design.terms[name])

    def _reach(self, name: str, zero_margins: list[Term]) -> set[int]:
        """A variance acts in every piece that its term covers, save those of margins that are set to zero."""
        pieces = set(self.lattice.covers[self.piece[name]])
        for margin in zero_margins:
            pieces -= self.lattice.covers[self.lattice.index(margin)]
        return pieces

    def _stratum_names(self) -> dict[int, str]:
        """The partitions that make strata: the unit terms, and the larger units that any two imply."""
        names = {MEAN: _NO_STRATUM}
        for name in self.terms.units:
            names.setdefault(self.piece[name], name)
        # The list grows as it is read, since implied units may imply others.
        pending = list(names)
        for second in pending:
            for first in list(names):
                join = self.lattice.join(second, first)
                if join not in names:
                    names[join] = self.implied_name(join, names[first], names[second])
                    pending.append(join)
                    self.notes.append(notes.implied_stratum(names[join], names[first], names[second]))
        return names

    def _assign_pieces(self, names: dict[int, str]) -> dict[int, str]:
        """Each piece belongs to the stratum of the largest units that cover it."""
        lattice = self.lattice
        coarsest_first = sorted(names, key=lambda units: lattice.partitions[units].count)
        stratum_of = {}
        for piece in lattice.order:
            largest = next(units for units in coarsest_first if piece in lattice.covers[units])
            stratum_of[piece] = names[largest]
        return stratum_of

    def _strata(self, names: dict[int, str]) -> list[Stratum]:
        """The strata that have any df, from the top down."""
        lattice = self.lattice
        shown = [units for units in names if units != MEAN]
        above = {}
        for units in shown:
            above[units] = [other for other in shown if other != units and other in lattice.covers[units]]
        strata = []
        for units in sorted(shown, key=lambda units: len(above[units])):
            name = names[units]
            df = lattice.df_of(piece for piece, stratum in self.stratum_of.items() if stratum == name)
            parents = tuple(names[parent] for parent in just_above(units, above))
            if df:
                strata.append(Stratum(name, df, lattice.partitions[units], parents))
        return strata

    def implied_name(self, piece: int, *holders: str) -> str:
        """A name for a piece that several terms hold and none names.

        It is their common factors, if those make the piece, and otherwise 'A or B'.
        """
        layout = self.terms.layout
        terms = self.terms.design.terms
        common = Term(layout.design.factors)
        for holder in holders:
            common = common.shared_with(layout.with_parents(terms.get(holder, ())))
        makes_piece = layout.partition(common).count == self.lattice.partitions[piece].count
        if makes_piece and common.name not in terms:
            return common.name
        return " or ".join(holders)

    def variances(self, piece: int) -> dict[str, int]:
        """The coefficient of each variance in a piece: the plots in one of that term's groups."""
        coefficients = {}
        for name, groups in self.terms.random.items():
            if piece in self.reach[name]:
                coefficients[name] = groups.plots // groups.count
        return coefficients

    def holders(self, piece: int, names: Iterable[str]) -> list[str]:
        """Of these terms, the coarsest that hold a piece."""
        covers = self.lattice.covers
        holding = {name: self.piece[name] for name in names if piece in covers[self.piece[name]]}
        places = set(holding.values())
        # A term is among the coarsest if the only one of those places that it covers is its own.
        return [name for name, place in holding.items() if len(covers[place] & places) == 1]

    @cached_property
    def eigenspaces(self) -> list[Eigenspace]:
        """The eigenspaces of the plots' covariance, stratum by stratum. The grand mean's comes first."""
        random_treatments = [name for name in self.terms.treatments if name in self.terms.random]
        alike: dict[_Kind, list[int]] = {}
        for piece in self.lattice.order:
            if self.lattice.df[piece]:
                owner = self._owner(piece, random_treatments)
                kind = _Kind(self.stratum_of[piece], owner, tuple(self.variances(piece)))
                alike.setdefault(kind, []).append(piece)

        spaces = []
        for kind, pieces in alike.items():
            variances = self.variances(pieces[0])
            df = self.lattice.df_of(pieces)
            spaces.append(Eigenspace(kind.stratum, kind.owner, variances, tuple(pieces), df))
        strata = [_NO_STRATUM, *(stratum.name for stratum in self.strata)]
        owners = [*random_treatments, None]
        return sorted(spaces, key=lambda space: (strata.index(space.stratum), owners.index(space.owner)))

    def _owner(self, piece: int, random_treatments: list[str]) -> str | None:
        """The first of the coarsest random treatment terms whose variance acts in a piece."""
        acting = [name for name in random_treatments if piece in self.reach[name]]
        if piece == MEAN or not acting:
            return None
        return self.holders(piece, acting)[0]
