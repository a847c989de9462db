"""A basis for the contrasts that belong to a term: those among its cells that are free of its margins."""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce

import numpy as np
from scipy import sparse

from obswidgets._typing import Codes, Floats, Matrix
from obswidgets.design.linear.column_space import null_rows
from obswidgets.design.linear.reference_grid import Grid
from obswidgets.design.terms import Term

# Up to this many cells, making a sparse matrix takes longer than all the arithmetic on a dense one.
FEW_CELLS = 100


def contrasts_free_of(margins: Sequence[Term], codes: dict[str, Codes]) -> Matrix:
    """Rows of weights on the cells that add to zero within every level of each margin.

    `codes` gives each cell's level of each factor. Where the cells are crossed, the basis is lmerTest's.
    """
    term = Term(codes)
    cells = len(codes[term[0]])
    is_small = cells <= FEW_CELLS
    if list(margins) == [Term()]:
        return _against_first(cells, is_small)

    counts = {factor: len(set(levels.tolist())) for factor, levels in codes.items()}
    is_crossed = math.prod(counts.values()) == cells
    if is_crossed and all(len(margin) == len(term) - 1 for margin in margins):
        return _products(margins, counts, is_small)

    grid = Grid(codes, np.ones(cells))
    indicators = []
    for margin in margins:
        level_of_cell, count = grid.groups(sorted(margin))
        indicators.append(np.eye(count)[level_of_cell])
    return null_rows(np.hstack(indicators))


@lru_cache(maxsize=64)
def table_contrasts(shape: tuple[int, ...], contrasted: tuple[bool, ...]) -> Floats:
    """The same contrasts of a term's means, as weights on the cells of a small full table (Yates, 1934).

    The term's own factors are `contrasted`, and the others are averaged over. Callers share the array.
    """
    parts = []
    for count, is_contrasted in zip(shape, contrasted, strict=True):
        if is_contrasted:
            parts.append(_against_first(count, is_small=True))
        else:
            parts.append(np.full((1, count), 1 / count))
    contrasts: Floats = reduce(_kronecker, parts)
    contrasts.flags.writeable = False
    return contrasts


def _products(margins: Sequence[Term], counts: dict[str, int], is_small: bool) -> Matrix:
    """A factor that some margin lacks is contrasted. One that all of them have is taken level by level."""
    parts = []
    for factor, count in counts.items():
        if all(factor in margin for margin in margins):
            parts.append(_identity(count, is_small))
        else:
            parts.append(_against_first(count, is_small))
    if is_small:
        return reduce(_kronecker, parts)
    return sparse.csr_array(reduce(sparse.kron, parts))


def _kronecker(left: Floats, right: Floats) -> Floats:
    """As `numpy.kron`, which is slow to start."""
    products = left[:, None, :, None] * right[:, None, :]
    return products.reshape(len(left) * len(right), left.shape[1] * right.shape[1])


def _against_first(count: int, is_small: bool) -> Matrix:
    """Each later level less the first."""
    rows = _identity(count, is_small)
    if is_small:
        return rows[1:] - rows[0]
    return rows[1:] - rows[np.zeros(count - 1, int)]


def _identity(count: int, is_small: bool) -> Matrix:
    if is_small:
        return np.eye(count)
    return sparse.eye_array(count, format="csr")
