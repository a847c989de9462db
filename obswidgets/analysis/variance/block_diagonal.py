"""A sparse cross-product that falls into small independent blocks, inverted block by block.

A block here is a block of a matrix: random effects that are linked by sharing plots, such as a whole plot and
its subplots. Z holds the inner terms of `mixed_model.py`, G = Z'Z, and H = I + ZΓZ'. With G = RR', Z is QR'
for some orthonormal Q. That brings H, which is plots by plots, down to the size of G:

    K = I + R'ΓR,    H⁻¹ = (I − QQ') + QK⁻¹Q',    Z'H⁻¹ = RK⁻¹Q'.

Woodbury's form of H⁻¹ would be shorter, but its rounding grows as the square of the largest ratio.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix
from obswidgets.design.linear.column_space import TOLERANCE

# An eigenvalue of H nearer to zero than this makes it singular. With no random terms, they are all 1.
_SINGULAR = 1e-10


class InnerInverse(NamedTuple):
    """What the likelihood needs of H⁻¹, at given ratios."""

    shrinker: Matrix  # K⁻¹
    weighted_gram: Matrix  # B = Z'H⁻¹Z
    squares: Floats  # The sum of the squared entries of B, for each pair of terms.
    log_determinant: float  # The logarithm of |det H|.
    negatives: int  # How many eigenvalues of H are negative.


class _Patterns(NamedTuple):
    """The distinct blocks of one size, stacked along the first axis."""

    root: Floats  # R
    inverse_root: Floats  # R⁺
    term: Codes  # The term of each column.
    times: Codes  # How often each block occurs.


def connected_blocks(gram: Matrix) -> Codes:
    """Each column's block: columns are in one block if a chain of shared plots links them."""
    from scipy.sparse.csgraph import connected_components

    _, block = connected_components(gram, directed=False)
    return np.asarray(block, np.intp)


class BlockDiagonal:
    """G for some random terms. `term` gives each column's term, and `block` its block.

    A large trial repeats a few patterns of lost plots, so each distinct block is inverted once, and the
    results are copied to where they occur.
    """

    def __init__(self, gram: Matrix, term: Codes, block: Codes) -> None:
        block_size = np.bincount(block)[block]
        by_size_and_block = np.lexsort((block, block_size))
        entries = sparse.coo_array(gram)

        # The layout of the results, in compressed sparse rows. Each row has an entry for every column of its
        # block, and `_source` is that entry's place among the patterns' entries laid end to end.
        self._row_starts = np.concatenate([[0], np.cumsum(block_size)])
        self._columns = np.empty(self._row_starts[-1], np.intp)
        self._source = np.empty(self._row_starts[-1], np.intp)

        self._patterns: list[_Patterns] = []
        entries_before = 0
        for size in np.unique(block_size).tolist():
            # A row for each block of this size, which lists its columns.
            members = by_size_and_block[block_size[by_size_and_block] == size].reshape(-1, size)
            patterns, pattern_of_block = _distinct(_dense_blocks(entries, members), term[members])
            self._patterns.append(patterns)

            slots = self._row_starts[members][:, :, None] + np.arange(size)
            pattern_starts = entries_before + pattern_of_block * size**2
            within_pattern = np.arange(size**2).reshape(size, size)
            self._columns[slots] = members[:, None, :]
            self._source[slots] = pattern_starts[:, None, None] + within_pattern
            entries_before += patterns.root.size
        self.root = self._assemble([patterns.root for patterns in self._patterns])

    def coordinates(self, totals: Floats) -> Floats:
        """Q'M, given Z'M."""
        return np.asarray(self._assemble([patterns.inverse_root for patterns in self._patterns]) @ totals)

    def invert(self, ratios: Floats) -> InnerInverse | None:
        """At these ratios of each term's variance to the bottom error's; None if H is singular."""
        terms = len(ratios)
        shrinkers = []
        weighted_grams = []
        squares = np.zeros(terms * terms)
        log_determinant = 0.0
        negatives = 0
        for root, _, term, times in self._patterns:
            root_transposed = root.transpose(0, 2, 1)
            k = np.eye(root.shape[1]) + root_transposed @ (root * ratios[term][:, :, None])

            eigenvalues = np.linalg.eigvalsh(k)
            if np.abs(eigenvalues).min() < _SINGULAR:
                return None
            log_determinant += float(times @ np.log(np.abs(eigenvalues)).sum(axis=1))
            negatives += int(times @ (eigenvalues < 0).sum(axis=1))

            shrinker = np.linalg.inv(k)
            weighted_gram = root @ shrinker @ root_transposed
            shrinkers.append(shrinker)
            weighted_grams.append(weighted_gram)

            pair_of_terms = term[:, :, None] * terms + term[:, None, :]
            squared = weighted_gram**2 * times[:, None, None]
            squares += np.bincount(pair_of_terms.ravel(), squared.ravel(), terms * terms)

        return InnerInverse(
            shrinker=self._assemble(shrinkers),
            weighted_gram=self._assemble(weighted_grams),
            squares=squares.reshape(terms, terms),
            log_determinant=log_determinant,
            negatives=negatives,
        )

    def _assemble(self, results: list[Floats]) -> Matrix:
        """The sparse matrix that has each pattern's result wherever that pattern occurs."""
        end_to_end = np.concatenate([result.ravel() for result in results])
        side = len(self._row_starts) - 1
        parts = (end_to_end[self._source], self._columns, self._row_starts)
        return sparse.csr_array(parts, shape=(side, side))


def _dense_blocks(entries: Matrix, members: Codes) -> Floats:
    """The blocks whose columns are the rows of `members`, cut from a sparse matrix and stacked."""
    size = members.shape[1]
    place = np.full(entries.shape[0], -1)
    place[members.ravel()] = np.arange(members.size)

    wanted = place[entries.row] >= 0
    rows = place[entries.row[wanted]]
    columns = place[entries.col[wanted]] % size
    blocks = np.zeros((members.size, size))
    blocks[rows, columns] = entries.data[wanted]
    return blocks.reshape(-1, size, size)


def _distinct(blocks: Floats, term: Codes) -> tuple[_Patterns, Codes]:
    """The distinct blocks, and which of them each block is. Alike blocks agree in entries and in terms."""
    keys = np.hstack([blocks.reshape(len(blocks), -1), term])
    # Comparing rows as strings of bytes is much quicker than np.unique along an axis.
    as_bytes = keys.view(np.dtype((np.void, keys.strides[0]))).ravel()
    _, first, which, times = np.unique(as_bytes, return_index=True, return_inverse=True, return_counts=True)

    # G is singular where terms are nested, so its root comes from eigenvectors and not from Cholesky.
    eigenvalues, eigenvectors = np.linalg.eigh(blocks[first])
    is_real = eigenvalues > TOLERANCE * np.maximum(eigenvalues[:, -1:], 1)
    lengths = np.sqrt(np.where(is_real, eigenvalues, 1))[:, None, :]
    directions = eigenvectors * is_real[:, None, :]
    inverse_root = (directions / lengths).transpose(0, 2, 1)
    return _Patterns(directions * lengths, inverse_root, term[first], times), which
