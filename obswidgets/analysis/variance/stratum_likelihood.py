"""The restricted likelihood under an orthogonal block structure.

There Var(y) = Σ ξₖPₖ, where Pₖ projects on stratum k and ξₖ is that stratum's variance. The strata are
independent, so the data reduce to one small regression in each, all with the same coefficients β:

    ‖Pₖ(y − Xβ)‖² = sseₖ + ‖zₖ − Rₖβ‖²,    Rₖ'Rₖ = X'PₖX.

Rₖ is a root of the stratum's information matrix, and sseₖ is its own residual sum of squares, which no β
can change. X has orthonormal columns, and y is replaced by its least-squares residual.

"Part IV" is Caliński, Łacka and Siatkowski (2020).
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from obswidgets._typing import Flags, Floats
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.newton import Derivatives
from obswidgets.analysis.variance.variances import coefficients, variance_names
from obswidgets.design.linear.stratum_fits import Information

# A stratum with fewer df than this beyond the fixed effects has none.
_NO_DF = 1e-8
# A stratum variance below this share of the components that it is made of has cancelled to zero.
_CANCELLED = 1e-13


class StratumLikelihood:
    """The regressions of all the strata, stacked.

    Attributes
    ----------
    names : list of str
        The components θ, the bottom error first.
    matrix : array
        The stratum variances are ξ = `matrix` @ θ.
    df, sse : array
        Each stratum's dimension, and its own residual sum of squares.
    rows, z, stratum : array
        The Rₖ stacked, the zₖ stacked, and the stratum of each of their rows.
    live : array of bool
        The strata that say something about their variance.
    flat : array of bool
        The strata that are left out because they have no treatments and no spread.
    """

    def __init__(
        self,
        names: list[str],
        matrix: Floats,
        df: Floats,
        sse: Floats,
        roots: Sequence[Floats],
        z: Sequence[Floats],
        flat: Flags | None = None,
    ) -> None:
        self.names = names
        self.matrix = matrix
        self.df = df
        self.sse = sse
        self.rows = np.vstack(roots)
        self.z = np.concatenate(z)
        self.stratum = np.repeat(np.arange(len(df)), [len(part) for part in z])

        # A stratum that the fixed effects fill says nothing about its variance, and needs none.
        fixed_df = self.totals((self.rows**2).sum(axis=1))
        has_error = df - fixed_df > _NO_DF
        # Nor does one with no treatments and no spread, as when block means were subtracted beforehand.
        self.flat: Flags = np.zeros(len(df), bool)
        if flat is not None and not flat[has_error].all():
            self.flat = flat & has_error
        self.live: Flags = has_error & ~self.flat

    @classmethod
    def of(cls, information: Information, sample: Sample) -> "StratumLikelihood":
        """Reduce a response to its regression in each stratum."""
        model = information.model
        strata = information.strata
        residual = sample.y - model.project(sample.y)

        roots = []
        z = []
        sse = np.zeros(len(strata.spaces))
        for k, (eigenvalues, eigenvectors) in enumerate(information.eigen):
            own_estimates = information.solve(k, residual)
            root = (eigenvectors * np.sqrt(eigenvalues)).T
            roots.append(root)
            z.append(root @ information.inside(own_estimates))

            if strata.spaces[k].df > information.ranks[k]:
                own_residual = strata.project(k, residual)
                if len(eigenvalues):
                    own_residual -= strata.project(k, model.expand(own_estimates))
                sse[k] = own_residual @ own_residual
        sse = sample.without_rounding(sse)

        names = variance_names(sample.terms)
        matrix = coefficients(names, [space.variances for space in strata.spaces])
        df = np.array([space.df for space in strata.spaces], float) - information.outside
        flat = (sse == 0) & np.equal(information.ranks, 0)
        return cls(names, matrix, df, sse, roots, z, flat)

    def totals(self, values: Floats) -> Floats:
        """Values for the stacked rows, added up in each stratum."""
        return np.bincount(self.stratum, values, len(self.df))

    def at(self, theta: Floats) -> "StratumPoint | None":
        """The likelihood at these components, or None unless every live stratum's variance is positive."""
        xi = self.matrix @ theta
        size = np.abs(self.matrix @ np.abs(theta))
        positive = xi > _CANCELLED * size
        if not positive[self.live].all():
            return None
        return StratumPoint(self, xi)


