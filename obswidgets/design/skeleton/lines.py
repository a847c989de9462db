"""The lines of an analysis of variance, and their expected mean squares where the design is orthogonal."""

from dataclasses import dataclass, field
from fractions import Fraction

from obswidgets.design.layout.partition import Partition, cross
from obswidgets.design.spec import RESIDUAL
from obswidgets.design.strata.lattice import MEAN
from obswidgets.design.strata.strata import Structure, TermPartitions
from obswidgets.errors import listing

Weight = int | Fraction


@dataclass
class Line:
    """One row of the table.

    `ems` maps a term to the coefficient of its variance, or of its sum of squared effects over df. `own` is
    the term that the line tests, and a `random` line expects variances alone. `against` maps the places of
    other lines to signed weights: with no effect of `own`, that combination expects what this line does.
    Where it is empty, `reason` says why.
    """

    stratum: str
    source: str
    df: int
    ems: dict[str, Weight]
    own: str | None
    random: bool
    pieces: tuple[int, ...] = ()
    against: dict[int, Weight] = field(default_factory=dict)
    reason: str = ""

    @property
    def name(self) -> str:
        return self.stratum if self.source == RESIDUAL else self.source


def make_line(
    terms: TermPartitions,
    stratum: str,
    source: str,
    df: int,
    ems: dict[str, Weight],
    pieces: tuple[int, ...] = (),
) -> Line:
    """A line, with the effects of a fixed unit term added where it holds them.

    A fixed unit term's effects add to zero within each treatment that nests its units (Christensen, section
    11.4), so they stay out of that treatment's line. Any other line of its stratum is confounded with them.
    """
    own = stratum if source == RESIDUAL else source
    units = terms.units.get(stratum)
    if units and stratum in terms.fixed:
        nests = source in terms.treatments and terms.layout.refines(units, terms.treatments[source])
        if not nests:
            ems = ems | {stratum: exact(units.plots, units.count)}
    tested = own if own in ems else None
    return Line(stratum, source, df, ems, tested, all(name in terms.random for name in ems), pieces)


def exact(numerator: int, denominator: int) -> Weight:
    return numerator // denominator if numerator % denominator == 0 else Fraction(numerator, denominator)


def orthogonal_lines(structure: Structure) -> tuple[list[Line], list[str]]:
    """The lines of an orthogonal design, and notes on terms that the layout does not keep apart."""
    terms, lattice = structure.terms, structure.lattice
    groups: dict[tuple[str, str], list[int]] = {}
    holders = {
        i: structure.holders(i, terms.treatments) for i in lattice.order if i != MEAN and lattice.df[i]
    }
    sole = {names[0] for names in holders.values() if len(names) == 1}
    notes = []
    for piece, names in holders.items():
        source = names[0] if names else RESIDUAL
        if len(names) > 1:
            # A term with nothing else takes what it shares; otherwise the shared part is neither term's.
            if source in sole:
                source = structure.implied_name(piece, *names)
            sole.add(source)
            notes.append(
                f"The layout cannot tell {listing(names)} apart in the line {source}: they are aliased."
            )
        groups.setdefault((structure.stratum_of[piece], source), []).append(piece)

    lines = []
    for (stratum, source), pieces in groups.items():
        for label, part in _by_variance(structure, source, pieces):
            df = sum(lattice.df[i] for i in part)
            ems: dict[str, Weight] = dict(structure.variances(part[0]))
            for name in dict.fromkeys(name for i in part for name in holders[i] if name in terms.fixed):
                ems[name] = _fixed_coefficient(structure, terms.treatments[name], part, df)
            line = make_line(terms, stratum, source, df, ems, tuple(part))
            line.source = label
            if stratum not in terms.units and structure.holders(part[0], set(terms.fixed) & set(terms.units)):
                line.random = False
            lines.append(line)

    strata, sources = [s.name for s in structure.strata], {name: i for i, name in enumerate(terms.treatments)}
    lines.sort(key=lambda x: (strata.index(x.stratum), x.source == RESIDUAL, sources.get(x.source, -1)))
    held = {name for names in holders.values() for name in names}
    if lost := [name for name in terms.treatments if name not in held]:
        notes.append(
            f"No df are left for {listing(lost)}: in this layout other terms already hold all of them."
        )
    return lines, notes


def _by_variance(structure: Structure, source: str, pieces: list[int]) -> list[tuple[str, list[int]]]:
    """Pieces of unequal variance cannot share a mean square. The finest keep the source's name."""
    parts: dict[tuple[str, ...], list[int]] = {}
    for piece in reversed(pieces):
        parts.setdefault(tuple(structure.variances(piece)), []).append(piece)
    first = next(iter(parts))
    labels = [listing(set(names) - set(first) or set(first) - set(names)) for names in parts]
    return [(f"{source} ({x})" if x else source, p) for x, p in zip(labels, parts.values(), strict=True)]


def _fixed_coefficient(structure: Structure, term: Partition, pieces: list[int], df: int) -> Weight:
    """tr(QXX')/df, which is the replication where that is equal."""
    if term.uniform:
        return exact(term.plots, term.count)
    trace = Fraction(0)
    for i, weight in structure.lattice.averages(pieces).items():
        groups = structure.lattice.partitions[i]
        cells = cross(groups, term)
        sizes = groups.sizes[groups.codes[cells.member]]
        for size in set(sizes.tolist()):
            trace += Fraction(weight * int((cells.sizes[sizes == size] ** 2).sum()), size)
    return trace / df
