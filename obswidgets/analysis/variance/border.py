"""The dense part of the mixed-model equations, and the derivatives that follow from any solution of them.

The notation is that of `mixed_model.py` and `mixed_point.py`. The likelihoods differ in how they absorb the
terms with many levels. What is left for the border is the same in each, and is here.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from obswidgets._typing import Floats
from obswidgets.analysis.variance import notes
from obswidgets.analysis.variance.newton import Derivatives
from obswidgets.errors import ObsError

# A bottom error below this share of the largest component is zero, and the ratios γ do not exist.
LEAST_BOTTOM_ERROR = 1e-14
# Where terms are absorbed, rounding in Λ grows as γ². Beyond this ratio it would show in an F.
WIDEST_FOR_ADJUSTMENT = 2e5
# With more columns than this, the time goes on the border's arithmetic, and it pays to save some.
WIDE_BORDER = 200


class BorderSolution(NamedTuple):
    """The equations C b = W'Hᵢ⁻¹r, solved."""

    c_inverse: Floats  # C⁻¹
    solution: Floats  # b
    residual_ss: float  # r'Pr
    log_determinant: float  # log|DCD|


def _scaled(gram: Floats, fixed: int, gamma: Floats) -> tuple[Floats, Floats]:
    """DCD, and the diagonal of D.

    C holds Γb⁻¹, which fails at zero. DCD, with D = diag(1, √|Γb|), holds only the signs of Γb.
    """
    scale = np.concatenate([np.ones(fixed), np.sqrt(np.abs(gamma))])
    signs = np.concatenate([np.zeros(fixed), np.where(gamma < 0, -1.0, 1.0)])
    scaled = gram * scale
    scaled *= scale[:, None]
    scaled[np.diag_indices_from(scaled)] += signs
    return scaled, scale


def solve_border(gram: Floats, fixed: int, gamma: Floats, inner_negatives: int = 0) -> BorderSolution | None:
    """Solve from `gram` = [W r]'Hᵢ⁻¹[W r]. None if some error contrast has no positive variance.

    `gamma` has the ratio of each random column of W, and `inner_negatives` counts the negative eigenvalues
    of Hᵢ.
    """
    right_side = gram[-1, :-1]
    scaled, scale = _scaled(gram[:-1, :-1], fixed, gamma)
    negatives = int((gamma < 0).sum()) + inner_negatives
    if negatives or len(scaled) <= WIDE_BORDER:
        solved = _solve_by_elimination(scaled, scale, right_side, negatives)
    else:
        solved = _solve_by_cholesky(scaled, scale, right_side)
    if solved is None:
        return None
    c_inverse, solution, log_determinant = solved
    residual_ss = float(gram[-1, -1] - right_side @ solution)
    if not residual_ss > 0:
        return None
    return BorderSolution(c_inverse, solution, residual_ss, log_determinant)


def _solve_by_elimination(
    scaled: Floats, scale: Floats, right_side: Floats, negatives: int
) -> tuple[Floats, Floats, float] | None:
    """C⁻¹, b and log|DCD|."""
    sign, log_determinant = np.linalg.slogdet(scaled)
    if sign == 0:
        return None

    # The error contrasts have a positive definite covariance just when DCD has as many negative eigenvalues
    # as Γb and Hᵢ have between them.
    if negatives and (np.linalg.eigvalsh(scaled) < 0).sum() != negatives:
        return None

    # [C⁻¹ b] in one solve, which keeps digits that multiplying the right side by C⁻¹ would lose.
    both = np.linalg.solve(scaled, np.column_stack([np.diag(scale), scale * right_side]))
    both *= scale[:, None]
    return both[:, :-1], both[:, -1], float(log_determinant)


