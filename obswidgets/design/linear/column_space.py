"""The column space of a model, in orthonormal coordinates that are never stored plot by plot."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from obswidgets import limits
from obswidgets._typing import Floats, Matrix
from obswidgets.design.layout.partition import Partition

# An eigenvalue of a scaled cross-product below this is rounding, not information.
TOLERANCE = 1e-9
_SMALLER = "Leave out an interaction, or make a fixed unit term random."


def dense(matrix: Matrix) -> Floats:
    if not sparse.issparse(matrix):
        return matrix
    limits.require_within(matrix.shape[0] * matrix.shape[1], limits.ARRAY, "entries in one matrix", _SMALLER)
    return matrix.toarray()


def column_squares(matrix: Matrix) -> Floats:
    return np.asarray((matrix * matrix).sum(axis=0)).ravel()


def row_basis(rows: Floats) -> Floats:
    """Orthonormal rows that span these, whatever their scales."""
    lengths = np.linalg.norm(rows, axis=1)
    _, values, basis = np.linalg.svd(rows[lengths > 0] / lengths[lengths > 0, None], full_matrices=False)
    return basis[values > TOLERANCE]


def null_rows(matrix: Floats) -> Floats:
    """Orthonormal combinations of a matrix's rows that give zero."""
    left, values, _ = np.linalg.svd(matrix, full_matrices=matrix.shape[0] > matrix.shape[1])
    return left[:, int((values > 1e-7).sum()) :].T


class ModelSpace:
    """The span of X: the indicators of some partitions, then further columns.

    X times a fixed map is an orthonormal basis Q. The largest partition is orthogonal already and is
    absorbed, so only the other columns need a dense matrix.
    """

    def __init__(self, partitions: Sequence[Partition], columns: Matrix | None = None) -> None:
        self.partitions = sorted(partitions, key=lambda partition: -partition.count)
        self.columns = None if columns is None or not columns.shape[1] else sparse.csr_array(columns)
        lead = self.partitions[0]
        others = [p.indicator for p in self.partitions[1:]] + ([] if self.columns is None else [self.columns])
        self._lead, self._scale = lead.count, 1 / np.sqrt(lead.sizes)
        self.matrix = lead.indicator
        self._shift, self._whiten, self._null = np.zeros((lead.count, 0)), np.zeros((0, 0)), np.zeros((0, 0))
        if others:
            rest = sparse.hstack(others, format="csr")
            limits.require_within(rest.shape[1], limits.DENSE, "effects that are not orthogonal", _SMALLER)
            self.matrix = sparse.hstack([lead.indicator, rest], format="csr")
            totals, gram = dense(lead.indicator.T @ rest), dense(rest.T @ rest)
            self._shift = totals / lead.sizes[:, None]
            lengths = np.sqrt(gram.diagonal())
            values, vectors = np.linalg.eigh((gram - totals.T @ self._shift) / np.outer(lengths, lengths))
            vectors, kept = vectors / lengths[:, None], values > TOLERANCE
            self._whiten = vectors[:, kept] / np.sqrt(values[kept])
            self._null = vectors[:, ~kept] / np.abs(vectors[:, ~kept]).max(axis=0)
        self.rank = lead.count + self._whiten.shape[1]

    def _beyond_lead(self, rows: Floats) -> Floats:
        return rows[:, self._lead :] - rows[:, : self._lead] @ self._shift

    def rewrite(self, rows: Matrix) -> Floats:
        """Linear functions of X's coefficients, as functions of the orthonormal coordinates."""
        rows = dense(rows)
        lead = rows[:, : self._lead] * self._scale
        return np.hstack([lead, self._beyond_lead(rows) @ self._whiten]) if self._whiten.size else lead

    def aliasing(self, rows: Floats) -> Floats:
        """Zero in each row that is an estimable function of X's coefficients."""
        return self._beyond_lead(rows) @ self._null

    def cross(self, matrix: Matrix) -> Floats:
        """M'Q, for a matrix M with a row for each plot."""
        return self.rewrite(matrix.T @ self.matrix)

    def coordinates(self, y: Floats) -> Floats:
        """Q'y, for a vector or for each column of a matrix."""
        totals = self.matrix.T @ y
        return self.rewrite(totals[None, :])[0] if y.ndim == 1 else self.rewrite(totals.T).T

    def coefficients(self, coordinates: Floats) -> Floats:
        """Coefficients of X for coordinates, given as a vector or as columns."""
        rest = self._whiten @ coordinates[self._lead :]
        return np.concatenate([(coordinates[: self._lead].T * self._scale).T - self._shift @ rest, rest])

    def expand(self, coordinates: Floats) -> Floats:
        """Q times coordinates: a value for each plot."""
        return self.matrix @ self.coefficients(coordinates)

    def project(self, y: Floats) -> Floats:
        return self.expand(self.coordinates(y))

    def closed_under(self, *operators: Callable[[Floats], Floats]) -> bool:
        """Whether each operator keeps the model within itself, judged on a generic vector of it."""
        probe = self.expand(np.random.default_rng(0).normal(size=self.rank))
        images = (operator(probe) for operator in operators)
        return all(np.linalg.norm(v - self.project(v)) < 1e-7 * np.sqrt(self.rank) for v in images)


def meeting_basis(crosses: Sequence[Floats]) -> Floats | None:
    """Orthonormal columns that span the part of a model which meets the units, given their M'Q.

    The rest of the model lies wholly in the bottom stratum. With many entries in few blocks this part is far
    smaller than the model; None says that it is not.
    """
    if sum(len(cross) for cross in crosses) >= crosses[0].shape[1]:
        return None
    return np.linalg.qr(np.vstack(crosses).T)[0]
