"""A stratum: the comparisons among one kind of unit, within the larger units."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeVar

from obswidgets.design.layout.partition import Partition

# What stands for a stratum: its name, or its place in a lattice.
Key = TypeVar("Key", str, int)


@dataclass(frozen=True)
class Stratum:
    """`partition` makes its units; `parents` are the strata just above, none if that is the mean."""

    name: str
    df: int
    partition: Partition
    parents: tuple[str, ...] = ()


def just_above(stratum: Key, above: Mapping[Key, Sequence[Key]]) -> tuple[Key, ...]:
    """Of all the strata above one, those with no other in between."""
    higher_still: set[Key] = set()
    for other in above[stratum]:
        higher_still.update(above[other])
    return tuple(other for other in above[stratum] if other not in higher_still)


def nominal_strata(units_coarsest_first: Mapping[str, Partition]) -> dict[str, Stratum]:
    """A stratum for each unit term of a damaged layout, with the df that it adds to those above it."""
    strata: dict[str, Stratum] = {}
    above: dict[str, list[str]] = {}
    for name, units in units_coarsest_first.items():
        above[name] = [other for other in strata if units.refines(strata[other].partition)]
        df = units.count - 1 - sum(strata[other].df for other in above[name])
        strata[name] = Stratum(name, max(df, 0), units, just_above(name, above))
    return strata