class StratumPoint:
    """Generalized least squares at given stratum variances ξ.

    Each stratum's rows are divided by √ξₖ, and the stack is decomposed as QR. Qₖ is stratum k's rows of Q,
    and eₖ its part of the weighted residual.

    Attributes
    ----------
    xi : array
        The stratum variances.
    ss, error_df : array
        The two sides of Nelder's equations ssₖ = ξₖ dₖ (part IV, equations 20 to 25). With H the generalized
        least-squares projector, ssₖ = ‖Pₖ(I − H)y‖² and dₖ = tr Pₖ(I − H).
    value : float
        The restricted log-likelihood, −½ [Σ dfₖ log ξₖ + log|R'R| + Σ ssₖ/ξₖ], apart from a constant.
    """

    def __init__(self, likelihood: StratumLikelihood, xi: Floats) -> None:
        self.likelihood = likelihood
        # The variance of a stratum that is not live changes no estimate, so any of a fitting size will do.
        stand_in = 1.0
        if likelihood.live.any():
            stand_in = xi[likelihood.live].max()
        self.xi: Floats = np.where(likelihood.live, xi, stand_in)

        weight = 1 / np.sqrt(self.xi)[likelihood.stratum]
        weighted_z = likelihood.z * weight
        self.q, self.r = np.linalg.qr(likelihood.rows * weight[:, None])
        self._effects = weighted_z @ self.q
        self.residual = weighted_z - self.q @ self._effects

        leverage = (self.q**2).sum(axis=1)
        self.ss: Floats = likelihood.sse + self.xi * likelihood.totals(self.residual**2)
        self.error_df: Floats = likelihood.df - likelihood.totals(leverage)

        log_determinant = likelihood.df @ np.log(self.xi) + 2 * np.log(np.abs(self.r.diagonal())).sum()
        self.value = -0.5 * float(log_determinant + (self.ss / self.xi).sum())

    @cached_property
    def shift(self) -> Floats:
        """The generalized least-squares coordinates less the ordinary ones."""
        return np.linalg.solve(self.r, self._effects)

    def _by_stratum(self, values: Floats) -> list[Floats]:
        return [values[self.likelihood.stratum == k] for k in range(len(self.xi))]

    def derivatives(self) -> Derivatives:
        """The derivatives by θ, through those by ξ. Each of those is written times ξₖ, or times ξⱼξₖ:

        score                 (ssₖ/ξₖ − dₖ) / 2,
        expected information  [δⱼₖ(2dₖ − dfₖ) + tr Qⱼ'QⱼQₖ'Qₖ] / 2,
        observed information  δⱼₖ ssₖ/ξₖ − eⱼ'QⱼQₖ'eₖ − expected.
        """
        likelihood = self.likelihood
        q_parts = self._by_stratum(self.q)
        e_parts = self._by_stratum(self.residual)
        q_q = np.array([(q.T @ q).ravel() for q in q_parts])
        e_q = np.array([e @ q for e, q in zip(e_parts, q_parts, strict=True)])

        score = (self.ss / self.xi - self.error_df) / 2
        expected = (np.diag(2 * self.error_df - likelihood.df) + q_q @ q_q.T) / 2
        observed = np.diag(self.ss / self.xi) - e_q @ e_q.T - expected

        # ∂ξₖ/∂θ over ξₖ, for the live strata.
        chain = likelihood.matrix * (likelihood.live / self.xi)[:, None]
        return Derivatives(score @ chain, chain.T @ expected @ chain, chain.T @ observed @ chain)

    def jacobians(self) -> Floats:
        """The derivative of the coordinates' covariance (R'R)⁻¹ by each component.

        By ξₖ it is Aₖ'Aₖ/ξₖ, where A = QR⁻ᵀ maps the weighted responses to the estimates.
        """
        a_parts = self._by_stratum(np.linalg.solve(self.r, self.q.T).T)
        by_stratum = np.array([a.T @ a / xi for a, xi in zip(a_parts, self.xi, strict=True)])
        return np.tensordot(self.likelihood.matrix.T, by_stratum, 1)

    def from_estimated_weights(self, root: Floats) -> Floats:
        """Λ. In the weighted rows B is A = QR⁻ᵀ, P is I − QQ', and G is each stratum's change over its ξ."""
        likelihood = self.likelihood
        a = np.linalg.solve(self.r, self.q.T).T
        changes = likelihood.matrix @ root * (likelihood.live / self.xi)[:, None]
        total = np.zeros((a.shape[1], a.shape[1]))
        for change in changes.T:
            moved = a * change[likelihood.stratum, None]
            moved -= self.q @ (self.q.T @ moved)
            total += moved.T @ moved
        return total
