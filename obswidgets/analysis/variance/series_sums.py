"""Absorbing a series' cells and lead, and the sums under P₂ that their derivatives need.

The notation is that of `series_point.py`. E = L'H₁⁻¹[B r] is the edge, and O = L'H₁⁻¹G_A P₂[B r].
In a wide border nearly all the time goes on products of matrices of E's size, so as few are formed as can
be. The score needs only one, and no Fⱼₖ is ever formed.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.variance.series_model import CELLS, CellProducts, Products
from obswidgets.analysis.variance.variances import weighted_sum

ByPair = dict[tuple[int, int], float]


def row_products(left: Floats, right: Floats) -> Floats:
    """The diagonal of `left @ right.T`."""
    return np.asarray(np.einsum("ij,ij->i", left, right))


def _weighted_square(rows: Floats, weights: Floats) -> Floats:
    """rows' diag(weights) rows, for weights of one sign. As a symmetric product it is half the work."""
    scaled = np.sqrt(np.abs(weights))[:, None] * rows
    square: Floats = scaled.T @ scaled
    if (weights < 0).any():
        return -square
    return square


class Absorbed(NamedTuple):
    """The cells and the lead, absorbed."""

    h: Floats  # The eigenvalue of H₁ for each size of cell.
    products: Products  # Under H₁⁻¹.
    delta: Floats  # Δ
    left: Floats  # 1 − Δd: the share of each level's mean that absorbing the lead leaves.
    gram: Floats  # [B r]'P₂[B r]
    log_determinant: float

    @property
    def shift(self) -> Floats:
        """ΔE, so that P₂[B r] = H₁⁻¹([B r] − L shift)."""
        return self.delta[:, None] * self.products.edge


def absorb(cells: CellProducts, ratios: Floats) -> Absorbed | None:
    """None unless every cell mean and every level of the lead has a positive variance."""
    roles = cells.roles
    h = 1 + ratios[CELLS] * cells.sizes
    if not (h > 0).all():
        return None
    products = cells.weighted(h, times=0)
    d = products.lead
    if roles.lead_term is None:
        pivots = d / roles.lead.sizes
        delta = 1 / d
        left = np.zeros(len(d))
    else:
        pivots = 1 + ratios[roles.lead_term] * d
        if not (pivots > 0).all():
            return None
        delta = ratios[roles.lead_term] / pivots
        left = 1 / pivots
    gram = products.corner - _weighted_square(products.edge, delta)
    log_determinant = float(cells.counts @ np.log(h) + np.log(pivots).sum())
    return Absorbed(h, products, delta, left, gram, log_determinant)


class _Forms(NamedTuple):
    """What tr NFⱼ and tr NFⱼₖ need of a symmetric N, with a row for each size of cell."""

    edge: Floats  # The diagonal of (that size's edge) NE'.
    corner: Floats  # The trace of N times that size's corner.


