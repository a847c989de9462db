"""The strata of a damaged layout that still have one variance each (Christensen, section 11.3)."""

import numpy as np
from scipy import sparse

from obswidgets._typing import Floats, Matrix
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace, column_squares
from obswidgets.design.linear.stratum_fits import averaged_squares
from obswidgets.design.strata.strata import Eigenspace, TermPartitions


class ExactSpaces:
    """A stratum is exact if its units, and all smaller ones, are of one size and nothing cuts them unevenly.

    Its space is what its units explain once every other grouping is fitted as if it were fixed.
    """

    def __init__(self, terms: TermPartitions) -> None:
        self.terms = terms
        self.spaces: list[Eigenspace] = []
        self.units: list[Partition] = []
        self.above: list[ModelSpace] = []
        for name, units in sorted(terms.units.items(), key=lambda item: item[1].count):
            self._add(name, units)

    def _add(self, name: str, units: Partition) -> None:
        terms, layout = self.terms, self.terms.layout
        variances, above = {}, [layout.partition(())]
        for other, groups in (terms.units | terms.random).items():
            if layout.refines(groups, units):
                if not groups.uniform or terms.restrictions(other):
                    return
                if other in terms.treatments and units.count < layout.plots:
                    return
                if other in terms.random:
                    variances[other] = layout.plots // groups.count
            elif join := groups if layout.refines(units, groups) else layout.join(units, groups):
                above.append(join)
            else:
                return
        if any(other in terms.treatments for other in variances):
            return  # a random treatment term with one plot in each cell leaves no error of its own
        space = ModelSpace(self.finest(above))
        if units.count > space.rank:
            self.spaces.append(Eigenspace(name, None, variances, (), units.count - space.rank))
            self.units.append(units)
            self.above.append(space)

    def finest(self, partitions: list[Partition]) -> list[Partition]:
        kept: list[Partition] = []
        for partition in sorted(partitions, key=lambda p: -p.count):
            if not any(self.terms.layout.refines(other, partition) for other in kept):
                kept.append(partition)
        return kept

    def project(self, k: int, y: Floats) -> Floats:
        return self.units[k].average(y) - self.above[k].project(y)

    def trace(self, k: int, matrix: Matrix) -> float:
        return averaged_squares(self.units[k], matrix) - _captured(self.above[k], matrix)

    def fit(self, model: ModelSpace) -> "_Fits":
        return _Fits(self, model)


class _Fits:
    def __init__(self, strata: ExactSpaces, model: ModelSpace) -> None:
        self.strata, self.models = strata, []
        for units, above in zip(strata.units, strata.above, strict=True):
            if units.count == units.plots:
                self.models.append(
                    ModelSpace(strata.finest(above.partitions + model.partitions), model.columns)
                )
                continue
            means = sparse.diags_array(1 / units.sizes) @ (units.indicator.T @ model.matrix)
            columns = sparse.csc_array(units.indicator @ means)
            varies = column_squares(columns) > 1e-18 * column_squares(model.matrix)
            self.models.append(ModelSpace(above.partitions, columns[:, np.flatnonzero(varies)]))
        self.ranks = [both.rank - above.rank for both, above in zip(self.models, strata.above, strict=True)]

    def fitted(self, k: int, y: Floats) -> Floats:
        return self.models[k].project(self.strata.project(k, y))

    def captured(self, k: int, matrix: Matrix) -> float:
        return _captured(self.models[k], matrix) - _captured(self.strata.above[k], matrix)


def _captured(space: ModelSpace, matrix: Matrix) -> float:
    return float((space.cross(matrix) ** 2).sum())
