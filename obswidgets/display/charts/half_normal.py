"""The half-normal plot of a factorial's effects (Daniel, 1959), with a panel for each stratum."""

from collections.abc import Mapping

import altair as alt
import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.charts.half_normal_content import (
    PANELS_IN_ROW,
    X_TITLE,
    Y_TITLE,
    EffectsPanel,
    HalfNormalContent,
)
from obswidgets.display.charts.standalone import Panels
from obswidgets.display.palette import NEUTRAL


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
    content = HalfNormalContent(fit, words or {})
    subtitle = content.remarks or alt.Undefined
    heading = alt.TitleParams(content.title, subtitle=subtitle, subtitleFontSize=11, anchor="start")
    panels = [_panel(panel) for panel in content.panels]
    return Panels(concat=panels, columns=PANELS_IN_ROW, title=heading, description=content.description)


def _panel(panel: EffectsPanel) -> alt.LayerChart:
    x = alt.X("score:Q", axis=alt.Axis(title=X_TITLE, tickCount=4), scale=alt.Scale(zero=True))
    y = alt.Y("size:Q", axis=alt.Axis(title=Y_TITLE, tickCount=5), scale=alt.Scale(zero=True))
    points = alt.Chart(panel.points).mark_circle(color=panel.colour, size=50, opacity=0.9)
    layers = [points.encode(x=x, y=y, tooltip=["source:N", alt.Tooltip("effect:Q", format=".4~r")])]
    if panel.margin is not None:
        layers.append(alt.Chart(panel.line).mark_line(color=NEUTRAL, strokeWidth=1).encode(x=x, y=y))
        rule = alt.Chart(pd.DataFrame({"size": [panel.margin]})).mark_rule(color=NEUTRAL, strokeDash=[4, 3])
        layers.append(rule.encode(y=y))
    names = alt.Chart(panel.names).mark_text(align="right", dx=-7, color=panel.colour)
    layers.append(names.encode(x=x, y=y, text="source:N"))
    heading = alt.TitleParams(panel.name, subtitle=panel.count, fontSize=12, anchor="start", frame="group")
    return alt.LayerChart(layer=layers, width=280, height=230, title=heading)
