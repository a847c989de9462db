"""Models fitted stratum by stratum, where treatments are not orthogonal to an orthogonal block structure."""

from functools import partial
from typing import NamedTuple, Protocol

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats, Matrix
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import TOLERANCE, ModelSpace, column_squares, dense, meeting_basis
from obswidgets.design.strata.lattice import PLOTS
from obswidgets.design.strata.structure import Eigenspace, Structure


class StratumFits(Protocol):
    """One model, fitted in each space by least squares. H is its projector in space k."""

    ranks: list[int]

    def fitted(self, k: int, y: Floats) -> Floats:
        """Hy."""

    def captured(self, k: int, matrix: Matrix) -> float:
        """tr(HMM')."""


class ErrorSpaces(Protocol):
    """Orthogonal spaces of the data, each with one variance. P is the projector on space k."""

    spaces: list[Eigenspace]

    def project(self, k: int, y: Floats) -> Floats:
        """Py."""

    def trace(self, k: int, matrix: Matrix) -> float:
        """tr(PMM')."""

    def fit(self, model: ModelSpace) -> StratumFits:
        """The model, fitted in each space."""


def averaged_squares(groups: Partition, matrix: Matrix) -> float:
    """The sum of squares of a sparse matrix's columns, once averaged over the groups."""
    return float(column_squares(matrix.T @ groups.indicator) @ (1 / groups.sizes))


class OrthogonalSpaces:
    """The eigenspaces of an orthogonal block structure. Space 0 is the grand mean's."""

    def __init__(self, structure: Structure) -> None:
        self.lattice = structure.lattice
        self.spaces = structure.eigenspaces
        # Each space's projector, as a weight for the averaging operator of each partition in the lattice.
        self.weights = [self.lattice.averages(space.pieces) for space in self.spaces]
        self._fits: dict[ModelSpace, Information] = {}

    def project(self, k: int, y: Floats) -> Floats:
        return self.lattice.project(y, self.spaces[k].pieces)

    def trace(self, k: int, matrix: Matrix) -> float:
        partitions = self.lattice.partitions
        return sum(weight * averaged_squares(partitions[i], matrix) for i, weight in self.weights[k].items())

    def keep_apart(self, model: ModelSpace) -> bool:
        """Whether each effect of a model lies whole in one space, so that least squares is best."""
        projectors = [partial(self.project, k) for k in range(1, len(self.spaces))]
        return model.closed_under(*projectors)

    def fit(self, model: ModelSpace) -> "Information":
        if model not in self._fits:
            self._fits[model] = Information(self, model)
        return self._fits[model]


class Spectrum(NamedTuple):
    """The positive eigenvalues of an information matrix, with a column for each one's eigenvector."""

    values: Floats
    vectors: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Spectrum":
        if matrix.trace() <= TOLERANCE:
            return cls(np.zeros(0), np.zeros((len(matrix), 0)))
        values, vectors = np.linalg.eigh(matrix)
        positive = values > TOLERANCE
        return cls(values[positive], vectors[:, positive])


class Information:
    """A model's information matrix Q'PQ in each stratum, from incidence counts alone.

    The `matrices` are held in `basis`, the part of the model that meets the units (None for all of it).
    Their eigenvalues, in `eigen`, are the canonical efficiency factors. `outside` counts the dimensions of
    the model beyond the basis that each space holds: the bottom one has them all, with full efficiency.
    """

    def __init__(self, strata: OrthogonalSpaces, model: ModelSpace) -> None:
        self.strata = strata
        self.model = model
        units: dict[int, Partition] = {}
        for weights in strata.weights:
            units |= {i: strata.lattice.partitions[i] for i in weights if i != PLOTS}

        # With Z a partition's indicator scaled to unit length, ZZ' averages, and Q'ZZ'Q = (Z'Q)'(Z'Q).
        crosses = {i: model.cross(groups.indicator) / _root_sizes(groups) for i, groups in units.items()}
        side = min(model.rank, sum(groups.count for groups in units.values()))
        limits.require_within(side, limits.DENSE, "treatments and blocks", "Analyse the trial in parts.")
        self.basis = meeting_basis(list(crosses.values()))
        self._crosses = {i: self.inside(cross) for i, cross in crosses.items()}
        averaged = {i: cross.T @ cross for i, cross in self._crosses.items()}
        averaged[PLOTS] = np.eye(side)

        self.matrices: list[Floats] = []
        self.outside: list[int] = []
        for weights in strata.weights:
            matrix = np.zeros((side, side))
            for i, weight in weights.items():
                matrix += weight * averaged[i]
            self.matrices.append(matrix)
            self.outside.append(model.rank - side if PLOTS in weights else 0)
        self.eigen = [Spectrum.of(matrix) for matrix in self.matrices]
        self.ranks = [len(spectrum.values) + self.outside[k] for k, spectrum in enumerate(self.eigen)]

    def inside(self, rows: Floats) -> Floats:
        """Coordinates of the model, in the basis."""
        if self.basis is None:
            return rows
        return rows @ self.basis

    def lift(self, inside: Floats) -> Floats:
        """Columns in the basis, as coordinates of the model."""
        if self.basis is None:
            return inside
        return self.basis @ inside

    def solve(self, k: int, y: Floats) -> Floats:
        """Least-squares coordinates from space k alone: (Q'PQ)⁺ Q'Py."""
        totals = self.model.coordinates(self.strata.project(k, y))
        values, vectors = self.eigen[k]
        inside = self.inside(totals.T)
        solution = self.lift(vectors @ (inside @ vectors / values).T)
        if self.outside[k]:
            # Beyond the basis the information is the identity, so the totals are the solution.
            solution = solution + totals - self.lift(inside.T)
        return solution

    def fitted(self, k: int, y: Floats) -> Floats:
        if not self.ranks[k]:
            return np.zeros(y.shape)
        return self.strata.project(k, self.model.expand(self.solve(k, y)))

    def captured(self, k: int, matrix: Matrix) -> float:
        """tr(HMM') = tr(M'PQ (Q'PQ)⁺ Q'PM)."""
        if not self.ranks[k]:
            return 0.0
        values, vectors = self.eigen[k]
        # M'PQ in the basis, summed over the averaging operators that make P.
        cross = np.zeros((matrix.shape[1], len(vectors)))
        beyond_basis = 0.0
        for i, weight in self.strata.weights[k].items():
            if i == PLOTS:
                whole = self.model.cross(matrix)
                inside = self.inside(whole)
                cross += inside
                beyond_basis = float((whole**2).sum() - (inside**2).sum())
            else:
                groups = self.strata.lattice.partitions[i]
                model_means = self._crosses[i] / _root_sizes(groups)
                cross += weight * dense(matrix.T @ groups.indicator @ model_means)
        return float(((cross @ vectors) ** 2 / values).sum()) + beyond_basis


def _root_sizes(groups: Partition) -> Floats:
    """The lengths of the columns of a partition's indicator, as a column."""
    return np.sqrt(groups.sizes)[:, None]
