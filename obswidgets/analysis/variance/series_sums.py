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
    """All that tr NFⱼₖ needs of a symmetric N. E₂ is the edge of `twice`."""

    edge: Floats  # The diagonal of ENE'.
    across: Floats  # The diagonal of ONE'.
    twice: Floats  # The diagonal of E₂NE'.
    cells: float  # tr ΔONO'
    corner: float  # The trace of N times the corner of `twice`.


class InnerSums:
    """Sums under P₂ for the cells and a random lead, keyed by the term or the pair of terms."""

    def __init__(self, cells: CellProducts, absorbed: Absorbed, c_inverse: Floats) -> None:
        self._absorbed = absorbed
        self._c_inverse = c_inverse
        self._lead = cells.roles.lead_term
        self._counts = cells.counts
        self._eigenvalues = cells.sizes / absorbed.h
        self._once = cells.weighted(absorbed.h, times=1)
        self._twice = cells.weighted(absorbed.h, times=2)
        self._edge = absorbed.products.edge
        # O
        self._on_lead = self._edge * -(absorbed.delta * self._once.lead)[:, None]
        self._on_lead += self._once.edge
        # The diagonal of L'P₂L.
        self._diagonal = absorbed.left * absorbed.products.lead

    @cached_property
    def _solved_forms(self) -> tuple[Floats, Floats, Floats]:
        """The `edge`, `across` and `twice` of `_Forms`, where N is C⁻¹."""
        edge = self._edge[:, :-1]
        solved = edge @ self._c_inverse
        return (
            row_products(solved, edge),
            row_products(solved, self._on_lead[:, :-1]),
            row_products(solved, self._twice.edge[:, :-1]),
        )

    def _solved_trace(self, symmetric: Floats) -> float:
        """The trace of C⁻¹ times a matrix that has no row or column for r."""
        return float(row_products(self._c_inverse.T, symmetric).sum())

    def traces(self) -> dict[int, float]:
        """tr PGⱼ, which is tr P₂Gⱼ − tr C⁻¹Fⱼ."""
        delta = self._absorbed.delta
        edge, across, _ = self._solved_forms
        fitted = self._solved_trace(self._once.corner[:-1, :-1])
        fitted -= float(2 * delta @ across + (delta**2 * self._once.lead) @ edge)
        traces = {CELLS: float(self._counts @ self._eigenvalues - delta @ self._once.lead) - fitted}
        if self._lead is not None:
            traces[self._lead] = float(self._diagonal.sum() - self._absorbed.left**2 @ edge)
        return traces

    def pulls(self, weights: Floats) -> dict[int, Floats]:
        """Fⱼw"""
        delta = self._absorbed.delta
        edge = self._edge @ weights
        through_lead = (delta * edge) @ self._once.edge + (delta * (self._on_lead @ weights)) @ self._edge
        pulls = {CELLS: self._once.corner @ weights - through_lead}
        if self._lead is not None:
            pulls[self._lead] = (self._absorbed.left**2 * edge) @ self._edge
        return pulls

    def squares(self) -> ByPair:
        """tr P₂GⱼP₂Gₖ"""
        delta = self._absorbed.delta
        of_cells = self._counts @ self._eigenvalues**2 - 2 * delta @ self._twice.lead
        squares = {(CELLS, CELLS): float(of_cells + ((delta * self._once.lead) ** 2).sum())}
        if self._lead is not None:
            squares[self._lead, self._lead] = float(self._diagonal @ self._diagonal)
            squares[CELLS, self._lead] = float(self._absorbed.left**2 @ self._once.lead)
        return squares

    def singles(self) -> dict[int, Floats]:
        """Fⱼ"""
        # For the cells it is corner − edge'ΔE − E'ΔO under `once`. The last two are one symmetric product.
        both = self._once.edge + self._on_lead
        both *= self._absorbed.delta[:, None] / 2
        half = self._edge.T @ both
        singles = {CELLS: self._once.corner - half}
        singles[CELLS] -= half.T
        if self._lead is not None:
            singles[self._lead] = _weighted_square(self._edge, self._absorbed.left**2)
        return singles

    def pair_traces(self) -> ByPair:
        """tr C⁻¹Fⱼₖ"""
        cells = self._solved_trace(_weighted_square(self._on_lead[:, :-1], self._absorbed.delta))
        corner = self._solved_trace(self._twice.corner[:-1, :-1])
        return self._pairs(_Forms(*self._solved_forms, cells, corner))

    def pair_forms(self, weights: Floats) -> ByPair:
        """w'Fⱼₖw, which is tr ww'Fⱼₖ."""
        edge = self._edge @ weights
        on_lead = self._on_lead @ weights
        forms = _Forms(
            edge=edge**2,
            across=edge * on_lead,
            twice=edge * (self._twice.edge @ weights),
            cells=float(self._absorbed.delta @ on_lead**2),
            corner=float(weights @ self._twice.corner @ weights),
        )
        return self._pairs(forms)

    def _pairs(self, forms: _Forms) -> ByPair:
        delta = self._absorbed.delta
        beyond_lead = forms.corner - 2 * delta @ forms.twice + (delta**2 * self._twice.lead) @ forms.edge
        pairs = {(CELLS, CELLS): float(beyond_lead - forms.cells)}
        if self._lead is not None:
            left_squared = self._absorbed.left**2
            pairs[self._lead, self._lead] = float((left_squared * self._diagonal) @ forms.edge)
            pairs[CELLS, self._lead] = float(left_squared @ forms.across)
        return pairs
