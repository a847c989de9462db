"""What a picture of residuals shows, whether Altair or Matplotlib draws it."""

from collections import Counter
from collections.abc import Mapping

import numpy as np
import pandas as pd
from scipy import special

from obswidgets.analysis.checks.notes import left_out_residuals
from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.diagnostics import forced_to_zero
from obswidgets.display.palette import stratum_colours
from obswidgets.errors import ObsError, counted, listing

PANELS_IN_ROW = 3
# A panel draws at most so many points, among them all of the most extreme in each tail.
_MOST_POINTS = 1000
_TAIL = 100
# From this many points on, they are drawn small and faint.
_CROWD = 200
# Residuals that agree to this many decimals of the largest are equal, whatever their last bits.
_TIE_DECIMALS = 9
# Fitted values that span less than this share of the largest residual differ by rounding alone.
_NO_SPREAD = 1e-9


class Panel:
    """One stratum's units. It is `flat` if they all have one value of `x_column`."""

    def __init__(self, units: pd.DataFrame, x_column: str, name: str, colour: str) -> None:
        self.name = name
        self.colour = colour
        rows = _with_scores(units)
        self.flat = bool(np.ptp(rows[x_column].to_numpy()) < _NO_SPREAD * rows["residual"].abs().max())
        if self.flat:
            # Rounding must not be spread over the axis.
            rows[x_column] = rows[x_column].mean()
        self.shown = _thinned(rows)
        self.crowded = len(self.shown) >= _CROWD
        self.count = counted(len(rows), "unit")
        if len(self.shown) < len(rows):
            self.count = f"{len(self.shown):,} of {self.count}, with all extremes"
        end_scores = rows["score"].iloc[[0, -1]]
        self.normal_line = pd.DataFrame(
            {"score": end_scores, "residual": end_scores * rows["residual"].std()}
        )


class ResidualsContent:
    """A panel for each stratum, with the residuals against `x_column`. `words` name the strata."""

    def __init__(self, fit: Fit, subject: str, x_column: str, x_title: str, words: Mapping[str, str]) -> None:
        require_fit(fit, "A chart")
        forced = forced_to_zero(fit.model, fit.residuals)
        table = fit.residuals[~forced]
        if table.empty:
            raise ObsError("The model fits every plot exactly, so there are no residuals. Leave out a term.")
        self.x_column = x_column
        self.x_title = x_title
        strata = [stratum.name for stratum in fit.strata]
        colours = stratum_colours([*strata, *table["stratum"].unique()])
        self.panels = []
        for stratum, units in table.groupby("stratum", sort=False):
            name = words.get(str(stratum), str(stratum))
            self.panels.append(Panel(units, x_column, name, colours[str(stratum)]))
        self.title = f"{subject} of {fit.response} in each stratum"
        self.remarks = [str(note) for note in fit.sample.origin]
        if forced.any():
            left_out = Counter(words.get(stratum, stratum) for stratum in fit.residuals["stratum"][forced])
            self.remarks.append(str(left_out_residuals(left_out)))
        names = listing(panel.name for panel in self.panels)
        self.description = " ".join([f"{self.title}: {names}.", *self.remarks])


def against_fitted(fit: Fit, words: Mapping[str, str]) -> ResidualsContent:
    return ResidualsContent(fit, "Residuals", "fitted", "fitted value", words)


def against_scores(fit: Fit, words: Mapping[str, str]) -> ResidualsContent:
    return ResidualsContent(fit, "Normal plots of the residuals", "score", "normal score", words)


def _with_scores(units: pd.DataFrame) -> pd.DataFrame:
    """The units in order of residual, with Blom's (1958) normal scores. Ties keep the units' order."""
    relative = units["residual"] / units["residual"].abs().max()
    order = np.argsort(relative.round(_TIE_DECIMALS).to_numpy(), kind="stable")
    rows = units.iloc[order].drop(columns="stratum")
    ranks = np.arange(1, len(rows) + 1)
    rows["score"] = special.ndtri((ranks - 0.375) / (len(rows) + 0.25))
    return rows


def _thinned(rows: pd.DataFrame) -> pd.DataFrame:
    """Of rows in order of residual, both tails whole and the rest at even steps."""
    count = len(rows)
    if count <= _MOST_POINTS:
        return rows
    lower_tail = np.arange(_TAIL)
    middle = np.linspace(_TAIL, count - _TAIL - 1, _MOST_POINTS - 2 * _TAIL).astype(int)
    upper_tail = np.arange(count - _TAIL, count)
    return rows.iloc[np.concatenate([lower_tail, middle, upper_tail])]
