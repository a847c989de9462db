"""The restricted likelihood of any mixed model, through the mixed-model equations (Henderson).

V = σ²H, with H = I + Σ γ ZZ'. The random terms with few levels form a dense border beside the fixed effects.
Without them the other terms fall into small independent blocks, so nothing grows faster than the plots.
Components may be negative, so long as every error contrast keeps a positive variance.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from obswidgets import limits
from obswidgets._typing import Codes, Floats, Matrix
from obswidgets.analysis.variance.block_diagonal import BlockDiagonal, Inverse, components
from obswidgets.analysis.variance.variances import variance_names
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace, dense, meeting_basis
from obswidgets.design.linear.reference_grid import reference_grid
from obswidgets.design.strata.strata import TermPartitions

_ALL_DENSE = 100


def effects_matrix(terms: TermPartitions, name: str) -> Matrix:
    """A random term's Z. In the restricted model its effects are centred over each fixed factor."""
    groups, layout = terms.random[name], terms.layout
    if not (margins := terms.margins(name)):
        return groups.indicator
    grid = reference_grid(layout, terms.design.terms[name])
    centring = sparse.eye_array(len(grid), format="csr")
    for margin in margins:
        over = Partition.of(*grid.groups(sorted(margin)))
        centring = (
            centring - centring @ over.indicator @ sparse.diags_array(1 / over.sizes) @ over.indicator.T
        )
    cell = layout.locate(terms.design.terms[name], grid.codes, len(grid))
    row = np.flatnonzero(cell >= 0)[np.argsort(cell[cell >= 0])]
    return sparse.csr_array(centring)[row[groups.codes]]


def _split(gram: Matrix, ends: Codes, fixed: int) -> tuple[int, Codes]:
    """How many columns to treat block by block, and their blocks: whichever split by terms is least work."""
    side = gram.shape[0]
    options = [(float(fixed + side) ** 3, 0, fixed + side, np.zeros(0, np.intp))]
    for end in ends[::-1].tolist() if side > _ALL_DENSE else ():
        block = components(gram[:end, :end])
        sizes, width = np.bincount(block).astype(float), float(fixed + side - end)
        work = 4 * (sizes**3).sum() + 8 * width * (sizes**2).sum() + 2 * end * width**2 + width**3
        options.append((work, end, int(max(width, sizes.max())), block))
        if sizes.max() < 20:
            break
    _, end, largest, block = min(options, key=lambda option: option[0])
    limits.require_within(
        largest, limits.DENSE, "crossed random effects", "Leave out a random term, or analyse means."
    )
    return end, block


class MixedLikelihood:
    """It keeps cross-products alone. Columns are the inner random effects, then the border's."""

    def __init__(self, terms: TermPartitions, model: ModelSpace, residual: Floats) -> None:
        self.names = variance_names(terms)
        self.error_df = len(residual) - model.rank
        parts = [effects_matrix(terms, name) for name in self.names[1:]]
        z = sparse.hstack(parts, format="csr") if parts else sparse.csr_array((len(residual), 0))
        widths = np.array([part.shape[1] for part in parts], np.intp)
        self.term = np.repeat(np.arange(len(parts)), widths)
        self.spans = [slice(end - width, end) for end, width in zip(np.cumsum(widths), widths, strict=True)]
        transposed = z.T.tocsr()
        gram, cross = transposed @ z, model.rewrite(transposed @ model.matrix)
        self.basis = meeting_basis([cross])
        cross = cross if self.basis is None else cross @ self.basis
        m = self.fixed = cross.shape[1]
        inner, block = _split(gram, np.cumsum(widths), m)
        self.inner = inner
        self.blocks = BlockDiagonal(gram[:inner, :inner], self.term[:inner], block) if inner else None
        # W is the fixed effects, the border and the residual. These are Z'W and W'W.
        totals = np.hstack([cross, dense(gram[:, inner:]), (transposed @ residual)[:, None]])
        self.totals = totals[:inner]
        self.gram = np.eye(totals.shape[1])
        self.gram[m:-1], self.gram[:, m:-1] = totals[inner:], totals[inner:].T
        self.gram[-1, -1] = residual @ residual

    def at(self, theta: Floats) -> "MixedPoint | None":
        if not theta[0] > 1e-14 * np.abs(theta).max():
            return None
        ratios, m = theta[1:] / theta[0], self.fixed
        inverse, totals, gram = None, self.totals, self.gram
        if self.blocks:
            if not (inverse := self.blocks.invert(ratios)):
                return None
            totals = inverse.smoother @ self.totals
            gram = gram - (self.totals * ratios[self.term[: self.inner], None]).T @ totals
        # Scaling the border by √|γ| keeps the equations defined at and below zero.
        border = ratios[self.term[self.inner :]]
        scale = np.concatenate([np.ones(m), np.sqrt(np.abs(border))])
        equations = gram[:-1, :-1] * np.outer(scale, scale)
        equations += np.diag(np.concatenate([np.zeros(m), np.where(border < 0, -1.0, 1.0)]))
        sign, log_determinant = np.linalg.slogdet(equations)
        negatives = int((border < 0).sum()) + (inverse.negatives if inverse else 0)
        # Error contrasts have a positive definite covariance just when these inertias agree.
        if not sign or (negatives and (np.linalg.eigvalsh(equations) < 0).sum() != negatives):
            return None
        # Solving with the response keeps digits that a product with the inverse would lose.
        both = np.linalg.solve(equations, np.column_stack([np.diag(scale), scale * gram[-1, :-1]]))
        solver = both * scale[:, None]
        log_determinant += inverse.log_determinant if inverse else 0.0
        point = MixedPoint(
            self, theta, inverse, np.vstack([totals, gram[m:-1]]), gram[-1], solver, log_determinant
        )
        return point if point.squares > 0 else None


