"""The lines of an orthogonal design, with their expected mean squares: each sums pieces of the lattice."""

from fractions import Fraction

from obswidgets.design.layout.partition import Partition, cross
from obswidgets.design.linear.aliases import alias_groups
from obswidgets.design.skeleton import notes
from obswidgets.design.skeleton.lines import Line, Weight, exact, make_line
from obswidgets.design.spec import RESIDUAL
from obswidgets.design.strata.lattice import MEAN
from obswidgets.design.strata.structure import Structure
from obswidgets.errors import listing
from obswidgets.notes import Note


class OrthogonalLines:
    """The `lines` in the table's order, and `notes` on terms that the layout does not keep apart."""

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.terms = structure.terms
        self.lattice = structure.lattice
        self.notes: list[Note] = []
        self._alias_groups = alias_groups(self.terms)
        # For each piece, the lowest treatment terms that hold it: none for an error, several if aliased.
        self._holders: dict[int, list[str]] = {}
        for piece in self.lattice.order:
            if piece != MEAN and self.lattice.df[piece]:
                self._holders[piece] = structure.holders(piece, self.terms.treatments)

        self.lines: list[Line] = []
        for (stratum, source), pieces in self._pieces_by_source().items():
            for label, part in self._split_by_variance(source, pieces):
                line = self._line(stratum, source, part)
                line.source = label
                self.lines.append(line)
        self._sort_lines()
        if self._alias_groups:
            self.notes.append(notes.fraction(self._alias_groups))
        self._note_terms_without_df()

    def _pieces_by_source(self) -> dict[tuple[str, str], list[int]]:
        """The pieces of each stratum and source."""
        has_line = {holders[0] for holders in self._holders.values() if len(holders) == 1}
        pieces: dict[tuple[str, str], list[int]] = {}
        for piece, holders in self._holders.items():
            source = RESIDUAL
            if holders:
                source = holders[0]
            if len(holders) > 1:
                # A term with nothing else takes what it shares; otherwise the shared part is neither term's.
                if source in has_line:
                    source = self.structure.implied_name(piece, *holders)
                has_line.add(source)
                if not any(set(holders) <= set(group) for group in self._alias_groups):
                    self.notes.append(notes.aliased(holders, source))
            stratum = self.structure.stratum_of[piece]
            pieces.setdefault((stratum, source), []).append(piece)
        return pieces

    def _split_by_variance(self, source: str, pieces: list[int]) -> list[tuple[str, list[int]]]:
        """Pieces of unequal variance cannot share a mean square.

        The finest keep the source's name. The others add the variances that set them apart, in brackets.
        """
        parts: dict[tuple[str, ...], list[int]] = {}
        for piece in reversed(pieces):
            variances = tuple(self.structure.variances(piece))
            parts.setdefault(variances, []).append(piece)
        of_finest = set(next(iter(parts)))
        labelled = []
        for variances, part in parts.items():
            differing = set(variances) - of_finest
            if not differing:
                differing = of_finest - set(variances)
            label = source
            if differing:
                label = f"{source} ({listing(differing)})"
            labelled.append((label, part))
        return labelled

    def _line(self, stratum: str, source: str, pieces: list[int]) -> Line:
        terms = self.terms
        df = self.lattice.df_of(pieces)
        ems: dict[str, Weight] = dict(self.structure.variances(pieces[0]))
        for piece in pieces:
            for name in self._holders[piece]:
                if name in terms.fixed and name not in ems:
                    ems[name] = self._fixed_coefficient(terms.treatments[name], pieces, df)
        line = make_line(terms, stratum, source, df, ems, tuple(pieces))
        self._add_aliases(line)

        # A stratum that fixed units imply holds their effects, so it is no error.
        if stratum not in terms.units:
            fixed_units = [name for name in terms.units if name in terms.fixed]
            if self.structure.holders(pieces[0], fixed_units):
                line.random = False
        return line

    def _add_aliases(self, line: Line) -> None:
        """Fixed treatment terms that share a line share its test. So do higher terms that equal them."""
        names = [name for name in line.ems if name in self.terms.fixed_treatments]
        if not names or line.own not in (None, *names):
            return
        if line.own is None:
            line.own = names[0]
        for group in self._alias_groups:
            if line.own in group:
                names += group
        line.aliases = tuple(name for name in dict.fromkeys(names) if name != line.own)

    def _fixed_coefficient(self, term: Partition, pieces: list[int], df: int) -> Weight:
        """tr(QXX')/df, for the line's projector Q and the term's indicator X.

        It is the replication where that is equal.
        """
        if term.uniform:
            return exact(term.plots, term.count)
        # Q is a weighted sum of averaging operators A. tr(AXX') = Σ n_ij² / n_i, for the n_ij plots that
        # group i shares with level j. Groups of one size are added together, to make few fractions.
        trace = Fraction(0)
        for place, weight in self.lattice.averages(pieces).items():
            groups = self.lattice.partitions[place]
            cells = cross(groups, term)
            n_i = groups.size_around(cells)
            for size in set(n_i.tolist()):
                squares = int((cells.sizes[n_i == size] ** 2).sum())
                trace += Fraction(weight * squares, size)
        return trace / df

    def _sort_lines(self) -> None:
        """By stratum. In each come the lines that no term names, the terms in order, and the residual."""
        strata = [stratum.name for stratum in self.structure.strata]
        places = {name: place for place, name in enumerate(self.terms.treatments)}

        def order(line: Line) -> tuple[int, bool, int]:
            return strata.index(line.stratum), line.source == RESIDUAL, places.get(line.source, -1)

        self.lines.sort(key=order)

    def _note_terms_without_df(self) -> None:
        held: set[str] = set()
        for holders in self._holders.values():
            held.update(holders)
        for line in self.lines:
            held.update(line.aliases)
        lost = [name for name in self.terms.treatments if name not in held]
        if lost:
            self.notes.append(notes.no_df_left(lost))
