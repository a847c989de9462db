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
Components may be negative, so long as every error contrast keeps a positive variance.
"""

import numpy as np
from scipy import sparse

from obswidgets._typing import Floats, Matrix
from obswidgets.analysis.variance.block_diagonal import BlockDiagonal, InnerInverse
from obswidgets.analysis.variance.border import LEAST_BOTTOM_ERROR, solve_border
from obswidgets.analysis.variance.mixed_point import MixedPoint, SolvedEquations
from obswidgets.analysis.variance.random_columns import (
    ALL_DENSE,
    RandomColumns,
    cheapest_division,
    effects_matrix,
)
from obswidgets.analysis.variance.variances import variance_names
from obswidgets.design.linear.column_space import ModelSpace, dense, meeting_basis
from obswidgets.design.strata.term_partitions import TermPartitions

# Up to this many entries, Z is dense.
_SMALL_Z = 20_000


class MixedLikelihood:
    """The cross-products of one model and response, from which the likelihood follows at any θ.

    Attributes
    ----------
    names : list of str
        The components, the bottom error first.
    error_df : int
        The number of error contrasts, n − rank X.
    basis : array or None
        The directions of the fixed model that meet Z, or None for all. The others need no weighting, and X
        leaves them out.
    fixed : int
        The number of columns of X.
    columns : RandomColumns
        What each column of Z is.
    blocks : BlockDiagonal or None
        Zᵢ'Zᵢ, if any term is inner.
    inner_totals : array
        Zᵢ'[W r].
    gram : array
        [W r]'[W r].
    """

    def __init__(self, terms: TermPartitions, model: ModelSpace, residual: Floats) -> None:
        self.names = variance_names(terms)
        self.error_df = len(residual) - model.rank

        effects = [effects_matrix(terms, name) for name in self.names[1:]]
        z = _side_by_side(effects, plots=len(residual))
        z_transposed = z.T
        if sparse.issparse(z):
            z_transposed = z_transposed.tocsr()
        z_z = z_transposed @ z
        z_r = z_transposed @ residual
        z_x = model.rewrite((model.matrix.T @ z).T)

        self.basis = meeting_basis([z_x])
        if self.basis is not None:
            z_x = z_x @ self.basis
        self.fixed: int = z_x.shape[1]

        widths = np.array([matrix.shape[1] for matrix in effects], np.intp)
        division = cheapest_division(z_z, widths, self.fixed)
        inner = division.inner
        self.columns = RandomColumns.of(widths, inner)
        self.blocks: BlockDiagonal | None = None
        if inner:
            self.blocks = BlockDiagonal(z_z[:inner, :inner], self.columns.inner_term, division.block)

        # Z'[W r]. Its rows for the border are all of [W r]'[W r] but X'X = I, X'r = 0 and r'r.
        totals = np.hstack([z_x, dense(z_z[:, inner:]), z_r[:, None]])
        self.inner_totals = totals[:inner]
        self.gram = np.eye(totals.shape[1])
        self.gram[self.fixed : -1] = totals[inner:]
        self.gram[:, self.fixed : -1] = totals[inner:].T
        self.gram[-1, -1] = residual @ residual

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

    def _absorb(self, ratios: Floats, inverse: InnerInverse | None) -> tuple[Floats, Floats]:
        """Zᵢ'Hᵢ⁻¹[W r] and [W r]'Hᵢ⁻¹[W r], by Woodbury's identity Hᵢ⁻¹ = I − ZᵢΓᵢZᵢ'Hᵢ⁻¹."""
        if inverse is None:
            return self.inner_totals, self.gram
        totals = inverse.smoother @ self.inner_totals
        gamma = ratios[self.columns.inner_term, None]
        return totals, self.gram - (self.inner_totals * gamma).T @ totals

    def _solve(self, ratios: Floats, inverse: InnerInverse | None) -> SolvedEquations | None:
        """Solve C b = W'Hᵢ⁻¹r. None if some error contrast has no positive variance."""
        inner_totals, gram = self._absorb(ratios, inverse)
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


def _side_by_side(matrices: list[Matrix], plots: int) -> Matrix:
    """Z. It is dense if it is small, because making a sparse matrix takes longer than all the arithmetic."""
    width = sum(matrix.shape[1] for matrix in matrices)
    if width <= ALL_DENSE and plots * width <= _SMALL_Z:
        return np.hstack([np.zeros((plots, 0)), *map(dense, matrices)])
    return sparse.hstack(matrices, format="csr")
