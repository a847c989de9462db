"""A line of an analysis of variance."""

from dataclasses import dataclass, field
from fractions import Fraction
from typing import TypeAlias

from obswidgets.design.linear.aliases import joint_name
from obswidgets.design.skeleton.notes import TESTED, Reason
from obswidgets.design.spec import RESIDUAL
from obswidgets.design.strata.term_partitions import TermPartitions

# Coefficients are exact, so that two expectations are either equal or not.
Weight: TypeAlias = int | Fraction


@dataclass
class Line:
    """One row of the table.

    Attributes
    ----------
    ems : dict
        The expected mean square. It maps a term to the coefficient of its variance, or of its sum of squared
        effects over df.
    own : str or None
        The term that the line tests.
    random : bool
        Whether it expects variances alone, and so may serve as an error.
    pieces : tuple of int
        In an orthogonal design, the pieces of the lattice that it sums.
    against : dict
        The places of other lines, with signed weights. With no effect of `own`, that combination expects
        what this line does. denominators.py chooses it.
    aliases : tuple of str
        The other fixed terms that the layout cannot tell from `own` here. The line tests them all together.
    reason : Reason
        Why `against` is empty, where it is.
    """

    stratum: str
    source: str
    df: int
    ems: dict[str, Weight]
    own: str | None
    random: bool
    pieces: tuple[int, ...] = ()
    against: dict[int, Weight] = field(default_factory=dict)
    reason: Reason = TESTED
    aliases: tuple[str, ...] = ()

    @property
    def shown(self) -> str:
        """The source as tables show it: 'A:B = C:D' for a term with aliases."""
        if self.source == self.own:
            return joint_name((self.source, *self.aliases))
        return self.source

    @property
    def under_null(self) -> dict[str, Weight]:
        """What the line expects if the terms that it tests have no effect."""
        tested = (self.own, *self.aliases)
        return {name: value for name, value in self.ems.items() if name not in tested}

    @property
    def name(self) -> str:
        """An error line goes by its stratum's name."""
        if self.source == RESIDUAL:
            return self.stratum
        return self.source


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
    if stratum in terms.units and stratum in terms.fixed:
        units = terms.units[stratum]
        nests_units = source in terms.treatments and terms.layout.refines(units, terms.treatments[source])
        if not nests_units:
            ems = ems | {stratum: exact(units.plots, units.count)}
    is_random = all(name in terms.random for name in ems)
    line = Line(stratum, source, df, ems, own=None, random=is_random, pieces=pieces)
    if line.name in ems:
        line.own = line.name
    return line


def exact(numerator: int, denominator: int) -> Weight:
    """A ratio as a whole number if it is one, since those are far quicker than fractions."""
    if numerator % denominator == 0:
        return numerator // denominator
    return Fraction(numerator, denominator)
