"""The restricted likelihood of any mixed model, through the mixed-model equations (Henderson, 1975).

The model is y = Xβ + Σ Zₖuₖ + e. The components are θ = (σ², σ₁², σ₂², ...), the bottom error first. With
the ratios γₖ = σₖ²/σ², and Γ the diagonal matrix that gives each column of Z its term's ratio,

    Var(y) = σ²H,    H = I + ZΓZ'.

X has orthonormal columns, and y is replaced by its least-squares residual r, so X'X = I and X'r = 0.

No matrix of plots by plots is ever formed. Z is divided as [Zᵢ Zb] (`random_columns.py`):

- The inner terms Zᵢ have many levels, such as whole plots. Zᵢ'Zᵢ falls into small independent blocks, so
  Hᵢ = I + ZᵢΓᵢZᵢ' is inverted block by block (`block_diagonal.py`).
- The border terms Zb have few levels, such as sites. They stand beside the fixed effects in W = [X Zb].

With the inner terms absorbed, the mixed-model equations are

    C b = W'Hᵢ⁻¹r,    C = W'Hᵢ⁻¹W + diag(0, Γb⁻¹).

This file forms them, and `border.py` solves them.
`mixed_point.py` takes the likelihood and its derivatives from the solution.
With few random effects, `small_model.py` is quicker.
Components may be negative, so long as every error contrast keeps a positive variance.
"""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.variance.block_diagonal import BlockDiagonal, InnerInverse
from obswidgets.analysis.variance.border import LEAST_BOTTOM_ERROR, solve_border
from obswidgets.analysis.variance.cross_products import CrossProducts
from obswidgets.analysis.variance.mixed_point import MixedPoint, SolvedEquations
from obswidgets.analysis.variance.random_columns import RandomColumns, cheapest_division
from obswidgets.design.linear.column_space import dense


class MixedLikelihood:
    """The cross-products of one model and response, from which the likelihood follows at any θ.

    Attributes
    ----------
    names, error_df, basis
        As in `CrossProducts`.
    fixed : int
        The number of columns of X.
    columns : RandomColumns
        What each column of Z is.
    blocks : BlockDiagonal or None
        Zᵢ'Zᵢ, if any term is inner.
    in_inner : array
        Q'[W r], where Q is an orthonormal basis of Zᵢ.
    beyond_inner : array
        [W r]'(I − QQ')[W r].
    """

    def __init__(self, products: CrossProducts) -> None:
        self.names = products.names
        self.error_df = products.error_df
        self.basis = products.basis
        self.fixed: int = products.z_x.shape[1]

        z_z = products.z_z
        division = cheapest_division(z_z, products.widths, self.fixed)
        inner = division.inner
        self.columns = RandomColumns.of(products.widths, inner)
        self.blocks: BlockDiagonal | None = None
        if inner:
            self.blocks = BlockDiagonal(z_z[:inner, :inner], self.columns.inner_term, division.block)

        # Z'[W r]. Its rows for the border are all of [W r]'[W r] but X'X = I, X'r = 0 and r'r.
        totals = np.hstack([products.z_x, dense(z_z[:, inner:]), products.z_r[:, None]])
        gram = np.eye(totals.shape[1])
        gram[self.fixed : -1] = totals[inner:]
        gram[:, self.fixed : -1] = totals[inner:].T
        gram[-1, -1] = products.r_r
        self.in_inner = totals[:inner]
        if self.blocks is not None:
            self.in_inner = self.blocks.coordinates(totals[:inner])
        self.beyond_inner = gram - self.in_inner.T @ self.in_inner

    def at(self, theta: Floats) -> MixedPoint | None:
        """The likelihood at these components, or None outside the parameter space."""
        if not theta[0] > LEAST_BOTTOM_ERROR * np.abs(theta).max():
            return None
        ratios = theta[1:] / theta[0]

        inverse = None
        if self.blocks is not None:
            inverse = self.blocks.invert(ratios)
            if inverse is None:
                return None

        equations = self._solve(ratios, inverse)
        if equations is None:
            return None
        return MixedPoint(self.columns, self.error_df, theta, inverse, equations)

    def _absorb(self, inverse: InnerInverse | None) -> tuple[Floats, Floats]:
        """Zᵢ'Hᵢ⁻¹[W r] and [W r]'Hᵢ⁻¹[W r], by the identities of `block_diagonal.py`."""
        if self.blocks is None or inverse is None:
            return self.in_inner, self.beyond_inner
        shrunk = inverse.shrinker @ self.in_inner
        return self.blocks.root @ shrunk, self.beyond_inner + self.in_inner.T @ shrunk

    def _solve(self, ratios: Floats, inverse: InnerInverse | None) -> SolvedEquations | None:
        """Solve C b = W'Hᵢ⁻¹r. None if some error contrast has no positive variance."""
        inner_totals, gram = self._absorb(inverse)
        negatives = 0
        # log|H| + log|X'H⁻¹X| = log|Hᵢ| + log|DCD|.
        log_determinant = 0.0
        if inverse is not None:
            negatives = inverse.negatives
            log_determinant = inverse.log_determinant
        border = solve_border(gram, self.fixed, ratios[self.columns.border_term], negatives)
        if border is None:
            return None
        totals = np.vstack([inner_totals, gram[self.fixed : -1]])
        return SolvedEquations(
            fixed=self.fixed,
            c_inverse=border.c_inverse,
            solution=border.solution,
            totals=np.ascontiguousarray(totals[:, :-1]),
            response_totals=totals[:, -1],
            residual_ss=border.residual_ss,
            log_determinant=log_determinant + border.log_determinant,
            inner_negatives=negatives,
        )