class MixedPoint:
    """P is H⁻¹ with the fixed effects taken out, S is Z'PZ, and `totals` is Z'W under the inner terms'
    H⁻¹. `solver` is the inverse of the equations, with their solution as one more column."""

    def __init__(
        self,
        likelihood: MixedLikelihood,
        theta: Floats,
        inverse: Inverse | None,
        totals: Floats,
        right: Floats,
        solver: Floats,
        log_determinant: float,
    ) -> None:
        self.likelihood, self.inverse = likelihood, inverse
        self.solver, solution = solver[:, :-1], solver[:, -1]
        self.error, self.ratios = float(theta[0]), theta[1:] / theta[0]
        self.shift = solution[: likelihood.fixed]
        self.squares = float(right[-1] - right[:-1] @ solution)
        self.totals = np.ascontiguousarray(totals[:, :-1])
        self.pulls = totals[:, -1] - self.totals @ solution
        # Where a ratio is large, that difference is all rounding. The equations give it as a quotient.
        border = self.ratios[likelihood.term[likelihood.inner :]]
        self._large = np.flatnonzero(np.abs(border) > 1)
        self._gamma = border[self._large]
        self.pulls[likelihood.inner + self._large] = solution[likelihood.fixed + self._large] / self._gamma
        self.value = -0.5 * (
            likelihood.error_df * np.log(self.error) + log_determinant + self.squares / self.error
        )
        self._derivatives: tuple[Floats, Floats, Floats] | None = None

    @cached_property
    def solved(self) -> Floats:
        """`totals` times the inverse of the equations."""
        solved = self.totals @ self.solver
        rows, columns = self.likelihood.inner + self._large, self.likelihood.fixed + self._large
        solved[rows] = self.solver[columns] / -self._gamma[:, None]
        solved[rows, columns] += 1
        return solved

    def _of_terms(self) -> tuple[Floats, Floats, Floats]:
        """tr S for each term; ‖S‖² and u'Su for each pair of terms, where u = Z'Py."""
        fit, y = self.likelihood, self.totals
        count, inner, term = len(fit.spans), fit.inner, fit.term
        solved = self.solved
        u = np.zeros((len(term), count))
        u[np.arange(len(term)), term] = self.pulls
        # The border's columns of S are dense. The inner ones are a block diagonal less a matrix of low rank.
        border = y[:, fit.fixed :] - solved @ y[inner:].T
        border[:, self._large] = solved[:, fit.fixed + self._large] / self._gamma
        member = np.eye(count)[term[inner:]]
        traces = border[inner:].diagonal() @ member
        squares = np.array([(border[span] ** 2).sum(axis=0) @ member for span in fit.spans]).reshape(
            count, count
        )
        forms = u.T @ border @ u[inner:]
        if self.inverse:
            last, s = term[inner - 1] + 1, self.inverse.inner
            squares[last:, :last], forms[last:, :last] = squares[:last, last:].T, forms[:last, last:].T
            products = [solved[span].T @ y[span] for span in fit.spans[:last]]
            traces[:last] = np.bincount(term[:inner], s.diagonal()) - [
                product.trace() for product in products
            ]
            for k, columns in enumerate(fit.spans[:last]):
                spread = s[:, columns] @ y[columns]
                for j, rows in enumerate(fit.spans[:last]):
                    low_rank = np.vdot(products[j], products[k].T) - 2 * np.vdot(solved[rows], spread[rows])
                    squares[j, k] = self.inverse.squares[j, k] + low_rank
            own = u[:inner, :last]
            through = own.T @ y[:inner]
            forms[:last, :last] = own.T @ (s @ own) - through @ self.solver @ through.T
        return traces, squares, forms

    def derivatives(self) -> tuple[Floats, Floats, Floats]:
        if self._derivatives is None:
            traces, squares, forms = self._of_terms()
            pulls = np.bincount(self.likelihood.term, self.pulls**2, len(traces))
            # PHP = P, so the bottom error's entries follow from the others.
            traces = np.concatenate([[self.likelihood.error_df - self.ratios @ traces], traces])
            pulls = np.concatenate([[self.squares - self.ratios @ pulls], pulls])
            expected = self._with_bottom(squares, traces) / (2 * self.error**2)
            average = self._with_bottom(forms, pulls) / self.error**3
            self._derivatives = (pulls / self.error - traces) / (2 * self.error), expected, average - expected
        return self._derivatives

    def _with_bottom(self, pairs: Floats, singles: Floats) -> Floats:
        edge = singles[1:] - pairs @ self.ratios
        return np.block([[singles[0] - self.ratios @ edge, edge], [edge[:, None], pairs]])

    def jacobians(self) -> Floats:
        m = self.likelihood.fixed
        maps = self.solved[:, :m]
        terms = np.array([maps[span].T @ maps[span] for span in self.likelihood.spans]).reshape(
            len(self.ratios), m, m
        )
        return np.concatenate([[self.solver[:m, :m] - np.tensordot(self.ratios, terms, 1)], terms])
