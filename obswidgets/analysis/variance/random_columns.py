"""The random terms' columns Z, and their division into an inner part and a border."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from obswidgets import limits
from obswidgets._typing import Codes, Matrix
from obswidgets.analysis.variance.block_diagonal import connected_blocks
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.reference_grid import reference_grid
from obswidgets.design.strata.term_partitions import TermPartitions

# Blocks smaller than this cost so little that a wider border cannot pay.
_SMALL_BLOCK = 20


@dataclass(frozen=True)
class RandomColumns:
    """What each column of Z is. The terms run from the finest to the coarsest, so the inner ones are first.

    `term` is each column's term, counted from zero without the bottom error, and `spans` are each term's
    columns. The first `inner` columns are the inner part, and the rest are the border.
    """

    term: Codes
    spans: list[slice]
    inner: int

    @classmethod
    def of(cls, widths: Codes, inner: int) -> "RandomColumns":
        term = np.repeat(np.arange(len(widths)), widths)
        ends = np.cumsum(widths)
        spans = [slice(end - width, end) for end, width in zip(ends, widths, strict=True)]
        return cls(term, spans, inner)

    @property
    def inner_term(self) -> Codes:
        return self.term[: self.inner]

    @property
    def border_term(self) -> Codes:
        return self.term[self.inner :]


def effects_matrix(terms: TermPartitions, name: str) -> Matrix:
    """A random term's Z. In the restricted model its effects are centred over each fixed factor."""
    groups = terms.random[name]
    margins = terms.margins(name)
    if not margins:
        return groups.quick_indicator

    factors = terms.design.terms[name]
    grid = reference_grid(terms.layout, factors)
    centring = sparse.eye_array(len(grid), format="csr")
    for margin in margins:
        over = Partition.of(*grid.groups(sorted(margin)))
        means = centring @ over.indicator @ sparse.diags_array(1 / over.sizes) @ over.indicator.T
        centring = centring - means

    # The grid has the empty cells too, because the effects sum to zero over all of them.
    group_of_cell = terms.layout.locate(factors, grid.codes, len(grid))
    filled = np.flatnonzero(group_of_cell >= 0)
    cell_of_group = filled[np.argsort(group_of_cell[filled])]
    return sparse.csr_array(centring)[cell_of_group[groups.codes]]


class Division(NamedTuple):
    """One way to divide Z.

    The first `inner` columns fall into the independent blocks that `block` numbers. `largest` is the side
    of the largest dense matrix, and `work` a rough count of the operations for one step of the search.
    """

    inner: int
    block: Codes
    largest: int
    work: float


def cheapest_division(gram: Matrix, widths: Codes, fixed: int) -> Division:
    """The division between terms that is least work, given Z'Z and the number of fixed columns."""
    columns = fixed + gram.shape[0]
    all_border = Division(inner=0, block=np.zeros(0, np.intp), largest=columns, work=float(columns) ** 3)
    divisions = [all_border]
    # Move one term at a time to the border, the coarsest first.
    for inner in reversed(np.cumsum(widths).tolist()):
        block = connected_blocks(gram[:inner, :inner])
        sizes = np.bincount(block).astype(float)
        width = float(columns - inner)
        work = 4 * (sizes**3).sum() + 8 * width * (sizes**2).sum() + 2 * inner * width**2 + width**3
        divisions.append(Division(inner, block, largest=int(max(width, sizes.max())), work=work))
        if sizes.max() < _SMALL_BLOCK:
            break

    cheapest = min(divisions, key=lambda division: division.work)
    cure = "Leave out a random term, or analyse means."
    limits.require_within(cheapest.largest, limits.DENSE, "crossed random effects", cure)
    return cheapest
