"""The random columns of a series' border, with none to spare.

A site's column is the sum of its replicates' columns, so it need not be held. Instead the replicates' columns
are turned, within each site, into their sum and their contrasts. The turned effects are still independent.
With k replicates, a contrast has the ratio γ_rep and the sum has γ_rep + k γ_site.

So each term has ZZ' = Σ (loading × column × column'), and each column's ratio is its loadings times γ.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix
from obswidgets.design.layout.partition import Partition

# Turning k columns takes k² entries. With more than this in one group, that costs more than it saves.
MOST_TURNED = 12


class _Held(NamedTuple):
    """A term whose columns are held, and the coarser term that is folded into them, if there is one."""

    term: int
    folded: int | None


class BorderColumns:
    """The columns that stand for some random terms, which are keyed by their places among `count` ratios.

    Attributes
    ----------
    held : list of Partition
        The terms whose indicators, side by side and times `turn`, are the columns.
    turn : sparse matrix
        Orthogonal.
    loadings : array
        Columns by ratios.
    """

    def __init__(self, terms: dict[int, Partition], count: int) -> None:
        self._terms = terms
        self._pairs = _fold(terms)
        self.held = [terms[pair.term] for pair in self._pairs]
        self.width = sum(groups.count for groups in self.held)
        self.loadings: Floats = np.zeros((self.width, count))
        # For each term, the held columns that it is made of, and its level at each of them.
        self._levels: dict[int, tuple[Codes, Codes]] = {}

        entries = [_Entries.identity(0)]
        start = 0
        for term, folded in self._pairs:
            own = np.arange(terms[term].count)
            self._levels[term] = (start + own, own)
            self.loadings[start + own, term] = 1
            turn = _Entries.identity(len(own))
            if folded is not None:
                group = terms[folded].codes[terms[term].member]
                self._levels[folded] = (start + own, group)
                turn, sums = _sums_and_contrasts(group)
                self.loadings[start + sums, folded] = np.bincount(group)
            entries.append(_Entries(turn.values, start + turn.rows, start + turn.columns))
            start += len(own)
        values, rows, columns = (np.concatenate(parts) for parts in zip(*entries, strict=True))
        self.turn: Matrix = sparse.csr_array((values, (rows, columns)), shape=(self.width, self.width))

    def to_term(self, term: int) -> Matrix:
        """The matrix T for which the term's Z' is T times the columns' transpose."""
        held, levels = self._levels[term]
        shape = (self._terms[term].count, self.width)
        return sparse.csr_array((np.ones(len(held)), (levels, held)), shape=shape) @ self.turn


def _fold(terms: dict[int, Partition]) -> list[_Held]:
    """Give each term, from the finest, the largest of the others that holds its groups a few at a time."""
    waiting = sorted(terms, key=lambda term: -terms[term].count)
    pairs = []
    while waiting:
        term = waiting.pop(0)
        folded = next((other for other in waiting if _holds_few(terms[other], terms[term])), None)
        if folded is not None:
            waiting.remove(folded)
        pairs.append(_Held(term, folded))
    return pairs


def _holds_few(coarse: Partition, fine: Partition) -> bool:
    return fine.refines(coarse) and bool(np.bincount(coarse.codes[fine.member]).max() <= MOST_TURNED)


class _Entries(NamedTuple):
    """The entries of a sparse matrix."""

    values: Floats
    rows: Codes
    columns: Codes

    @classmethod
    def identity(cls, size: int) -> "_Entries":
        return cls(np.ones(size), np.arange(size), np.arange(size))


def _sums_and_contrasts(group: Codes) -> tuple[_Entries, Codes]:
    """An orthogonal matrix that keeps within these groups, and the column that is each group's sum."""
    sizes = np.bincount(group)
    in_order = np.argsort(group, kind="stable")
    firsts = np.cumsum(sizes) - sizes
    entries = []
    for size in np.unique(sizes):
        # A row for each group of this size.
        members = in_order[firsts[sizes == size, None] + np.arange(size)]
        values = np.tile(_helmert(size).ravel(), len(members))
        entries.append(_Entries(values, np.repeat(members, size), np.tile(members, size).ravel()))
    return _Entries(*(np.concatenate(parts) for parts in zip(*entries, strict=True))), in_order[firsts]


def _helmert(size: int) -> Floats:
    """Columns of unit length: the sum, and then each member against those before it."""
    matrix = np.triu(np.ones((size, size)), 1) - np.diag(np.arange(size))
    matrix[:, 0] = 1
    return np.asarray(matrix / np.linalg.norm(matrix, axis=0))
