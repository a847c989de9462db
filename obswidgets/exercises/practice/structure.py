"""The units of a design as a story needs them: which lie in which, and which get which treatments."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass

from obswidgets.design.layout.partition import Partition
from obswidgets.design.strata.term_partitions import TermPartitions


@dataclass(frozen=True)
class Unit:
    """`parents` are the units just above, and `factors` the treatments for which this is the largest unit."""

    name: str
    partition: Partition
    parents: tuple[str, ...]
    factors: tuple[str, ...]

    @property
    def count(self) -> int:
        """How many there are in the whole experiment."""
        return self.partition.count

    @property
    def is_crossing(self) -> bool:
        """Whether it is where larger units meet, as a plot is where a row meets a column."""
        return len(self.parents) > 1


def read_units(terms: TermPartitions) -> dict[str, Unit]:
    """The units from the largest down."""
    layout = terms.layout
    partitions = {stratum.name: stratum.partition for stratum in terms.strata} | terms.units

    def depth(name: str) -> tuple[int, bool]:
        holders = sum(layout.refines(partitions[name], other) for other in partitions.values())
        return holders, name == terms.bottom

    units = {}
    above: dict[str, list[str]] = {}
    unplaced = list(terms.design.treatment_factors)
    for name in sorted(partitions, key=depth):
        own = partitions[name]
        above[name] = [other for other in above if layout.refines(own, partitions[other])]
        factors = []
        for factor in unplaced:
            if layout.refines(own, layout.partition(layout.with_parents([factor]))):
                factors.append(factor)
        unplaced = [factor for factor in unplaced if factor not in factors]
        units[name] = Unit(name, own, _lowest(above[name], above), tuple(factors))
    return units


def _lowest(names: Collection[str], above: Mapping[str, list[str]]) -> tuple[str, ...]:
    """Those of these units that lie above none of the others."""
    higher = set()
    for name in names:
        higher.update(above[name])
    return tuple(name for name in names if name not in higher)


def siblings(unit: Unit, units: Mapping[str, Unit]) -> list[Unit]:
    """The units with the same parents as this one, itself among them."""
    return [other for other in units.values() if other.parents == unit.parents]


def partner(unit: Unit, units: Mapping[str, Unit]) -> Unit | None:
    """The one other unit that shares this one's parent, if the two cross and make a unit together."""
    others = [other for other in siblings(unit, units) if other is not unit]
    if len(others) != 1 or unit.is_crossing:
        return None
    (other,) = others
    crossings = unit.count * other.count
    if unit.parents:
        crossings //= units[unit.parents[0]].count
    cells = [cell for cell in units.values() if set(cell.parents) == {unit.name, other.name}]
    if len(cells) == 1 and cells[0].count == crossings:
        return other
    return None
