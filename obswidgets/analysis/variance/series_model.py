"""The restricted likelihood of a series of trials, or of any layout with small cells in one large factor.

The notation is that of `mixed_model.py`. Two terms are absorbed exactly, with no matrix to invert:

- The cells A are the finest random term, such as site × entry. H₁ = I + γ_A Z_A Z_A' multiplies the mean of a
  cell of s plots by hₛ = 1 + γ_A s, and leaves all else alone. Cells come in few sizes, so every product
  under H₁ is a short weighted sum of products that are formed once, one for each size.
- The lead L holds the cells, as the entries do, and may be random or fixed. L'H₁⁻¹L is diagonal.

Everything else, the fixed effects first, is the border B. So a step of the search costs the lead's levels
times the square of the border's, whatever the number of cells. `series_columns.py` keeps the border narrow,
and `series_point.py` has the derivatives.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from obswidgets import limits
from obswidgets._typing import Floats, Matrix
from obswidgets.analysis.variance.series_columns import BorderColumns
from obswidgets.analysis.variance.variances import variance_names, weighted_sum
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace, dense
from obswidgets.design.strata.term_partitions import TermPartitions

# The cells' place among the ratios γ.
CELLS = 0
# With no more cells than this, one dense matrix is quicker.
FEW_CELLS = 100
# Each size of cell needs its own products, so there must not be many sizes.
MOST_SIZES = 24
# A border term with more levels than this, in a hierarchy with the lead, is better inverted block by block.
MOST_NESTED_LEVELS = 50
# The border must be this many times narrower than the cells, or absorbing them gains little.
LEAST_GAIN = 4
# Up to this many entries, a dense border is quicker than making sparse matrices.
SMALL_BORDER = 400_000


@dataclass(frozen=True)
class Roles:
    """The part that each term plays. Random terms are numbered as their ratios γ are, and the cells are 0.

    `lead_term` is None where the lead is the fixed model's largest term.
    """

    cells: Partition
    lead: Partition
    lead_term: int | None
    border_terms: dict[int, Partition]


def series_roles(terms: TermPartitions, model: ModelSpace) -> Roles | None:
    """The roles, or None if the layout has no such structure or would gain nothing from it."""
    names = variance_names(terms)[1:]
    if not names or any(terms.restrictions(name) for name in names):
        return None
    cells, *others = (terms.random[name] for name in names)
    if cells.count <= FEW_CELLS or np.count_nonzero(np.bincount(cells.sizes)) > MOST_SIZES:
        return None

    candidates: dict[int | None, Partition] = {None: model.partitions[0]}
    candidates.update(enumerate(others, 1))
    holding = [k for k, groups in candidates.items() if groups.count < cells.count and cells.refines(groups)]
    if not holding:
        return None
    lead_term = max(holding, key=lambda k: candidates[k].count)
    lead = candidates[lead_term]
    border_terms = {k: groups for k, groups in enumerate(others, 1) if k != lead_term}

    for groups in border_terms.values():
        if groups.count > MOST_NESTED_LEVELS and (groups.refines(lead) or lead.refines(groups)):
            return None
    width = model.rank + sum(groups.count for groups in border_terms.values())
    if lead_term is None:
        width -= lead.count
    if LEAST_GAIN * width > cells.count or width > limits.DENSE:
        return None
    return Roles(cells, lead, lead_term, border_terms)


class Products(NamedTuple):
    """[L B r]'M[L B r] for some M that keeps to the cells, which makes its first block diagonal."""

    lead: Floats  # The diagonal of L'ML.
    edge: Floats  # L'M[B r]
    corner: Floats  # [B r]'M[B r]

    def times(self, on_lead: Floats, on_border: Floats) -> tuple[Floats, Floats]:
        """The matrix without r, times columns that are given in those two parts."""
        edge = self.edge[:, :-1]
        top = self.lead[:, None] * on_lead + edge @ on_border
        bottom = edge.T @ on_lead + self.corner[:-1, :-1] @ on_border
        return top, bottom


