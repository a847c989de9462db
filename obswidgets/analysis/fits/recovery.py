"""The direct analysis away from its solution: at a step of the iteration, and at other variance ratios."""

from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.variance.stratum_likelihood import StratumPoint

# Large enough to stand for infinity, and finite so that the strata above keep their proportions.
ENDLESS = 1e8
# A variance below this share of the largest is zero, and no fit can be weighted by it.
ZERO_VARIANCE = 1e-20
# Fewer error df than this are none, apart from rounding.
NO_DF = 1e-9
# An efficiency factor within this of 1 is 1, apart from rounding.
FULL_EFFICIENCY = 1e-8


def nelder_step(fit: DirectFit, step: int) -> pd.DataFrame:
    """By stratum: a step's variance, and the residual SS and error df that the fit with it leaves.

    Their quotient solves Nelder's equations for the next step (part IV, equations 23 to 25). A variance
    of zero allows no fit, and leaves them NaN.
    """
    variances = fit.iteration.history[step]
    live = fit.likelihood.live
    ss = np.full(live.sum(), np.nan)
    df = np.full(live.sum(), np.nan)
    if variances[live].min() > ZERO_VARIANCE * variances[live].max():
        point = StratumPoint(fit.likelihood, variances)
        ss = point.ss[live]
        df = point.error_df[live]
    quotient = np.divide(ss, df, out=np.full(len(df), np.nan), where=df > NO_DF)
    columns = {"variance": variances[live], "ss": ss, "df": df, "quotient": quotient}
    return pd.DataFrame(columns, index=fit.iterations.columns)


def sharing_strata(fit: DirectFit) -> list[str]:
    """The strata that hold a part, and not all, of some contrast's information, from the top down."""
    live = np.flatnonzero(fit.likelihood.live)
    sharing = []
    for name, k in zip(fit.stratum_variances.index, live, strict=True):
        efficiencies, _ = fit.information.eigen[k]
        if (efficiencies < 1 - FULL_EFFICIENCY).any() and name not in sharing:
            sharing.append(name)
    return sharing


class Recovery:
    """Estimates as one stratum's weight changes: the variance of the lowest sharing stratum over its own.

    The strata of larger units keep their proportion to it, so at weight 0 its units are as good as fixed.
    """

    def __init__(self, fit: DirectFit, stratum: str) -> None:
        self.fit = fit
        self.stratum = stratum
        self.variances = fit.stratum_variances.groupby(level=0, sort=False).first()
        self.lowest = sharing_strata(fit)[-1]
        self.estimated = float(self.variances[self.lowest] / self.variances[stratum])
        units = {each.name: each.partition for each in fit.strata}
        self.moving = [name for name in self.variances.index if units[stratum].refines(units[name])]

    def at(self, weight: float) -> Floats:
        """The treatments' estimates at this weight."""
        least_weight = min(self.estimated, 1) / ENDLESS
        scale = self.estimated / max(weight, least_weight)
        estimates = self.fit.estimates_at(self.variances[self.moving] * scale)
        return np.asarray(estimates["estimate"])

    @cached_property
    def within(self) -> Floats:
        """The estimates with no information recovered from the stratum."""
        return self.at(0)
