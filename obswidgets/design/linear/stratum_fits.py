"""Models fitted stratum by stratum, where treatments are not orthogonal to an orthogonal block structure."""

from functools import partial
from typing import Protocol

import numpy as np

from obswidgets import limits
from obswidgets._typing import Floats, Matrix
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import TOLERANCE, ModelSpace, column_squares, dense, meeting_basis
from obswidgets.design.strata.lattice import PLOTS
from obswidgets.design.strata.strata import Eigenspace, Structure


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

    def fit(self, model: ModelSpace) -> StratumFits: ...


def averaged_squares(groups: Partition, matrix: Matrix) -> float:
    """The sum of squares of a sparse matrix's columns, once averaged over the groups."""
    return float(column_squares(matrix.T @ groups.indicator) @ (1 / groups.sizes))


class OrthogonalSpaces:
    """The eigenspaces of an orthogonal block structure. Space 0 is the grand mean's."""

    def __init__(self, structure: Structure) -> None:
        self.lattice, self.spaces = structure.lattice, structure.eigenspaces
        self.weights = [self.lattice.averages(space.pieces) for space in self.spaces]
        self._fits: dict[ModelSpace, Information] = {}

    def project(self, k: int, y: Floats) -> Floats:
        return self.lattice.project(y, self.spaces[k].pieces)

    def trace(self, k: int, matrix: Matrix) -> float:
        return sum(
            w * averaged_squares(self.lattice.partitions[i], matrix) for i, w in self.weights[k].items()
        )

    def keep_apart(self, model: ModelSpace) -> bool:
        """Whether each effect of a model lies whole in one space, so that least squares is best."""
        return model.closed_under(*(partial(self.project, k) for k in range(1, len(self.spaces))))

    def fit(self, model: ModelSpace) -> "Information":
        if model not in self._fits:
            self._fits[model] = Information(self, model)
        return self._fits[model]


class Information:
    """A model's information matrix Q'PQ in each stratum, from incidence counts alone.

    The matrices are held in `basis`, the part of the model that meets the units (None for all of it). Their
    eigenvalues are the canonical efficiency factors.
    """

    def __init__(self, strata: OrthogonalSpaces, model: ModelSpace) -> None:
        self.strata, self.model = strata, model
        used = {i: strata.lattice.partitions[i] for weights in strata.weights for i in weights if i != PLOTS}
        crosses = {
            i: model.cross(groups.indicator) / np.sqrt(groups.sizes)[:, None] for i, groups in used.items()
        }
        side = min(model.rank, sum(groups.count for groups in used.values()))
        limits.require_within(side, limits.DENSE, "treatments and blocks", "Analyse the trial in parts.")
        self.basis = meeting_basis(list(crosses.values()))
        self._crosses = {i: self.inside(cross) for i, cross in crosses.items()}
        grams = {i: cross.T @ cross for i, cross in self._crosses.items()} | {PLOTS: np.eye(side)}
        self.matrices = [
            sum((w * grams[i] for i, w in weights.items()), np.zeros((side, side)))
            for weights in strata.weights
        ]
        self.outside = [model.rank - side if PLOTS in weights else 0 for weights in strata.weights]
        self.eigen: list[tuple[Floats, Floats]] = []
        for matrix in self.matrices:
            values, vectors = (
                np.linalg.eigh(matrix) if matrix.trace() > TOLERANCE else (np.zeros(side), matrix)
            )
            self.eigen.append((values[values > TOLERANCE], vectors[:, values > TOLERANCE]))
        self.ranks = [
            len(values) + extra for (values, _), extra in zip(self.eigen, self.outside, strict=True)
        ]

    def inside(self, rows: Floats) -> Floats:
        """Coordinates of the model, in the basis."""
        return rows if self.basis is None else rows @ self.basis

    def lift(self, inside: Floats) -> Floats:
        return inside if self.basis is None else self.basis @ inside

    def solve(self, k: int, y: Floats) -> Floats:
        """Least-squares coordinates from space k alone."""
        totals = self.model.coordinates(self.strata.project(k, y))
        values, vectors = self.eigen[k]
        inside = self.inside(totals.T)
        solution = self.lift(vectors @ (inside @ vectors / values).T)
        return solution + totals - self.lift(inside.T) if self.outside[k] else solution

    def fitted(self, k: int, y: Floats) -> Floats:
        return (
            self.strata.project(k, self.model.expand(self.solve(k, y)))
            if self.ranks[k]
            else np.zeros(y.shape)
        )

    def captured(self, k: int, matrix: Matrix) -> float:
        values, vectors = self.eigen[k]
        cross, beyond = np.zeros((matrix.shape[1], len(vectors))), 0.0
        for i, weight in self.strata.weights[k].items() if self.ranks[k] else ():
            if i == PLOTS:
                whole = self.model.cross(matrix)
                cross += self.inside(whole)
                beyond = float((whole**2).sum() - (self.inside(whole) ** 2).sum())
            else:
                groups = self.strata.lattice.partitions[i]
                cross += weight * dense(
                    matrix.T @ groups.indicator @ (self._crosses[i] / np.sqrt(groups.sizes)[:, None])
                )
        return float(((cross @ vectors) ** 2 / values).sum()) + beyond
