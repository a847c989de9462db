"""The column space of a model, in orthonormal coordinates that are never stored plot by plot."""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from scipy import sparse

from obswidgets import limits
from obswidgets._typing import Floats, Matrix
from obswidgets.design.layout.partition import Partition

# An eigenvalue of a scaled cross-product below this is rounding, not information.
TOLERANCE = 1e-9
# A singular value below this is rounding, in a matrix whose entries are of order 1.
_ZERO_SINGULAR_VALUE = 1e-7
# A vector lies in a space if what is left over is shorter than this share of a generic vector's length.
_LEFT_OVER = 1e-7
# Leverages are found for this many units at a time, which bounds the memory.
_BATCH = 5_000

_SMALLER = "Leave out an interaction, or make a fixed unit term random."


def dense(matrix: Matrix) -> Floats:
    """A matrix as a NumPy array, unless that would be too large."""
    if isinstance(matrix, np.ndarray):
        return matrix
    if sparse.issparse(matrix):
        entries = matrix.shape[0] * matrix.shape[1]
        limits.require_within(entries, limits.ARRAY, "entries in one matrix", _SMALLER)
        matrix = matrix.toarray()
    return np.asarray(matrix)


def side_by_side(matrices: Sequence[Matrix], plots: int) -> Matrix:
    """Matrices with a row for each plot, as one. It is dense only if all of them are."""
    if not matrices:
        return np.zeros((plots, 0))
    if len(matrices) == 1:
        return matrices[0]
    if all(isinstance(matrix, np.ndarray) for matrix in matrices):
        return np.concatenate(matrices, axis=1)
    return sparse.hstack([sparse.csr_array(matrix) for matrix in matrices], format="csr")


def column_squares(matrix: Matrix) -> Floats:
    """Each column's sum of squares."""
    return np.asarray((matrix * matrix).sum(axis=0)).ravel()


def row_basis(rows: Floats) -> Floats:
    """Orthonormal rows that span these, whatever their scales."""
    lengths = np.linalg.norm(rows, axis=1)
    nonzero = lengths > 0
    unit_rows = rows[nonzero] / lengths[nonzero, None]
    _, singular_values, right = np.linalg.svd(unit_rows, full_matrices=False)
    basis: Floats = right[singular_values > TOLERANCE]
    return basis


def null_rows(matrix: Floats) -> Floats:
    """Orthonormal combinations of a matrix's rows that give zero."""
    is_tall = matrix.shape[0] > matrix.shape[1]
    left, singular_values, _ = np.linalg.svd(matrix, full_matrices=is_tall)
    rank = int((singular_values > _ZERO_SINGULAR_VALUE).sum())
    return left[:, rank:].T


