"""The power of the response that best suits the model (Box and Cox, 1964)."""

import numpy as np
import pandas as pd
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.checks import notes
from obswidgets.analysis.inference.residual_space import ResidualSpace
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.sample import Sample
from obswidgets.errors import ObsError
from obswidgets.table import Table, Tabular

# The profile is shown at these powers, and its maximum and limits are sought between the first and the last.
_POWERS = np.linspace(-3, 3, 61).round(1)
# Half the 95% point of χ² on 1 df.
_DROP = float(special.chdtri(1, 0.05)) / 2
# With fewer df than this, some power can make the residuals vanish, whatever the truth.
_LEAST_DF = 3
_POWER_TOLERANCE = 1e-6
# Keeps the log of a perfect fit finite.
_TINY = 1e-300


class _Profile:
    """The log likelihood of a power, from the bottom stratum.

    It is −(ν/2) log S, where S is the residual sum of squares of the normalized power and ν its df. That is
    Box and Cox's Bayesian form. With the number of plots for ν, the limits would be far too narrow in a trial
    with many effects. A plot of leverage 1 adds nothing to S, so it is kept out of the normalizing too.
    """

    def __init__(self, space: ResidualSpace, positive: Floats) -> None:
        self.space = space
        logs = np.log(positive)
        self._logs = np.where(space.free, logs - logs[space.free].mean(), 0.0)

    def __call__(self, power: float) -> float:
        transformed = self._logs * special.exprel(power * self._logs)
        residuals = self.space.residuals(transformed)
        return float(-self.space.df / 2 * np.log(residuals @ residuals + _TINY))


class BoxCox(Tabular):
    """What ``fit.box_cox`` gives. It is always of the response as measured, whatever the fit's `transform`.

    Attributes
    ----------
    power, lower, upper : float
        The best power from −3 to 3, and its 95% limits. A limit that lies beyond those is infinite.
    suggestion : {"none", "sqrt", "log", "log1p"}
        The value of `transform` to try. It is "none" if a power of 1 is within the limits.
    table : DataFrame
        `transform, power, lrt, p`: the test of each of those against the best power.
    profile : DataFrame
        `power, loglik`: the log likelihood, less its maximum.
    notes : list of str
        The sentences shown under the table.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", ow.Design("variety*nitrogen", units="block/variety"))
    >>> fit.box_cox.table["transform"].tolist()
    ['none', 'sqrt', 'log']
    """

    def __init__(self, sample: Sample) -> None:
        space = ResidualSpace(sample.analysed.model, sample.terms.bottom)
        _require_profile(sample, space)
        shifted = bool(sample.measured.min() == 0)
        self._at = _Profile(space, sample.measured + int(shifted))
        on_grid = np.array([self._at(power) for power in _POWERS])
        self.power = self._best_power(on_grid)
        self._maximum = self._at(self.power)
        self.profile = pd.DataFrame({"power": _POWERS, "loglik": on_grid - self._maximum})
        outside = _POWERS[on_grid < self._maximum - _DROP]
        self.lower = self._limit(outside[outside < self.power].max(initial=-np.inf))
        self.upper = self._limit(outside[outside > self.power].min(initial=np.inf))

        powers = {"none": 1.0, "sqrt": 0.5, "log": 0.0}
        if shifted:
            powers["log1p"] = powers.pop("log")
        drops = {name: max(self._maximum - self._at(power), 0.0) for name, power in powers.items()}
        self.suggestion = "none"
        if drops["none"] > _DROP:
            self.suggestion = min(drops, key=lambda name: drops[name])

        lrt = 2 * np.array(list(drops.values()))
        columns = {"transform": list(powers), "power": list(powers.values())}
        caveats = self._notes(sample, shifted, fits=drops[self.suggestion] <= _DROP)
        title = f"Box–Cox profile of {sample.column}"
        self.table: NotedFrame = noted({**columns, "lrt": lrt, "p": special.chdtrc(1, lrt)}, title, caveats)
        self.notes: list[str] = self.table.attrs["notes"]

    def _best_power(self, on_grid: Floats) -> float:
        from scipy.optimize import minimize_scalar

        best = int(np.argmax(on_grid))
        bounds = (_POWERS[max(best - 1, 0)], _POWERS[min(best + 1, len(_POWERS) - 1)])
        options = {"xatol": _POWER_TOLERANCE}
        found = minimize_scalar(lambda power: -self._at(power), bounds=bounds, options=options)
        return float(found.x)

    def _limit(self, outside: float) -> float:
        """Where the profile crosses the 95% line, between the best power and one that is outside."""
        from scipy.optimize import brentq

        if np.isinf(outside):
            return float(outside)
        return float(brentq(lambda power: self._at(power) - self._maximum + _DROP, self.power, outside))

    def _notes(self, sample: Sample, shifted: bool, fits: bool) -> list[str]:
        in_use = "none"
        if sample.transform:
            in_use = sample.transform.name
        found = [*sample.origin, notes.box_cox_suggestion(self.suggestion, in_use, fits)]
        found.append(notes.best_power(self.power, self.lower, self.upper, sample.terms.bottom))
        if shifted:
            found.append(notes.one_added(sample.column))
        if in_use.startswith("arcsine") or sample.measured.max() <= 1:
            found.append(notes.arcsine_is_no_power())
        return found

    def to_table(self) -> Table:
        """The tests of the usual powers, with the best power and the suggestion among the notes."""
        return self.table.to_table()


def _require_profile(sample: Sample, space: ResidualSpace) -> None:
    if sample.measured.min() < 0:
        raise ObsError(notes.negative_response(sample.column))
    as_measured = sample.on_scale(None)
    residuals = space.residuals(as_measured.y)
    if space.df < _LEAST_DF or residuals @ residuals <= as_measured.rounding:
        raise ObsError(notes.no_error_for_box_cox(space.name, _LEAST_DF))
