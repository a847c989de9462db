"""The direct analysis away from its solution: at a step of the iteration, and at other variance ratios."""

from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.variance.nelder import StratumPoint

# Large enough to stand for infinity, and finite so that the strata above keep their proportions.
_ENDLESS = 1e8


def nelder_step(fit: DirectFit, step: int) -> pd.DataFrame:
    """By stratum: a step's variance, and the residual SS and error df that the fit with it leaves.

    Their quotient solves Nelder's equations for the next step (part IV, equations 23 to 25). A variance
    of zero allows no fit, and leaves them NaN.
    """
    variances, live = fit.iteration.history[step], fit.likelihood.live
    ss = df = np.full(live.sum(), np.nan)
    if variances[live].min() > 1e-20 * variances[live].max():
        point = StratumPoint(fit.likelihood, variances)
        ss, df = point.ss[live], point.error_df[live]
    quotient = np.divide(ss, df, out=np.full(len(df), np.nan), where=df > 1e-9)
    columns = {"variance": variances[live], "ss": ss, "df": df, "quotient": quotient}
    return pd.DataFrame(columns, index=fit.iterations.columns)


def sharing_strata(fit: DirectFit) -> list[str]:
    """The strata that hold a part, and not all, of some contrast's information, from the top down."""
    eigen = [pair for pair, live in zip(fit.information.eigen, fit.likelihood.live, strict=True) if live]
    names = fit.stratum_variances.index
    shared = [name for name, (values, _) in zip(names, eigen, strict=True) if (values < 1 - 1e-8).any()]
    return list(dict.fromkeys(shared))


class Recovery:
    """Estimates as one stratum's weight changes: the variance of the lowest sharing stratum over its own.

    The strata of larger units keep their proportion to it, so at weight 0 its units are as good as fixed.
    """

    def __init__(self, fit: DirectFit, stratum: str) -> None:
        self.fit, self.stratum = fit, stratum
        self.variances = fit.stratum_variances.groupby(level=0, sort=False).first()
        self.lowest = sharing_strata(fit)[-1]
        self.estimated = float(self.variances[self.lowest] / self.variances[stratum])
        units = {s.name: s.partition for s in fit.sample.terms.strata}
        self.moving = [name for name in self.variances.index if units[stratum].refines(units[name])]

    def at(self, weight: float) -> Floats:
        scale = self.estimated / max(weight, min(self.estimated, 1) / _ENDLESS)
        return self.fit.estimates_at(self.variances[self.moving] * scale)["estimate"].to_numpy()

    @cached_property
    def within(self) -> Floats:
        return self.at(0)
