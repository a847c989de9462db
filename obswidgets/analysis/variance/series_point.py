"""A series of trials' restricted likelihood and its derivatives, at one value of the components.

The notation is that of `series_model.py` and `mixed_point.py`. With d the diagonal of L'H₁⁻¹L, the lead is
absorbed by

    P₂ = H₁⁻¹ − H₁⁻¹LΔL'H₁⁻¹,    Δ = γ_L / (1 + γ_L d), or 1/d if the lead is fixed,

and then P = P₂ − P₂BC⁻¹B'P₂. For the cells and the lead, with G = ZZ', S is never formed. Its sums follow
from the small matrices Fⱼ = B'P₂GⱼP₂B and Fⱼₖ = B'P₂GⱼP₂GₖP₂B, which have r as one more column.
`series_sums.py` finds those.
"""

from functools import cached_property

import numpy as np

from obswidgets._typing import Codes, Flags, Floats
from obswidgets.analysis.variance.border import (
    LEAST_BOTTOM_ERROR,
    BorderSolution,
    TermSums,
    TermTotals,
    derivatives_from,
    is_positive_definite,
    ratio_changes,
    require_adjustable,
    solve_border,
)
from obswidgets.analysis.variance.newton import Derivatives
from obswidgets.analysis.variance.series_model import CELLS, CellProducts, Roles
from obswidgets.analysis.variance.series_sums import Absorbed, InnerSums, absorb, row_products
from obswidgets.analysis.variance.variances import variance_names
from obswidgets.design.linear.column_space import ModelSpace, dense
from obswidgets.design.strata.term_partitions import TermPartitions

# The cells' prediction errors are found so many entries at a time, to bound the memory.
CHUNK_ENTRIES = 2_000_000


class SeriesLikelihood:
    """The likelihood of one model and response. Every fixed effect is weighted, so it has no `basis`."""

    basis = None

    def __init__(self, terms: TermPartitions, roles: Roles, model: ModelSpace, residual: Floats) -> None:
        self.names = variance_names(terms)
        self.error_df = len(residual) - model.rank
        self.roles = roles
        self.products = CellProducts(roles, model, residual)

    def at(self, theta: Floats) -> "SeriesPoint | None":
        """The likelihood at these components, or None outside the parameter space."""
        if not theta[0] > LEAST_BOTTOM_ERROR * np.abs(theta).max():
            return None
        ratios = theta[1:] / theta[0]
        absorbed = absorb(self.products, ratios)
        if absorbed is None:
            return None
        border = solve_border(absorbed.gram, self.products.fixed, self.products.columns.loadings @ ratios)
        if border is None:
            return None
        return SeriesPoint(self, theta, absorbed, border)


