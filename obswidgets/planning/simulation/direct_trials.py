"""The direct analysis of many trials at once."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.anova import direct_anova
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.variance.nelder import TOLERANCE
from obswidgets.design.layout.layout import Layout
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.truth import spare_response
from obswidgets.progress import steps

_MOST_STEPS = 300


@dataclass(frozen=True)
class DirectTests:
    """Sources by trials. A trial is NaN where a stratum's variance heads for zero or does not settle."""

    sources: list[str]
    df: Floats
    p: Floats
    df2: Floats
    p_f: Floats


class DirectTrials:
    """Under general balance (Nelder, 1965) each basic contrast is estimated once in each stratum, so Nelder's
    equations need only sums, and all trials step together. Other designs are analysed trial by trial."""

    def __init__(self, layout: Layout, example: Floats) -> None:
        if layout.design.covariates:
            raise ObsError("The direct analysis takes no covariates. Leave them out of the design.")
        self.layout = layout
        fit = self._fit(example)
        sets = [fit.treatments, *(s for s in fit.sets if s.df < fit.treatments.df)]
        self.sources, self.df = [s.name for s in sets], np.array([s.df for s in sets], float)
        strata, model = fit.information.strata, fit.model.full
        # A stratum of fixed units has no variance to estimate, and no information on the treatments.
        live = np.flatnonzero(fit.likelihood.live).tolist()
        self.lattice, self.spaces = strata.lattice, [strata.spaces[k] for k in live]
        rows = fit.treatments.rows
        parts = [strata.project(k, model.expand(rows.T)) for k in live]
        forms = np.array([part.T @ part for part in parts] + [rows @ s.project(rows.T) for s in sets])
        # Matrices that commute share the eigenvectors of a generic combination.
        basic = np.linalg.eigh(np.tensordot(np.random.default_rng(0).uniform(1, 2, len(forms)), forms, 1))[1]
        forms = basic.T @ forms @ basic
        diagonals = np.einsum("kjj->kj", forms)
        self.balanced = bool(
            np.abs(forms - diagonals[:, :, None] * np.eye(len(basic))).max() < 1e-8
            and np.allclose(diagonals[: len(live)].sum(axis=0), 1)
            and np.linalg.matrix_rank(fit.likelihood.matrix[live]) == len(live)
            and sum(space.df for space in self.spaces) - len(rows) == layout.plots - model.rank
        )
        _, first, self.group, self.counts = np.unique(
            diagonals.round(7) + 0.0, axis=1, return_index=True, return_inverse=True, return_counts=True
        )
        shares = np.where(diagonals[:, first] > 1e-8, diagonals[:, first], 0)
        self.efficiency, self.members = shares[: len(parts)], shares[len(parts) :].round()
        self.contrasts = np.array([(part @ basic).T for part in parts])

    def _fit(self, y: Floats) -> DirectFit:
        name = spare_response(self.layout.design)
        return direct_anova(self.layout.to_frame().assign(**{name: y}), name, self.layout.design)

    def one_by_one(self, y: Floats) -> DirectTests:
        found = np.full((3, len(self.sources), y.shape[1]), np.nan)
        for trial, column in enumerate(steps(y.T, "Analysing each trial", y.shape[1])):
            try:
                fit = self._fit(column)
                if not fit.boundary:
                    found[..., trial] = fit.table.set_index("source").loc[self.sources, ["p", "df2", "p_f"]].T
            except ObsError:
                continue
        return DirectTests(self.sources, self.df, *found)

    def together(self, y: Floats) -> DirectTests:
        """Axes are k and l for strata, g for groups of like contrasts, and t for trials."""
        e, counts = self.efficiency[:, :, None], self.counts[:, None]
        totals, pieces = self.contrasts @ y, self.lattice.sums_of_squares(y)
        groups = [totals[:, self.group.ravel() == g] for g in range(len(counts))]
        products = np.stack([np.einsum("kjt,ljt->klt", own, own) for own in groups], axis=2)
        whole = np.array([pieces[list(space.pieces)].sum(axis=0) for space in self.spaces])
        df = np.array([[space.df] for space in self.spaces], float)

        def point(xi: Floats, at: np.ndarray | slice) -> tuple[Floats, ...]:
            """Both sides of Nelder's equations (Caliński et al., 2020, 20 to 25), and their parts."""
            information = (e / xi[:, None]).sum(axis=0)
            with_estimates = np.einsum("klgt,lt->kgt", products[..., at], 1 / xi) / information
            estimates = np.einsum("kgt,kt->gt", with_estimates, 1 / xi) / information
            weights = e / xi[:, None] / information
            ss = whole[:, at] + (e * estimates - 2 * with_estimates).sum(axis=1)
            return ss, df - (counts * weights).sum(axis=1), weights, with_estimates, estimates, information

        xi, moving = np.ones(whole.shape), np.arange(y.shape[1])
        failed = np.zeros(y.shape[1], bool)
        for _ in range(_MOST_STEPS):
            ss, error_df, *_ = point(xi[:, moving], moving)
            step = ss / error_df
            lost = ~(step.min(axis=0) > 1e-6 * step.max(axis=0)) | (error_df.min(axis=0) < 1e-5)
            settled = np.abs(step / xi[:, moving] - 1).max(axis=0) < 1000 * TOLERANCE
            failed[moving[lost]] = True
            xi[:, moving] = np.where(lost, 1.0, step)
            if not len(moving := moving[~lost & ~settled]):
                break
        failed[moving] = True

        ss, error_df, weights, with_estimates, estimates, information = point(xi, slice(None))
        # Satterthwaite's df come from the observed information on the logarithms of the stratum variances.
        mixed = e[:, None] * with_estimates[None]
        pulls = products - mixed - mixed.swapaxes(0, 1) + e[:, None] * e[None] * estimates
        observed = -(pulls / information).sum(axis=2) / (xi[:, None] * xi[None])
        observed -= np.einsum("kgt,lgt->klt", counts * weights, weights) / 2
        observed += np.eye(len(df))[:, :, None] * (ss / xi - error_df + df / 2)
        observed[..., failed] = np.eye(len(df))[:, :, None]
        solved = np.linalg.solve(observed.transpose(2, 0, 1), weights.transpose(2, 0, 1))
        own_df = 2 / np.einsum("tkg,kgt->gt", solved, weights)
        df2 = np.array([_joint_df(own_df[own > 0], counts[own > 0]) for own in self.members])
        wald, df1 = np.where(failed, np.nan, self.members @ (estimates * information)), self.df[:, None]
        p, p_f = special.chdtrc(df1, wald), special.fdtrc(df1, df2, wald / df1)
        return DirectTests(self.sources, self.df, p, np.where(failed, np.nan, df2), p_f)


def _joint_df(df: Floats, times: np.ndarray) -> Floats:
    """`estimator.joint_df`, for a column of df in each trial."""
    with np.errstate(divide="ignore", invalid="ignore"):
        matched = 2 + times.sum() / (times / (df - 2)).sum(axis=0)
    return np.where(df.min(axis=0) > 2, matched, np.minimum(2.0, df.max(axis=0)))
