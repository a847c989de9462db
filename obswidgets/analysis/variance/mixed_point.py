"""A mixed model's restricted likelihood and its derivatives, at one value of the components.

The notation is that of `mixed_model.py`. Four more matrices appear here:

    P = H⁻¹ − H⁻¹X(X'H⁻¹X)⁻¹X'H⁻¹ = Hᵢ⁻¹ − Hᵢ⁻¹WC⁻¹W'Hᵢ⁻¹,
    T = Z'Hᵢ⁻¹W,
    S = Z'PZ = Z'Hᵢ⁻¹Z − TC⁻¹T',
    u = Z'Pr, the weighted totals of the residuals. The predicted random effects are Γu.

Sⱼₖ is the part of S for terms j and k, and uₖ the part of u for term k. Then (Harville, 1977),
apart from a constant,

    log-likelihood        −½ [(n − rank X) log σ² + log|H| + log|X'H⁻¹X| + r'Pr/σ²],
    score                 (uₖ'uₖ/σ² − tr Sₖₖ) / 2σ²,
    expected information  ‖Sⱼₖ‖² / 2σ⁴,
    observed information  uⱼ'Sⱼₖuₖ/σ⁶ − ‖Sⱼₖ‖² / 2σ⁴,

where ‖·‖² is the sum of the squared entries. The bottom error is a term whose Z is I.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.variance.block_diagonal import InnerInverse
from obswidgets.analysis.variance.border import (
    TermSums,
    TermTotals,
    derivatives_from,
    is_positive_definite,
    ratio_changes,
    require_adjustable,
)
from obswidgets.analysis.variance.newton import Derivatives
from obswidgets.analysis.variance.random_columns import RandomColumns


class SolvedEquations(NamedTuple):
    """The mixed-model equations C b = W'Hᵢ⁻¹r, solved."""

    fixed: int  # The number of columns of X, which stand first in W.
    c_inverse: Floats  # C⁻¹
    solution: Floats  # b
    totals: Floats  # T
    response_totals: Floats  # Z'Hᵢ⁻¹r
    residual_ss: float  # r'Pr
    log_determinant: float  # log|H| + log|X'H⁻¹X|
    inner_negatives: int  # The number of negative eigenvalues of Hᵢ.


