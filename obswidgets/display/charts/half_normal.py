"""The half-normal plot of a factorial's effects (Daniel, 1959), with a panel for each stratum."""

from collections.abc import Mapping

import altair as alt
import numpy as np
import pandas as pd
from scipy import special

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.charts.standalone import Panels
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.errors import counted, listing

# At most this many effects are named in a panel. The rest show their names when pointed at.
_MOST_NAMED = 8
# Two names are kept apart by this share of the panel's height.
_NAME_HEIGHT = 0.055


def half_normal(fit: Fit, *, words: Mapping[str, str] | None = None) -> alt.ConcatChart:
    """The sizes of a factorial's effects against half-normal scores, in each stratum.

    Effects that are only error lie near the line, whose slope is the pseudo standard error of `fit.lenth`.
    Those beyond its margin of error, the dashed line, are named.

    Parameters
    ----------
    fit : Fit
        The analysis of a factorial, usually an unreplicated one.
    words : mapping, optional
        Plain names for strata, as in ``{"block:variety": "whole plots"}``.

    Returns
    -------
    altair.ConcatChart

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("npk"), "yield", ow.Design("N*P*K", units="block"))
    >>> ow.charts.half_normal(fit).title.text
    'Half-normal plots of the effects on yield in each stratum'
    """
    require_fit(fit, "A chart")
    table = pd.DataFrame(fit.lenth)
    colours = stratum_colours([*(stratum.name for stratum in fit.strata), *table["stratum"].unique()])
    names = []
    panels = []
    for stratum, effects in table.groupby("stratum", sort=False):
        name = (words or {}).get(str(stratum), str(stratum))
        names.append(name)
        panels.append(_panel(effects, name, colours[str(stratum)]))

    title = f"Half-normal plots of the effects on {fit.response} in each stratum"
    remarks = [str(note) for note in fit.sample.origin]
    if table["me"].notna().any():
        remarks.append("Effects above the dashed line have p below .05 by Lenth's test.")
    heading = alt.TitleParams(title, subtitle=remarks or alt.Undefined, subtitleFontSize=11, anchor="start")
    description = " ".join([f"{title}: {listing(names)}.", *remarks])
    return Panels(concat=panels, columns=2, title=heading, description=description)


def _panel(effects: pd.DataFrame, name: str, colour: str) -> alt.LayerChart:
    """`effects` are one stratum's rows of `fit.lenth`, which has the largest first."""
    count = len(effects)
    ranks = np.arange(count, 0, -1)
    rows = effects[["source", "effect"]].assign(size=effects["effect"].abs())
    rows["score"] = special.ndtri(0.5 + 0.5 * (ranks - 0.5) / count)
    x = alt.X("score:Q", axis=alt.Axis(title="half-normal score", tickCount=4), scale=alt.Scale(zero=True))
    y = alt.Y("size:Q", axis=alt.Axis(title="size of effect", tickCount=5), scale=alt.Scale(zero=True))
    points = alt.Chart(rows).mark_circle(color=colour, size=50, opacity=0.9)
    layers = [points.encode(x=x, y=y, tooltip=["source:N", alt.Tooltip("effect:Q", format=".4~r")])]

    subtitle = counted(count, "effect")
    margin = effects["me"].iloc[0]
    named = rows
    if np.isnan(margin):
        subtitle += ", with no test"
    else:
        scores = np.array([0, rows["score"].max()])
        ends = pd.DataFrame({"score": scores, "size": scores * effects["pse"].iloc[0]})
        layers.append(alt.Chart(ends).mark_line(color=NEUTRAL, strokeWidth=1).encode(x=x, y=y))
        rule = alt.Chart(pd.DataFrame({"size": [margin]})).mark_rule(color=NEUTRAL, strokeDash=[4, 3])
        layers.append(rule.encode(y=y))
        named = rows[rows["size"] > margin]
    labels = alt.Chart(_kept_apart(named.head(_MOST_NAMED))).mark_text(align="right", dx=-7, color=colour)
    layers.append(labels.encode(x=x, y=y, text="source:N"))
    heading = alt.TitleParams(name, subtitle=subtitle, fontSize=12, anchor="start", frame="group")
    return alt.LayerChart(layer=layers, width=280, height=230, title=heading)


def _kept_apart(named: pd.DataFrame) -> pd.DataFrame:
    """The places of the names, the highest first. One that would overprint the next is raised."""
    heights = named["size"].tolist()
    gap = _NAME_HEIGHT * max(heights, default=0)
    for place in reversed(range(len(heights) - 1)):
        heights[place] = max(heights[place], heights[place + 1] + gap)
    return named.assign(size=heights)
