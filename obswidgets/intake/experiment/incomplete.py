"""Incomplete designs for units that are too few for their treatments, from the catalogue's constructions."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from obswidgets import limits
from obswidgets._typing import Codes
from obswidgets.design.catalogue import constructions
from obswidgets.design.layout.assignment import placed_treatments
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError
from obswidgets.intake.experiment.description import Experiment, Unit
from obswidgets.intake.experiment.formulas import factor_names, to_levels

# No construction is sought for more treatments than this, nor offered with more blocks.
_MOST_TREATMENTS = 150
_MOST_BLOCKS = 200


@dataclass(frozen=True, eq=False)
class Construction:
    """`table` gives the combination of treatments for each level of the `units`, the smallest last.

    It is repeated over the first of those units as often as their count needs.
    """

    name: str
    units: tuple[int, ...]
    table: Codes

    def counts(self, experiment: Experiment) -> dict[int, int]:
        """The nearest counts with which it can be used."""
        counts = dict(zip(self.units, self.table.shape, strict=True))
        first = self.units[0]
        counts[first] *= math.ceil(experiment.unit(first).count / counts[first])
        return counts

    def fits(self, experiment: Experiment) -> bool:
        return all(experiment.unit(unit).count == count for unit, count in self.counts(experiment).items())


def constructions_for(experiment: Experiment, unit: Unit) -> list[Construction]:
    """The ways that we know to share the treatments of a unit among its blocks."""
    treatments = experiment.combinations_on((unit.number,))
    if not 2 <= unit.count < treatments <= _MOST_TREATMENTS:
        return []
    blocks: list[Unit] = []
    inner = unit
    while len(inner.within) == 1 and not experiment.unit(inner.within[0]).is_axis:
        inner = experiment.unit(inner.within[0])
        blocks.append(inner)
    # Units that have treatments of their own all get the same share, as in an incomplete split-plot.
    treated = {number for treatment in experiment.treatments for number in treatment.on}
    blocks = [block for block in blocks if block.number not in treated]

    found: list[Construction] = []
    if blocks:
        for seek in _confounded, _resolvable, _balanced:
            with suppress(ObsError):
                found.extend(seek(experiment, unit, blocks))
    return found


def _confounded(experiment: Experiment, unit: Unit, blocks: list[Unit]) -> Iterator[Construction]:
    """A factorial whose blocks have equal sums of levels, which loses only from the highest interaction."""
    shape = [treatment.count for treatment in experiment.on((unit.number,))]
    levels = shape[0]
    if set(shape) == {levels} and unit.count == levels ** (len(shape) - 1):
        block_of = np.indices(shape).sum(axis=0).ravel() % levels
        table = np.argsort(block_of, kind="stable").reshape(levels, unit.count)
        yield Construction("confounded blocks", (blocks[0].number, unit.number), table)


def _resolvable(experiment: Experiment, unit: Unit, blocks: list[Unit]) -> Iterator[Construction]:
    if len(blocks) < 2:
        return
    treatments = experiment.combinations_on((unit.number,))
    size = unit.count
    numbers = (blocks[1].number, blocks[0].number, unit.number)
    if size * size == treatments:
        plots = constructions.square_lattice(blocks[1].count, treatments)
        yield Construction("a square lattice", numbers, _table(plots.iloc[:, -1], (-1, size, size)))
    elif size == 2:
        plots = constructions.nested_blocks(treatments)
        yield Construction("nested blocks", numbers, _table(plots.iloc[:, -1], (treatments, -1, size)))


def _balanced(experiment: Experiment, unit: Unit, blocks: list[Unit]) -> Iterator[Construction]:
    table = _balanced_table(experiment.combinations_on((unit.number,)), unit.count)
    if len(table) <= _MOST_BLOCKS:
        yield Construction("balanced incomplete blocks", (blocks[0].number, unit.number), table)


@lru_cache(maxsize=16)
def _balanced_table(treatments: int, size: int) -> Codes:
    plots = constructions.balanced_incomplete_blocks(treatments, size)
    return _table(plots.iloc[:, -1], (-1, size))


def _table(levels: object, shape: tuple[int, ...]) -> Codes:
    return np.asarray(levels, np.intp).reshape(shape) - 1


def constructions_in_use(experiment: Experiment) -> dict[int, Construction]:
    """For each unit whose treatments are laid out incompletely, the construction that does it."""
    in_use = {}
    if experiment.incomplete:
        for unit in experiment.of_kind("unit"):
            fitting = [way for way in constructions_for(experiment, unit) if way.fits(experiment)]
            if fitting:
                in_use[unit.number] = fitting[0]
    return in_use


def but_for(design: Design, experiment: Experiment, in_use: dict[int, Construction]) -> Design:
    """The design with only those treatments assigned that counts alone can place."""
    if not in_use:
        return design
    constructed = [treatment.name for unit in in_use for treatment in experiment.on((unit,))]
    assign = {factor: unit for factor, unit in design.assign.items() if factor not in constructed}
    return replace(design, assign=assign)


def incomplete_layout(experiment: Experiment, design: Design, in_use: dict[int, Construction]) -> Layout:
    """The plots in standard order, with these constructions' treatments and all the others."""
    names = factor_names(experiment)
    levels = to_levels(experiment, design)
    shape = [unit.count for unit in experiment.units]
    plots = math.prod(shape)
    limits.require_within(plots, limits.PLOTS, "plots", "Use fewer levels.")
    ground = np.unravel_index(np.arange(plots), shape)
    codes = {names[unit.number]: place for unit, place in zip(experiment.units, ground, strict=True)}
    codes_of: Callable[[str], Codes] = codes.__getitem__
    codes |= placed_treatments(but_for(design, experiment, in_use), levels, codes_of)

    for unit, way in in_use.items():
        first, *others = (codes[names[number]] for number in way.units)
        combination = way.table[first % len(way.table), *others]
        for treatment in reversed(experiment.on((unit,))):
            combination, codes[treatment.name] = divmod(combination, treatment.count)
    labels = {factor: np.arange(1, count + 1) for factor, count in levels.items()}
    return Layout(design, plots, labels, codes)