def _solve_by_cholesky(
    scaled: Floats, scale: Floats, right_side: Floats
) -> tuple[Floats, Floats, float] | None:
    """The same where no component is negative, in a third of the arithmetic."""
    root, failed = lapack.dpotrf(scaled.T, lower=True)
    if failed:
        return _solve_by_elimination(scaled, scale, right_side, negatives=0)
    log_determinant = 2 * float(np.log(root.diagonal()).sum())
    solution, _ = lapack.dpotrs(root, scale * right_side, lower=True)
    lower_half, _ = lapack.dpotri(root, lower=True, overwrite_c=True)
    inverse = lower_half + lower_half.T
    np.fill_diagonal(inverse, lower_half.diagonal())
    inverse *= scale
    inverse *= scale[:, None]
    return inverse, scale * solution, log_determinant


def is_positive_definite(gram: Floats, gamma: Floats, inner_negatives: int = 0) -> bool:
    """Whether H is a covariance matrix, from `gram` = Zb'Hᵢ⁻¹Zb. The likelihood asks that only of contrasts.

    H has as many negative eigenvalues as Γb and Hᵢ have between them, less those of the border's block of DCD
    (by Haynsworth's formula for the inertia of a partitioned matrix).
    """
    negatives = int(np.count_nonzero(gamma < 0)) + inner_negatives
    if not negatives:
        return True
    scaled, _ = _scaled(gram, 0, gamma)
    return int((np.linalg.eigvalsh(scaled) < 0).sum()) == negatives


def ratio_changes(theta: Floats, root: Floats) -> Floats:
    """A row for each column of `root`: how that change in the components moves the ratios γ."""
    ratios = theta[1:] / theta[0]
    changes: Floats = (root[1:] - np.outer(ratios, root[0])) / theta[0]
    return changes.T


def require_adjustable(ratios: Floats) -> None:
    """Refuse Kenward and Roger's Λ where rounding would spoil it."""
    if np.abs(ratios).max(initial=0) > WIDEST_FOR_ADJUSTMENT:
        raise ObsError(notes.too_wide_for_kenward_roger(WIDEST_FOR_ADJUSTMENT))


class TermSums(NamedTuple):
    """All that the derivatives need of S = Z'PZ and u = Z'Pr, for the terms above the bottom error."""

    traces: Floats  # tr Sₖₖ
    u_squares: Floats  # uₖ'uₖ
    squares: Floats  # ‖Sⱼₖ‖²
    forms: Floats  # uⱼ'Sⱼₖuₖ


def derivatives_from(sums: TermSums, theta: Floats, error_df: int, residual_ss: float) -> Derivatives:
    """The score and the information (Harville, 1977), by the formulas at the head of `mixed_point.py`."""
    sigma2 = float(theta[0])
    # First take H itself in place of the bottom error's I. As PHP = P, its sums are known already.
    squares = _bordered(sums.squares, edge=sums.traces, corner=error_df)
    forms = _bordered(sums.forms, edge=sums.u_squares, corner=residual_ss) / sigma2
    # Then go from H to I = H − Σ γₖZₖZₖ', and divide by σ² before any power of it can overflow.
    change = np.eye(len(theta)) / sigma2
    change[0, 1:] = theta[1:] / -(sigma2**2)

    score = change.dot(forms[0] - squares[0]) / 2
    expected = change.dot(squares).dot(change.T) / 2
    observed = change.dot(forms).dot(change.T) - expected
    return Derivatives(score, expected, observed)


def _bordered(pairs: Floats, edge: Floats, corner: float) -> Floats:
    """A symmetric matrix with one more row and column before its own."""
    bordered = np.empty((len(edge) + 1, len(edge) + 1))
    bordered[0, 0] = corner
    bordered[0, 1:] = edge
    bordered[1:, 0] = edge
    bordered[1:, 1:] = pairs
    return bordered


class TermTotals(NamedTuple):
    """What the prediction of one random term's effects needs."""

    u: Floats  # Zₖ'Pr
    s_diagonal: Floats  # The diagonal of Sₖₖ.
