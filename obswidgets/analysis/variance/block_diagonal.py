"""A sparse cross-product that falls into small independent blocks, inverted block by block."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix


class Inverse(NamedTuple):
    """For H = I + ZΓZ' and G = Z'Z: `smoother` is (I + GΓ)⁻¹, and `inner` is Z'H⁻¹Z.

    `squares` has the sum of squares of `inner` for each pair of terms; `negatives` counts H's negative
    eigenvalues.
    """

    smoother: Matrix
    inner: Matrix
    squares: Floats
    log_determinant: float
    negatives: int


class _Kind(NamedTuple):
    """The distinct blocks of one size, and how often each occurs."""

    gram: Floats
    root: Floats
    term: Codes
    times: Codes


def components(gram: Matrix) -> Codes:
    from scipy.sparse.csgraph import connected_components

    return connected_components(gram, directed=False)[1].astype(np.intp)


class BlockDiagonal:
    """Z'Z for some random terms. `term` gives each column's term, and `block` its connected component.

    A large trial repeats a few patterns of lost plots, so each distinct block is inverted once.
    """

    def __init__(self, gram: Matrix, term: Codes, block: Codes) -> None:
        side, size = len(term), np.bincount(block)[block]
        order, entries = np.lexsort((block, size)), sparse.coo_array(gram)
        self.kinds: list[_Kind] = []
        self._indptr = np.concatenate([[0], np.cumsum(size)])
        self._indices, self._source = np.empty((2, self._indptr[-1]), np.intp)
        place, offset = np.empty(side, np.intp), 0
        for s in np.unique(size).tolist():
            columns = order[size[order] == s].reshape(-1, s)
            place[columns.ravel()] = np.arange(columns.size)
            blocks, own = np.zeros((columns.size, s)), size[entries.row] == s
            blocks[place[entries.row[own]], place[entries.col[own]] % s] = entries.data[own]
            keys = np.hstack([blocks.reshape(-1, s * s), term[columns]])
            as_bytes = keys.view(np.dtype((np.void, keys.strides[0]))).ravel()
            _, first, kind, times = np.unique(
                as_bytes, return_index=True, return_inverse=True, return_counts=True
            )
            distinct = blocks.reshape(-1, s, s)[first]
            values, vectors = np.linalg.eigh(distinct)
            self.kinds.append(
                _Kind(distinct, vectors * np.sqrt(values.clip(0))[:, None, :], term[columns[first]], times)
            )
            slots = self._indptr[columns][:, :, None] + np.arange(s)
            self._indices[slots] = columns[:, None, :]
            self._source[slots] = offset + kind[:, None, None] * s * s + np.arange(s * s).reshape(s, s)
            offset += distinct.size

    def _assemble(self, blocks: list[Floats]) -> Matrix:
        data = np.concatenate([part.ravel() for part in blocks])[self._source]
        return sparse.csr_array((data, self._indices, self._indptr), shape=(len(self._indptr) - 1,) * 2)

    def invert(self, ratios: Floats) -> Inverse | None:
        """At these ratios of each term's variance to the bottom error's; None if H is singular."""
        count, smoothers, inners = len(ratios), [], []
        squares, log_determinant, negatives = np.zeros(count * count), 0.0, 0
        for gram, root, term, times in self.kinds:
            gamma, identity = ratios[term], np.eye(gram.shape[1])
            values = np.linalg.eigvalsh(identity + root.transpose(0, 2, 1) @ (root * gamma[:, :, None]))
            if np.abs(values).min() < 1e-10:
                return None
            log_determinant += float(times @ np.log(np.abs(values)).sum(axis=1))
            negatives += int(times @ (values < 0).sum(axis=1))
            smoothers.append(np.linalg.inv(identity + gram * gamma[:, None, :]))
            inners.append(smoothers[-1] @ gram)
            pairs = term[:, :, None] * count + term[:, None, :]
            squares += np.bincount(
                pairs.ravel(), (inners[-1] ** 2 * times[:, None, None]).ravel(), count * count
            )
        assembled = self._assemble(smoothers), self._assemble(inners)
        return Inverse(*assembled, squares.reshape(count, count), log_determinant, negatives)
