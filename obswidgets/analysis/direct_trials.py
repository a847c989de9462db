"""The direct analysis of many trials of one layout at once, for simulation."""

import numpy as np
from scipy import special

from obswidgets.analysis.estimator import joint_df
from obswidgets.analysis.ratios import Ratios
from obswidgets.design.model import FixedModel
from obswidgets.design.partition import Floats
from obswidgets.design.projection import OrthogonalSpaces
from obswidgets.design.strata import Terms
from obswidgets.errors import ObsError

_MOST_STEPS = 400
_TOLERANCE = 1e-7


def _basic_contrasts(strata: OrthogonalSpaces, terms: Terms) -> tuple[Floats, Floats]:
    """Contrasts that are eigenvectors in every stratum, plot by plot, and their efficiency factors."""
    space = FixedModel(terms).full
    plots = space.expand(np.eye(space.rank))
    matrices = np.array([plots.T @ strata.project(k, plots) for k in range(1, len(strata.spaces))])
    # Matrices that commute share the eigenvectors of a generic combination. The mean's eigenvalue is zero.
    vectors = np.linalg.eigh(np.tensordot(np.sqrt(np.arange(len(matrices)) + np.pi), matrices, 1))[1][:, 1:]
    turned = vectors.T @ matrices @ vectors
    factors = turned.diagonal(axis1=1, axis2=2)
    if np.abs(turned - factors[:, :, None] * np.eye(vectors.shape[1])).max() > 1e-7:
        raise ObsError(
            "This design is not generally balanced. Analyse its trials one by one with ow.direct_anova."
        )
    return plots @ vectors, np.where(factors > 1e-9, factors, 0.0)


def direct_tests(terms: Terms, y: Floats) -> tuple[Ratios, Floats]:
    """The F test of Treatments and the papers' χ² p, for y with a column for each trial.

    In a generally balanced design Nelder's equations fall apart contrast by contrast (Nelder, 1968). A trial
    that heads for a boundary is NaN.
    """
    if not terms.structure or not terms.treatments or set(terms.fixed) != set(terms.treatments):
        raise ObsError(
            "The direct analysis of many trials needs fixed treatments in random, orthogonal units."
        )
    strata = OrthogonalSpaces(terms.structure)
    contrasts, factors = _basic_contrasts(strata, terms)
    df = np.array([space.df for space in strata.spaces[1:]], float)
    if (df - factors.sum(axis=1)).min() < 1e-8:
        raise ObsError("A stratum has no error df, so there is no direct analysis. Replicate its units.")
    parts = [strata.project(k, y) for k in range(1, len(strata.spaces))]
    # Trials by strata by contrasts: each stratum's own estimate of each contrast.
    own = (
        np.stack([part.T @ contrasts for part in parts], axis=1)
        * (factors > 0)
        / np.where(factors, factors, 1)
    )
    sse = np.stack([(part**2).sum(axis=0) for part in parts], axis=1) - (own**2 * factors).sum(axis=2)
    sse = np.where(df > (factors > 0).sum(axis=1), sse, 0)

    def weigh(rows: np.ndarray) -> tuple[Floats, Floats, Floats, Floats]:
        weights = factors / xi[rows, :, None]
        precision = weights.sum(axis=1)
        shares = weights / precision[:, None]
        estimates = (shares * own[rows]).sum(axis=1)
        return precision, shares, estimates, own[rows] - estimates[:, None]

    xi, settled, active = np.ones(sse.shape), np.zeros(len(sse), bool), np.arange(len(sse))
    for _ in range(_MOST_STEPS):
        _, shares, _, residuals = weigh(active)
        error_df = df - shares.sum(axis=2)
        new = (sse[active] + (factors * residuals**2).sum(axis=2)) / error_df
        done = np.abs(new / xi[active] - 1).max(axis=1) < _TOLERANCE
        xi[active], settled[active] = new, done
        active = active[~done & (error_df.min(axis=1) > 1e-6) & (new.min(axis=1) > 0)]
        if not len(active):
            break

    rows = np.flatnonzero(settled)
    precision, shares, estimates, residuals = weigh(rows)
    # The observed information on the logarithms of the variances, as in StratumPoint.derivatives.
    pulls = np.sqrt(shares * factors / xi[rows, :, None]) * residuals
    information = -(shares @ shares.transpose(0, 2, 1)) / 2 - pulls @ pulls.transpose(0, 2, 1)
    information += np.eye(len(df)) * df / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        each = 2 / (shares * np.linalg.solve(information, shares)).sum(axis=1)
    count = factors.shape[1]
    f, df2 = np.full((2, len(sse)), np.nan)
    f[rows], df2[rows] = (precision * estimates**2).mean(axis=1), joint_df(each, np.ones(count))
    tests = Ratios(f, np.full(len(f), float(count)), df2, special.fdtrc(count, df2, f))
    return tests, special.chdtrc(count, count * f)