class InnerSums:
    """Sums for the cells and a random lead, keyed by the term or the pair of terms.

    Sizes of cell are weighted as late as can be, when only vectors are left to add up.
    """

    def __init__(self, cells: CellProducts, absorbed: Absorbed, c_inverse: Floats) -> None:
        self._cells = cells
        self._by_size = cells.by_size
        self._absorbed = absorbed
        self._c_inverse = c_inverse
        self._lead = cells.roles.lead_term
        self._edge = absorbed.products.edge
        self._eigenvalues = cells.sizes / absorbed.h
        # The weights that give the products with G_A in them not at all, once and twice.
        self._plain, self._once, self._twice = (cells.size_weights(absorbed.h, times) for times in range(3))
        self._once_lead = self._once @ self._by_size.lead
        self._twice_lead = self._twice @ self._by_size.lead
        # O is the edge with G_A once, less this share of each row of E.
        self._share = absorbed.delta * self._once_lead
        # The diagonal of L'P₂L.
        self._diagonal = absorbed.left * absorbed.products.lead

    @cached_property
    def _solved_forms(self) -> _Forms:
        """N is C⁻¹, with zeros for r."""
        solved = self._edge[:, :-1] @ self._c_inverse
        return _Forms(
            edge=np.einsum("sij,ij->si", self._by_size.edge[:, :, :-1], solved),
            corner=np.einsum("sij,ji->s", self._by_size.corner[:, :-1, :-1], self._c_inverse),
        )

    def traces(self) -> dict[int, float]:
        """tr PGⱼ, which is tr P₂Gⱼ − tr C⁻¹Fⱼ."""
        delta = self._absorbed.delta
        forms = self._solved_forms
        plain = self._plain @ forms.edge
        fitted = self._once @ forms.corner - delta @ (2 * self._once @ forms.edge - self._share * plain)
        traces = {CELLS: float(self._cells.counts @ self._eigenvalues - self._share.sum() - fitted)}
        if self._lead is not None:
            traces[self._lead] = float(self.lead_diagonal().sum())
        return traces

    def lead_diagonal(self) -> Floats:
        """The diagonal of L'PL."""
        fitted = self._plain @ self._solved_forms.edge
        return np.asarray(self._diagonal - self._absorbed.left**2 * fitted)

    def pulls(self, weights: Floats) -> dict[int, Floats]:
        """Fⱼw"""
        delta = self._absorbed.delta
        plain = self._edge @ weights
        on_lead = self._once @ (self._by_size.edge @ weights) - self._share * plain
        by_size = self._by_size.corner @ weights - (delta * plain) @ self._by_size.edge
        pulls = {CELLS: self._once @ by_size - (delta * on_lead) @ self._edge}
        if self._lead is not None:
            pulls[self._lead] = (self._absorbed.left**2 * plain) @ self._edge
        return pulls

    def pair_forms(self, weights: Floats) -> ByPair:
        """w'Fⱼₖw, which is tr ww'Fⱼₖ."""
        by_size = self._by_size.edge @ weights
        plain = self._plain @ by_size
        on_lead = self._once @ by_size - self._share * plain
        forms = _Forms(edge=by_size * plain, corner=self._by_size.corner @ weights @ weights)
        return self._pairs(forms, float(self._absorbed.delta @ on_lead**2))

    def _pairs(self, forms: _Forms, on_lead: float) -> ByPair:
        """tr NFⱼₖ. `on_lead` is tr ΔONO'."""
        delta = self._absorbed.delta
        plain = self._plain @ forms.edge
        through_lead = delta @ (2 * self._twice @ forms.edge - delta * self._twice_lead * plain)
        pairs = {(CELLS, CELLS): float(self._twice @ forms.corner - through_lead - on_lead)}
        if self._lead is not None:
            left_squared = self._absorbed.left**2
            pairs[self._lead, self._lead] = float((left_squared * self._diagonal) @ plain)
            pairs[CELLS, self._lead] = float(left_squared @ (self._once @ forms.edge - self._share * plain))
        return pairs

    # The rest is needed only for the expected information, and takes most of the time.

    def squares(self) -> ByPair:
        """tr P₂GⱼP₂Gₖ"""
        of_cells = self._cells.counts @ self._eigenvalues**2 - 2 * self._absorbed.delta @ self._twice_lead
        squares = {(CELLS, CELLS): float(of_cells + self._share @ self._share)}
        if self._lead is not None:
            squares[self._lead, self._lead] = float(self._diagonal @ self._diagonal)
            squares[CELLS, self._lead] = float(self._absorbed.left**2 @ self._once_lead)
        return squares

    def _once_edge_less(self, shares: Floats) -> Floats:
        """The edge with G_A once, less these shares of the rows of E."""
        weights = self._once[:, None] - self._plain[:, None] * shares
        return np.asarray(np.einsum("si,sij->ij", weights, self._by_size.edge))

    def singles(self) -> dict[int, Floats]:
        """Fⱼ"""
        # For the cells, the terms that pass through the lead are one product and its transpose.
        through_lead = self._once_edge_less(self._share / 2)
        through_lead *= self._absorbed.delta[:, None]
        half = self._edge.T @ through_lead
        singles = {CELLS: weighted_sum(self._once, self._by_size.corner)}
        singles[CELLS] -= half
        singles[CELLS] -= half.T
        if self._lead is not None:
            singles[self._lead] = _weighted_square(self._edge, self._absorbed.left**2)
        return singles

    def pair_traces(self) -> ByPair:
        """tr C⁻¹Fⱼₖ"""
        square = _weighted_square(self._once_edge_less(self._share)[:, :-1], self._absorbed.delta)
        return self._pairs(self._solved_forms, float(row_products(self._c_inverse.T, square).sum()))