class SeriesPoint:
    """The restricted log-likelihood `value` at `theta`. Its derivatives are found when they are asked for."""

    def __init__(
        self, likelihood: SeriesLikelihood, theta: Floats, absorbed: Absorbed, border: BorderSolution
    ) -> None:
        self.likelihood = likelihood
        self.products = likelihood.products
        self.roles = likelihood.roles
        self.theta = theta
        self.ratios = theta[1:] / theta[0]
        self.absorbed = absorbed
        self.border = border
        self.fixed = self.products.fixed
        self.loadings = self.products.columns.loadings
        self.gamma = self.loadings @ self.ratios
        # Pr is P₂[B r] times this.
        self.residual_weights = np.append(-border.solution, 1.0)
        log_determinant = absorbed.log_determinant + border.log_determinant
        log_determinant += likelihood.error_df * np.log(theta[0])
        self.value: float = -0.5 * (log_determinant + border.residual_ss / theta[0])

    @property
    def shift(self) -> Floats:
        """The generalized least-squares coordinates less the ordinary ones."""
        in_border = self.border.solution[: self.fixed]
        if self.roles.lead_term is not None:
            return in_border
        of_lead = self.absorbed.shift @ self.residual_weights
        return np.concatenate([of_lead * np.sqrt(self.roles.lead.sizes), in_border])

    @property
    def positive_definite(self) -> bool:
        """Whether H is a covariance matrix. A fixed lead is no part of it."""
        gram = self.absorbed.gram
        if self.roles.lead_term is None:
            gram = self.absorbed.products.corner
        return is_positive_definite(gram[self.fixed : -1, self.fixed : -1], self.gamma)

    # The border's random columns. Where a ratio is large their values are small differences of large numbers,
    # but the equations give each as a quotient by γ too, which also takes no product of matrices.

    @cached_property
    def _is_large(self) -> Flags:
        """Whether a column's variance is above that of one plot's error, or of its own estimate."""
        information = self.absorbed.gram.diagonal()[self.fixed : -1]
        return np.asarray(np.abs(self.gamma) * np.maximum(information, 1) > 1)

    @cached_property
    def _large(self) -> Codes:
        return np.flatnonzero(self._is_large)

    @cached_property
    def _small(self) -> Codes:
        return np.flatnonzero(~self._is_large)

    @cached_property
    def _divisor(self) -> Floats:
        """γ where it is large. The quotients for the other columns are not used."""
        return np.where(self._is_large, self.gamma, 1.0)

    @cached_property
    def _border_map(self) -> Floats:
        """R', such that PZb = P₂BR. R is I − C⁻¹B'P₂B on Zb's columns, which equals C⁻¹Γb⁻¹."""
        c_inverse = self.border.c_inverse
        small = self._small
        mapped: Floats = c_inverse.T[self.fixed :] / self._divisor[:, None]
        mapped[small] = -self.absorbed.gram[self.fixed + small, :-1] @ c_inverse.T
        mapped[small, self.fixed + small] += 1
        return mapped

    @cached_property
    def _border_s(self) -> Floats:
        """Zb'PZb. It is R'B'P₂Zb, which equals (I − R')Γb⁻¹ on Zb's columns."""
        s: Floats = self._border_map[:, self.fixed :] / -self._divisor
        s[np.diag_indices_from(s)] += 1 / self._divisor
        s[:, self._small] = self._border_map @ self.absorbed.gram[:-1, self.fixed + self._small]
        return s

    @cached_property
    def _border_u(self) -> Floats:
        """Zb'Pr, which equals Γb⁻¹b."""
        u: Floats = self.absorbed.gram[self.fixed : -1] @ self.residual_weights
        u[self._large] = self.border.solution[self.fixed + self._large] / self.gamma[self._large]
        return u

    @cached_property
    def _inner(self) -> InnerSums:
        return InnerSums(self.products, self.absorbed, self.border.c_inverse)

    def derivatives(self) -> Derivatives:
        return self._derivatives

    @cached_property
    def _derivatives(self) -> Derivatives:
        sums = self._sums_but_squares(self._inner)._replace(squares=self._squares(self._inner))
        return derivatives_from(sums, self.theta, self.likelihood.error_df, self.border.residual_ss)

    def score_and_average(self) -> tuple[Floats, Floats]:
        """The score, and the mean of the two informations (Gilmour, Thompson and Cullis, 1995).

        The squares cancel in that mean, and they are most of the work.
        """
        sums = self._sums_but_squares(self._inner)
        found = derivatives_from(sums, self.theta, self.likelihood.error_df, self.border.residual_ss)
        return found.score, (found.expected + found.observed) / 2

    def _sums_but_squares(self, inner: InnerSums) -> TermSums:
        # A product with the loadings adds up the border's columns of each term.
        u_by_term = self.loadings * self._border_u[:, None]
        traces = self._border_s.diagonal() @ self.loadings
        u_squares = self._border_u**2 @ self.loadings
        forms = u_by_term.T @ self._border_s @ u_by_term

        weights = self.residual_weights
        # Without its last entry, each is B'P₂GⱼPr.
        pulls = inner.pulls(weights)
        for j, trace in inner.traces().items():
            traces[j] = trace
            u_squares[j] = weights @ pulls[j]
            # With each border term: Sⱼb = Zⱼ'P₂BR.
            with_border = self._border_map @ pulls[j][:-1] @ u_by_term
            forms[j] += with_border
            forms[:, j] += with_border
        for (j, k), form in inner.pair_forms(weights).items():
            forms[[j, k], [k, j]] = form - pulls[j][:-1] @ self.border.c_inverse @ pulls[k][:-1]
        return TermSums(traces, u_squares, np.zeros(forms.shape), forms)

    def _squares(self, inner: InnerSums) -> Floats:
        """‖Sⱼₖ‖²"""
        squares: Floats = self.loadings.T @ self._border_s**2 @ self.loadings
        solved = {}
        for j, single in inner.singles().items():
            solved[j] = self.border.c_inverse @ single[:-1, :-1]
            with_border = self._mapped_diagonal(single[:-1, :-1], solved[j]) @ self.loadings
            squares[j] += with_border
            squares[:, j] += with_border
        fitted = inner.pair_traces()
        for (j, k), square in inner.squares().items():
            twice_solved = np.einsum("ab,ba->", solved[j], solved[k])
            squares[[j, k], [k, j]] = square - 2 * fitted[j, k] + twice_solved
        return squares

    def _mapped_diagonal(self, single: Floats, solved: Floats) -> Floats:
        """The diagonal of R'FR, given F and C⁻¹F."""
        diagonal = row_products(solved[self.fixed :], self._border_map) / self._divisor
        small = self._border_map[self._small]
        diagonal[self._small] = row_products(small @ single, small)
        return diagonal

    @cached_property
    def _fixed_columns(self) -> tuple[Floats, Floats]:
        """The columns for X of the whole equations' inverse, as their rows for the lead and for the border.

        H₁⁻¹[L B] times them is the matrix whose transpose turns y into the estimates.
        """
        shift = self.absorbed.shift[:, :-1]
        c_inverse = self.border.c_inverse
        if self.roles.lead_term is not None:
            on_border = c_inverse[:, : self.fixed]
            return -shift @ on_border, on_border
        # A fixed lead's coordinates are its means times the roots of their replications.
        root = np.sqrt(self.roles.lead.sizes)
        on_border = np.hstack([-c_inverse @ shift.T * root, c_inverse[:, : self.fixed]])
        on_lead = -shift @ on_border
        on_lead[np.diag_indices(len(root))] += self.absorbed.delta * root
        return on_lead, on_border

    def _effect_maps(self) -> tuple[Floats, Floats]:
        """A = Z'H⁻¹X(X'H⁻¹X)⁻¹, for the lead and for the border. Its rows for fixed columns are zero."""
        on_lead, on_border = self._fixed_columns
        edge = self.absorbed.products.edge[:, :-1]
        of_lead = self.absorbed.left[:, None] * (edge @ on_border)
        of_border = edge.T @ on_lead + self.absorbed.products.corner[:-1, :-1] @ on_border
        large = self.fixed + self._large
        of_border[large] = on_border[large] / -self.gamma[self._large, None]
        of_border[: self.fixed] = 0
        return of_lead, of_border

    def jacobians(self) -> Floats:
        """The derivative of the fixed effects' covariance by each component, as in `MixedPoint`."""
        on_lead, on_border = self._fixed_columns
        size = on_border.shape[1]
        jacobians = np.zeros((len(self.theta), size, size))
        by_term = jacobians[1:]
        once = self.products.weighted(self.absorbed.h, times=1)
        by_term[CELLS] = _inner_product((on_lead, on_border), once.times(on_lead, on_border))
        of_lead, of_border = self._effect_maps()
        for k in self.roles.border_terms:
            loaded = np.flatnonzero(self.loadings[:, k])
            rows = of_border[self.fixed + loaded] * np.sqrt(self.loadings[loaded, k, None])
            by_term[k] = rows.T @ rows
        if self.roles.lead_term is None:
            root = np.sqrt(self.roles.lead.sizes)
            covariance = np.vstack([root[:, None] * on_lead, on_border[: self.fixed]])
        else:
            by_term[self.roles.lead_term] = of_lead.T @ of_lead
            covariance = on_border[: self.fixed]
        jacobians[0] = covariance - np.tensordot(self.ratios, by_term, 1)
        return jacobians

    def from_estimated_weights(self, root: Floats) -> Floats:
        """Λ. Each column of `root` moves the ratios γ, and adds σ² v'Pv, where v = Σ (change in γₖ) ZₖAₖ.

        The cells' part of v is Z_A Z_A'H₁⁻¹[L B] times `moved`, and the rest is [L B] times `effects`.
        """
        require_adjustable(self.ratios)
        plain = self.absorbed.products
        once = self.products.weighted(self.absorbed.h, times=1)
        twice = self.products.weighted(self.absorbed.h, times=2)
        columns = self._fixed_columns
        once_columns = once.times(*columns)
        of_cells = _inner_product(columns, twice.times(*columns))
        of_lead, of_border = self._effect_maps()
        total = np.zeros(of_cells.shape)
        for change in ratio_changes(self.theta, root):
            lead_change = 0.0
            if self.roles.lead_term is not None:
                lead_change = change[self.roles.lead_term]
            border_change = np.concatenate([np.zeros(self.fixed), self.loadings @ change])
            effects = (lead_change * of_lead, border_change[:, None] * of_border)
            plain_effects = plain.times(*effects)
            across = change[CELLS] * _inner_product(effects, once_columns)
            total += (
                change[CELLS] ** 2 * of_cells + across + across.T + _inner_product(effects, plain_effects)
            )
            lead_totals = change[CELLS] * once_columns[0] + plain_effects[0]
            border_totals = change[CELLS] * once_columns[1] + plain_effects[1]
            total -= self._fitted_squares(lead_totals, border_totals)
        return np.asarray(total * self.theta[0])

    def _fitted_squares(self, lead_totals: Floats, border_totals: Floats) -> Floats:
        """v'(H₁⁻¹ − P)v, from the totals L'H₁⁻¹v and B'H₁⁻¹v."""
        beyond = border_totals - self.absorbed.shift[:, :-1].T @ lead_totals
        by_lead = lead_totals.T @ (self.absorbed.delta[:, None] * lead_totals)
        return np.asarray(by_lead + beyond.T @ self.border.c_inverse @ beyond)

    def term_totals(self, k: int) -> TermTotals:
        """What the prediction of the effects of term k needs."""
        if k == CELLS:
            return self._cell_totals()
        if k == self.roles.lead_term:
            u = self.absorbed.left * (self.absorbed.products.edge @ self.residual_weights)
            return TermTotals(u, self._inner.lead_diagonal())
        to_term = self.products.columns.to_term(k)
        return TermTotals(to_term @ self._border_u, row_products(to_term @ self._border_s, dense(to_term)))

    def _cell_totals(self) -> TermTotals:
        products = self.products
        sizes = self.roles.cells.sizes
        h = 1 + self.ratios[CELLS] * sizes
        shift = self.absorbed.shift
        solver = np.pad(self.border.c_inverse, (0, 1))
        # A cell's row of Z_A'P₂[B r] is (its totals − its size × its lead's shift) / h.
        solved_plain = products.to_border @ solver
        solved_shift = shift @ solver
        u = np.empty(len(sizes))
        fitted = np.empty(len(sizes))
        step = CHUNK_ENTRIES // len(solver) + 1
        for start in range(0, len(sizes), step):
            chunk = slice(start, start + step)
            totals = products.cell_totals[chunk]
            leads = products.lead_of_cell[chunk]
            rows = dense(totals @ products.to_border) - sizes[chunk, None] * shift[leads]
            solved = totals @ solved_plain - sizes[chunk, None] * solved_shift[leads]
            u[chunk] = rows @ self.residual_weights
            fitted[chunk] = (rows * solved).sum(axis=1)
        fitted += sizes**2 * self.absorbed.delta[products.lead_of_cell]
        return TermTotals(u / h, sizes / h - fitted / h**2)


def _inner_product(left: tuple[Floats, Floats], right: tuple[Floats, Floats]) -> Floats:
    """left'right, for columns that are each given as their rows for the lead and for the border."""
    return np.asarray(left[0].T @ right[0] + left[1].T @ right[1])
