"""The strata of a damaged layout that still have one variance each (Christensen, section 11.3)."""

import numpy as np
from scipy import sparse

from obswidgets._typing import Floats, Matrix
from obswidgets.design.layout.partition import Partition, finest
from obswidgets.design.linear.column_space import ModelSpace, column_squares
from obswidgets.design.linear.stratum_fits import averaged_squares
from obswidgets.design.strata.structure import Eigenspace
from obswidgets.design.strata.term_partitions import TermPartitions

# A column whose unit means keep less than this share of its sum of squares has only rounding in them.
_NO_VARIATION = 1e-18


class ExactSpaces:
    """A stratum is exact if its units, and all smaller ones, are of one size and nothing cuts them unevenly.

    Its space is what its units explain once every other grouping is fitted as if it were fixed. For space
    k, `units[k]` are those units and `above[k]` is the span of the other groupings. The methods are those
    of `ErrorSpaces`.
    """

    def __init__(self, terms: TermPartitions) -> None:
        self.terms = terms
        self.spaces: list[Eigenspace] = []
        self.units: list[Partition] = []
        self.above: list[ModelSpace] = []
        for name, units in terms.units_coarsest_first.items():
            self._add_if_exact(name, units)

    def _add_if_exact(self, name: str, units: Partition) -> None:
        layout = self.terms.layout
        variances = {}
        above = [layout.partition(())]
        for other, groups in self.terms.block_structure.items():
            if layout.refines(groups, units):
                if not self._adds_evenly(other, groups):
                    return
                if other in self.terms.random:
                    variances[other] = layout.plots // groups.count
            elif layout.refines(units, groups):
                above.append(groups)
            else:
                join = layout.join(units, groups)
                if join is None:
                    return
                above.append(join)

        span_above = ModelSpace(self.finest(above))
        df = units.count - span_above.rank
        if df > 0:
            self.spaces.append(Eigenspace(name, None, variances, (), df))
            self.units.append(units)
            self.above.append(span_above)

    def _adds_evenly(self, name: str, groups: Partition) -> bool:
        """Whether a grouping that lies within the units leaves their stratum with a single variance.

        A random treatment term does not. Even with one plot in each cell, it leaves no error of its own.
        """
        return groups.uniform and name not in self.terms.treatments

    def finest(self, partitions: list[Partition]) -> list[Partition]:
        """The fewest of these partitions that span what all do."""
        finest_first = sorted(partitions, key=lambda partition: -partition.count)
        return finest(finest_first, self.terms.layout.refines)

    def project(self, k: int, y: Floats) -> Floats:
        return self.units[k].average(y) - self.above[k].project(y)

    def trace(self, k: int, matrix: Matrix) -> float:
        return averaged_squares(self.units[k], matrix) - _captured(self.above[k], matrix)

    def fit(self, model: ModelSpace) -> "_Fits":
        return _Fits(self, model)


class _Fits:
    """A model in each exact stratum: what its unit means add to the span above. See `StratumFits`."""

    def __init__(self, strata: ExactSpaces, model: ModelSpace) -> None:
        self.strata = strata
        self.models: list[ModelSpace] = []
        self.ranks: list[int] = []
        for units, above in zip(strata.units, strata.above, strict=True):
            if units.count == units.plots:
                both = ModelSpace(strata.finest(above.partitions + model.partitions), model.columns)
            else:
                both = ModelSpace(above.partitions, _unit_means(units, model.matrix))
            self.models.append(both)
            self.ranks.append(both.rank - above.rank)

    def fitted(self, k: int, y: Floats) -> Floats:
        return self.models[k].project(self.strata.project(k, y))

    def captured(self, k: int, matrix: Matrix) -> float:
        return _captured(self.models[k], matrix) - _captured(self.strata.above[k], matrix)


def _unit_means(units: Partition, matrix: Matrix) -> Matrix:
    """The columns with each entry replaced by its unit's mean, less those of which that leaves nothing."""
    means = sparse.diags_array(1 / units.sizes) @ (units.indicator.T @ matrix)
    columns = sparse.csc_array(units.indicator @ means)
    varies = column_squares(columns) > _NO_VARIATION * column_squares(matrix)
    return columns[:, np.flatnonzero(varies)]


def _captured(space: ModelSpace, matrix: Matrix) -> float:
    """tr(HMM'), where H is the projector on the space."""
    return float((space.cross(matrix) ** 2).sum())