class CellProducts:
    """The cross-products of one model and response, for each size of cell.

    Attributes
    ----------
    fixed : int
        The number of fixed columns in the border. A fixed lead has the model's first coordinates.
    columns : BorderColumns
        The random columns of the border.
    sizes, counts : array
        The sizes of the cells, and the number of cells of each.
    by_size : Products
        Each part has a layer for each size, in which M averages the cells of that size.
    """

    def __init__(self, roles: Roles, model: ModelSpace, residual: Floats) -> None:
        self.roles = roles
        cells = roles.cells
        self.fixed = model.rank
        if roles.lead_term is None:
            self.fixed -= roles.lead.count
        terms = 1 + len(roles.border_terms) + int(roles.lead_term is not None)
        self.columns = BorderColumns(roles.border_terms, terms)

        plain, self.to_border = self._border(model, residual)
        self.cell_totals: Matrix = cells.indicator.T @ plain
        if sparse.issparse(plain):
            self.cell_totals = sparse.csr_array(self.cell_totals)
        self.lead_of_cell = roles.lead.codes[cells.member]

        cells_of_size = np.bincount(cells.sizes)
        self.sizes = np.flatnonzero(cells_of_size).astype(float)
        self.counts = cells_of_size[cells_of_size > 0]
        entries = len(self.sizes) * roles.lead.count * self.to_border.shape[1]
        limits.require_within(entries, limits.ARRAY, "entries in one matrix", "Analyse the series in parts.")
        by_size = [self._of_cell_means(int(size)) for size in self.sizes]
        self.by_size = Products(*(np.array(parts) for parts in zip(*by_size, strict=True)))
        self._within_cells = self._in_border(plain.T @ plain) - self.by_size.corner.sum(axis=0)

    def _border(self, model: ModelSpace, residual: Floats) -> tuple[Matrix, Matrix]:
        """[B r], as a product of two matrices.

        It is dense in the model's orthonormal coordinates. If it is large, it is held as the sparse
        indicators times a map.
        """
        indicators = [groups.indicator for groups in self.columns.held]
        coefficients = model.coefficients(np.eye(model.rank, self.fixed, self.fixed - model.rank))
        width = self.fixed + self.columns.width + 1
        if len(residual) * width <= SMALL_BORDER:
            border = np.column_stack([model.matrix @ coefficients, *map(dense, indicators), residual])
            border[:, self.fixed : -1] = border[:, self.fixed : -1] @ dense(self.columns.turn)
            return border, np.eye(width)
        plain = sparse.hstack([model.matrix, *indicators, sparse.csr_array(residual[:, None])], format="csr")
        return plain, sparse.block_diag([coefficients, self.columns.turn, np.ones((1, 1))], format="csr")

    def _in_border(self, gram: Matrix) -> Floats:
        return dense(self.to_border.T @ gram @ self.to_border)

    def _of_cell_means(self, size: int) -> Products:
        """M is the averaging operator of the cells of one size."""
        chosen = np.flatnonzero(self.roles.cells.sizes == size)
        totals = self.cell_totals[chosen]
        leads = Partition.of(self.lead_of_cell[chosen], self.roles.lead.count)
        plots = size * np.bincount(leads.codes, minlength=leads.count).astype(float)
        edge = dense(leads.indicator.T @ totals @ self.to_border)
        return Products(plots, edge, self._in_border(totals.T @ totals) / size)

    def size_weights(self, h: Floats, times: int) -> Floats:
        """The weight of each layer of `by_size` in `weighted`."""
        return np.asarray(self.sizes**times / h ** (times + 1))

    def weighted(self, h: Floats, times: int) -> Products:
        """M is H₁⁻¹, followed so many `times` by Z_A Z_A'H₁⁻¹. `h` has H₁'s eigenvalue for each size."""
        weights = self.size_weights(h, times)
        lead, edge, corner = (weighted_sum(weights, part) for part in self.by_size)
        if times == 0:
            corner += self._within_cells
        return Products(lead, edge, corner)
