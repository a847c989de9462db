"""Charts of residuals: a panel for each stratum, and in it a point for each unit."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import NamedTuple

import altair as alt
import numpy as np
import pandas as pd
from scipy import special

from obswidgets.analysis.checks.notes import left_out_residuals
from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.diagnostics import forced_to_zero
from obswidgets.display.charts.standalone import Panels
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.errors import ObsError, counted, listing

# A panel draws at most so many points, among them all of the most extreme in each tail.
_MOST_POINTS = 1000
_TAIL = 100
# From this many points on, they are drawn small and faint.
_CROWD = 200
# Residuals that agree to this many decimals of the largest are equal, whatever their last bits.
_TIE_DECIMALS = 9
# Fitted values that span less than this share of the largest residual differ by rounding alone.
_NO_SPREAD = 1e-9


class _Kind(NamedTuple):
    """What the residuals are drawn against, and the line that they should follow."""

    title: str
    x_column: str
    x_title: str
    guide: Callable[[pd.DataFrame], alt.Chart]


def residuals(fit: Fit, *, words: Mapping[str, str] | None = None) -> alt.ConcatChart:
    """Residuals against fitted values: a panel for each stratum, and in it a point for each unit.

    Residuals that the design forces to zero, such as those of unreplicated entries, are counted under the
    title and not drawn.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    words : mapping, optional
        Plain names for strata, as in ``{"block:variety": "whole plots"}``.

    Returns
    -------
    altair.ConcatChart

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", "split-plot")
    >>> ow.charts.residuals(fit).description
    'Residuals of yield in each stratum: block, block:variety and Within.'
    """
    return _by_stratum(fit, _Kind("Residuals", "fitted", "fitted value", _zero_line), words or {})


def normal(fit: Fit, *, words: Mapping[str, str] | None = None) -> alt.ConcatChart:
    """Each stratum's ordered residuals against normal scores. Normal errors lie near the line.

    Parameters
    ----------
    fit : Fit
        The result of `ow.anova` or `ow.direct_anova`.
    words : mapping, optional
        Plain names for strata, as in ``{"block:variety": "whole plots"}``.

    Returns
    -------
    altair.ConcatChart

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("oats"), "yield", "split-plot")
    >>> ow.charts.normal(fit).title.text
    'Normal plots of the residuals of yield in each stratum'
    """
    kind = _Kind("Normal plots of the residuals", "score", "normal score", _normal_line)
    return _by_stratum(fit, kind, words or {})


def _zero_line(rows: pd.DataFrame) -> alt.Chart:
    line: alt.Chart = alt.Chart(pd.DataFrame({"residual": [0.0]})).mark_rule(color=NEUTRAL)
    return line.encode(y="residual:Q")


def _normal_line(rows: pd.DataFrame) -> alt.Chart:
    scores = rows["score"].iloc[[0, -1]]
    ends = pd.DataFrame({"score": scores, "residual": scores * rows["residual"].std()})
    line: alt.Chart = alt.Chart(ends).mark_line(color=NEUTRAL, strokeWidth=1)
    return line.encode(x="score:Q", y="residual:Q")


def _by_stratum(fit: Fit, kind: _Kind, words: Mapping[str, str]) -> Panels:
    require_fit(fit, "A chart")
    forced = forced_to_zero(fit.model, fit.residuals)
    table = fit.residuals[~forced]
    if table.empty:
        raise ObsError("The model fits every plot exactly, so there are no residuals. Leave out a term.")
    strata = [stratum.name for stratum in fit.strata]
    colours = stratum_colours([*strata, *table["stratum"].unique()])
    names = []
    panels = []
    for stratum, units in table.groupby("stratum", sort=False):
        name = words.get(str(stratum), str(stratum))
        names.append(name)
        panels.append(_panel(_with_scores(units), kind, name, colours[str(stratum)]))

    title = f"{kind.title} of {fit.response} in each stratum"
    remarks = [str(note) for note in fit.sample.origin]
    if forced.any():
        left_out = Counter(words.get(stratum, stratum) for stratum in fit.residuals["stratum"][forced])
        remarks.append(str(left_out_residuals(left_out)))
    heading = alt.TitleParams(title, subtitle=remarks or alt.Undefined, subtitleFontSize=11, anchor="start")
    description = " ".join([f"{title}: {listing(names)}.", *remarks])
    return Panels(concat=panels, columns=3, title=heading, description=description)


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


def _panel(rows: pd.DataFrame, kind: _Kind, name: str, colour: str) -> alt.LayerChart:
    x = kind.x_column
    x_axis = alt.Axis(title=kind.x_title, tickCount=4)
    if np.ptp(rows[x].to_numpy()) < _NO_SPREAD * rows["residual"].abs().max():
        # Rounding must not be spread over the axis.
        rows[x] = rows[x].mean()
        x_axis.format = ".4~r"
    shown = _thinned(rows)
    if len(shown) < _CROWD:
        points = alt.Chart(shown).mark_circle(color=colour, size=45, opacity=0.85)
    else:
        points = alt.Chart(shown).mark_circle(color=colour, size=14, opacity=0.6)
    points = points.encode(
        x=alt.X(f"{x}:Q", scale=alt.Scale(zero=False, padding=10), axis=x_axis),
        y=alt.Y("residual:Q", scale=alt.Scale(padding=10), axis=alt.Axis(title="residual", tickCount=5)),
        tooltip=["unit:N", alt.Tooltip("residual:Q", format=".4~r")],
    )
    count = counted(len(rows), "unit")
    if len(shown) < len(rows):
        count = f"{len(shown):,} of {count}, with all extremes"
    heading = alt.TitleParams(name, subtitle=count, fontSize=12, anchor="start", frame="group")
    return alt.LayerChart(layer=[kind.guide(rows), points], width=190, height=170, title=heading)