class MixedPoint:
    """The restricted log-likelihood `value` at `theta`. Its derivatives are found when they are asked for."""

    def __init__(
        self,
        columns: RandomColumns,
        error_df: int,
        theta: Floats,
        inverse: InnerInverse | None,
        equations: SolvedEquations,
    ) -> None:
        self.columns = columns
        self.error_df = error_df
        self.inverse = inverse
        self.equations = equations
        self.theta = theta
        self.bottom_error = float(theta[0])
        self.ratios = theta[1:] / theta[0]
        self.shift = equations.solution[: equations.fixed]

        log_determinant = error_df * np.log(self.bottom_error) + equations.log_determinant
        self.value: float = -0.5 * (log_determinant + equations.residual_ss / self.bottom_error)

        # For a border column with a large ratio, u, TC⁻¹ and S are small differences of large numbers, and
        # rounding swamps them. The equations give each as a quotient by γ too, which is used where |γ| > 1.
        gamma = self.ratios[columns.border_term]
        self._large = np.flatnonzero(np.abs(gamma) > 1)
        self._large_gamma = gamma[self._large]
        self._large_in_z = columns.inner + self._large
        self._large_in_w = equations.fixed + self._large

    @cached_property
    def residual_totals(self) -> Floats:
        """u = Z'Hᵢ⁻¹r − Tb. On the border, u = Γb⁻¹b."""
        equations = self.equations
        u: Floats = equations.response_totals - equations.totals @ equations.solution
        u[self._large_in_z] = equations.solution[self._large_in_w] / self._large_gamma
        return u

    @cached_property
    def solved_totals(self) -> Floats:
        """TC⁻¹. The border's rows of T are those of C − diag(0, Γb⁻¹), so there it is I − Γb⁻¹C⁻¹."""
        c_inverse = self.equations.c_inverse
        solved: Floats = self.equations.totals @ c_inverse
        solved[self._large_in_z] = c_inverse[self._large_in_w] / -self._large_gamma[:, None]
        solved[self._large_in_z, self._large_in_w] += 1
        return solved

    @cached_property
    def border_columns(self) -> Floats:
        """The border's columns of S."""
        totals = self.equations.totals
        s_border: Floats = (
            totals[:, self.equations.fixed :] - self.solved_totals @ totals[self.columns.inner :].T
        )
        s_border[:, self._large] = self.solved_totals[:, self._large_in_w] / self._large_gamma
        return s_border

    @property
    def positive_definite(self) -> bool:
        """Whether H is a covariance matrix."""
        gram = self.equations.totals[self.columns.inner :, self.equations.fixed :]
        gamma = self.ratios[self.columns.border_term]
        return is_positive_definite(gram, gamma, self.equations.inner_negatives)

    def term_totals(self, k: int) -> TermTotals:
        """What the prediction of the effects of term k needs."""
        span = self.columns.spans[k]
        inner = self.columns.inner
        if self.inverse is None or span.start >= inner:
            diagonal = self.border_columns[inner:].diagonal()[span.start - inner : span.stop - inner]
        else:
            fitted = (self.solved_totals[span] * self.equations.totals[span]).sum(axis=1)
            diagonal = self.inverse.weighted_gram.diagonal()[span] - fitted
        return TermTotals(self.residual_totals[span], diagonal)

    def derivatives(self) -> Derivatives:
        return self._derivatives

    @cached_property
    def _derivatives(self) -> Derivatives:
        return derivatives_from(self._term_sums(), self.theta, self.error_df, self.equations.residual_ss)

    def _term_sums(self) -> TermSums:
        term = self.columns.term
        # Column k has uₖ in term k's rows, and zeros elsewhere.
        u_by_term = np.zeros((len(term), len(self.ratios)))
        u_by_term[np.arange(len(term)), term] = self.residual_totals

        sums = self._border_sums(u_by_term)
        if self.inverse is not None:
            self._fill_inner_sums(sums, self.inverse, u_by_term)
        return sums

    def _border_sums(self, u_by_term: Floats) -> TermSums:
        """The sums in which term k is on the border, from those few columns of S. The rest are zero."""
        inner = self.columns.inner
        count = len(self.ratios)
        s_border = self.border_columns

        # A product with this adds up each term's columns.
        membership = np.eye(count)[self.columns.border_term]
        traces = s_border[inner:].diagonal() @ membership
        squares = np.zeros((count, count))
        for j, rows in enumerate(self.columns.spans):
            squares[j] = (s_border[rows] ** 2).sum(axis=0) @ membership
        forms = u_by_term.T @ s_border @ u_by_term[inner:]
        return TermSums(traces, (u_by_term**2).sum(axis=0), squares, forms)

    def _fill_inner_sums(self, sums: TermSums, inverse: InnerInverse, u_by_term: Floats) -> None:
        """Fill in the sums in which term k is inner.

        There S is too large to form. It is B − TC⁻¹T', where B = Zᵢ'Hᵢ⁻¹Zᵢ is block diagonal and T is narrow.
        """
        inner = self.columns.inner
        inner_terms = self.columns.inner_term[-1] + 1
        spans = self.columns.spans[:inner_terms]
        b = inverse.weighted_gram
        totals = self.equations.totals
        solved = self.solved_totals

        # S is symmetric, so each pair with one term on the border is known already.
        for pairs in (sums.squares, sums.forms):
            pairs[inner_terms:, :inner_terms] = pairs[:inner_terms, inner_terms:].T

        # With Mₖ = C⁻¹Tₖ'Tₖ, tr Sₖₖ = tr Bₖₖ − tr Mₖ.
        m = [solved[span].T @ totals[span] for span in spans]
        b_traces = np.bincount(self.columns.inner_term, b.diagonal())
        sums.traces[:inner_terms] = b_traces - [m_k.trace() for m_k in m]

        # ‖Sⱼₖ‖² = ‖Bⱼₖ‖² + tr MⱼMₖ − 2 tr C⁻¹Tⱼ'BⱼₖTₖ.
        for k, columns in enumerate(spans):
            b_times_t = b[:, columns] @ totals[columns]
            for j, rows in enumerate(spans):
                low_rank = np.vdot(m[j], m[k].T) - 2 * np.vdot(solved[rows], b_times_t[rows])
                sums.squares[j, k] = inverse.squares[j, k] + low_rank

        # uⱼ'Sⱼₖuₖ = uⱼ'Bⱼₖuₖ − (uⱼ'Tⱼ)C⁻¹(uₖ'Tₖ)'.
        u = u_by_term[:inner, :inner_terms]
        u_t = u.T @ totals[:inner]
        sums.forms[:inner_terms, :inner_terms] = u.T @ (b @ u) - u_t @ self.equations.c_inverse @ u_t.T

    def jacobians(self) -> Floats:
        """The derivative of the fixed effects' covariance Φ = σ²(X'H⁻¹X)⁻¹ by each component.

        By σₖ² it is Aₖ'Aₖ, where A = Z'H⁻¹X(X'H⁻¹X)⁻¹ is the first columns of TC⁻¹. Φ is the sum of these
        derivatives, each times its component, and that gives the bottom error's.
        """
        fixed = self.equations.fixed
        a = self.solved_totals[:, :fixed]
        by_term = np.empty((len(self.ratios), fixed, fixed))
        for k, span in enumerate(self.columns.spans):
            by_term[k] = a[span].T @ a[span]
        by_bottom = self.equations.c_inverse[:fixed, :fixed] - np.tensordot(self.ratios, by_term, 1)
        return np.concatenate([[by_bottom], by_term])

    def from_estimated_weights(self, root: Floats) -> Floats:
        """Λ, in the space of the effects.

        A change in all the components in proportion moves no estimate. So only the change in each ratio γ
        counts. With N as A, each term's rows times that change, a column of `root` adds σ² N'SN.
        """
        require_adjustable(self.ratios)
        fixed = self.equations.fixed
        a = self.solved_totals[:, :fixed]
        total = np.zeros((fixed, fixed))
        for change in ratio_changes(self.theta, root):
            total += self._form_in_s(a * change[self.columns.term, None])
        return total * self.bottom_error

    def _form_in_s(self, n: Floats) -> Floats:
        """N'SN, without forming the inner part of S."""
        inner = self.columns.inner
        n_inner = n[:inner]
        n_border = n[inner:]
        form: Floats = n_border.T @ self.border_columns[inner:] @ n_border
        if self.inverse is not None:
            across = n_inner.T @ self.border_columns[:inner] @ n_border
            block_part = n_inner.T @ (self.inverse.weighted_gram @ n_inner)
            low_rank = (n_inner.T @ self.solved_totals[:inner]) @ (self.equations.totals[:inner].T @ n_inner)
            form += across + across.T + block_part - low_rank
        return form