class ModelSpace:
    """The span of X: the indicators of some partitions, then further columns.

    X times a fixed map is an orthonormal basis Q. The largest partition is orthogonal already and is
    absorbed, so only the other columns need a dense matrix.

    In symbols X = [L R], where L is the largest partition's indicator. Then Q = [L scale, (R - L shift)
    whiten]: `scale` gives L's columns unit length, `shift` holds R's means in L's groups, and `whiten`
    makes what is left of R orthonormal. `null` spans the combinations of R of which nothing is left.
    """

    def __init__(self, partitions: Sequence[Partition], columns: Matrix | None = None) -> None:
        self.partitions = sorted(partitions, key=lambda partition: -partition.count)
        lead = self.partitions[0]
        others = [partition.quick_indicator for partition in self.partitions[1:]]
        self.columns: Matrix | None = None
        if columns is not None and columns.shape[1]:
            self.columns = sparse.csr_array(columns)
            others.append(self.columns)

        self._x = lead.quick_indicator
        self._lead = lead.count
        self._scale: Floats = 1 / np.sqrt(lead.sizes)
        self._shift: Floats = np.zeros((lead.count, 0))
        self._whiten: Floats = np.zeros((0, 0))
        self._null: Floats = np.zeros((0, 0))
        if others:
            self._add_columns(lead, side_by_side(others, lead.plots))
        self.width: int = self._x.shape[1]
        self.rank: int = lead.count + self._whiten.shape[1]

    @cached_property
    def matrix(self) -> Matrix:
        """X, sparse."""
        return sparse.csr_array(self._x)

    def _add_columns(self, lead: Partition, rest: Matrix) -> None:
        limits.require_within(rest.shape[1], limits.DENSE, "effects that are not orthogonal", _SMALLER)
        self._x = side_by_side([lead.quick_indicator, rest], lead.plots)
        totals = dense(lead.quick_indicator.T @ rest)
        products = dense(rest.T @ rest)
        self._shift = totals / lead.sizes[:, None]

        # R'R within L's groups, with R's columns scaled to unit length so that one tolerance serves all.
        lengths = np.sqrt(products.diagonal())
        within = (products - totals.T @ self._shift) / np.outer(lengths, lengths)
        values, vectors = np.linalg.eigh(within)
        vectors = vectors / lengths[:, None]
        informative = values > TOLERANCE
        self._whiten = vectors[:, informative] / np.sqrt(values[informative])
        aliased = vectors[:, ~informative]
        self._null = aliased / np.abs(aliased).max(axis=0)

    def _beyond_lead(self, rows: Floats) -> Floats:
        """The part of linear functions that falls on R - L shift."""
        beyond: Floats = rows[:, self._lead :] - rows[:, : self._lead] @ self._shift
        return beyond

    def rewrite(self, rows: Matrix) -> Floats:
        """Linear functions of X's coefficients, as functions of the orthonormal coordinates."""
        rows = dense(rows)
        on_lead: Floats = rows[:, : self._lead] * self._scale
        if not self._whiten.size:
            return on_lead
        return np.hstack([on_lead, self._beyond_lead(rows) @ self._whiten])

    def aliasing(self, rows: Floats) -> Floats:
        """Zero in each row that is an estimable function of X's coefficients."""
        if not self._null.size:
            return np.zeros((len(rows), 0))
        return self._beyond_lead(rows) @ self._null

    def cross(self, matrix: Matrix) -> Floats:
        """M'Q, for a matrix M with a row for each plot."""
        return self.rewrite((self._x.T @ matrix).T)

    def coordinates(self, y: Floats) -> Floats:
        """Q'y, for a vector or for each column of a matrix."""
        totals = self._x.T @ y
        if y.ndim == 1:
            return self.rewrite(totals[None, :]).ravel()
        return self.rewrite(totals.T).T

    def coefficients(self, coordinates: Floats) -> Floats:
        """Coefficients of X for coordinates, given as a vector or as columns."""
        of_rest = self._whiten @ coordinates[self._lead :]
        of_lead = (coordinates[: self._lead].T * self._scale).T - self._shift @ of_rest
        return np.concatenate([of_lead, of_rest])

    def expand(self, coordinates: Floats) -> Floats:
        """Q times coordinates: a value for each plot."""
        return np.asarray(self._x @ self.coefficients(coordinates))

    def project(self, y: Floats) -> Floats:
        """QQ'y: the fitted values."""
        return self.expand(self.coordinates(y))

    def projected_squares(self, matrix: Matrix) -> Floats:
        """The diagonal of M'QQ'M, for a sparse matrix M with a row for each plot. It gives leverages."""
        totals = sparse.csr_array(matrix.T @ self.matrix)
        on_lead = totals[:, : self._lead]
        squares: Floats = (on_lead * on_lead) @ self._scale**2
        if not self._whiten.size:
            return squares
        for start in range(0, len(squares), _BATCH):
            batch = slice(start, start + _BATCH)
            beyond = dense(totals[batch, self._lead :]) - on_lead[batch] @ self._shift
            squares[batch] += ((beyond @ self._whiten) ** 2).sum(axis=1)
        return squares

    def closed_under(self, *operators: Callable[[Floats], Floats]) -> bool:
        """Whether each operator keeps the model within itself, judged on a generic vector of it."""
        probe = self.expand(np.random.default_rng(0).normal(size=self.rank))
        allowed = _LEFT_OVER * np.sqrt(self.rank)
        images = (operator(probe) for operator in operators)
        return all(np.linalg.norm(image - self.project(image)) < allowed for image in images)


def overlap(smaller: ModelSpace, full: ModelSpace) -> Floats:
    """The inner products of two orthonormal bases, with a row for each coordinate of the smaller."""
    return smaller.rewrite(full.cross(smaller.matrix).T).T


def meeting_basis(crosses: Sequence[Floats]) -> Floats | None:
    """Orthonormal columns that span the part of a model which meets the units, given their M'Q.

    The rest of the model lies wholly in the bottom stratum. With many entries in few blocks this part is far
    smaller than the model; None says that it is not.
    """
    units = sum(len(cross) for cross in crosses)
    model_rank = crosses[0].shape[1]
    if units >= model_rank:
        return None
    basis, _ = np.linalg.qr(np.vstack(crosses).T)
    return basis
