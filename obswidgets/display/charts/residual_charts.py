"""Charts of residuals: a panel for each stratum, and in it a point for each unit."""

from collections.abc import Callable, Mapping

import altair as alt
import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.charts.residual_content import (
    PANELS_IN_ROW,
    Panel,
    ResidualsContent,
    against_fitted,
    against_scores,
)
from obswidgets.display.charts.standalone import Panels
from obswidgets.display.palette import NEUTRAL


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
    return _by_stratum(against_fitted(fit, words or {}), _zero_line)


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
    return _by_stratum(against_scores(fit, words or {}), _normal_line)


def _zero_line(panel: Panel) -> alt.Chart:
    line: alt.Chart = alt.Chart(pd.DataFrame({"residual": [0.0]})).mark_rule(color=NEUTRAL)
    return line.encode(y="residual:Q")


def _normal_line(panel: Panel) -> alt.Chart:
    line: alt.Chart = alt.Chart(panel.normal_line).mark_line(color=NEUTRAL, strokeWidth=1)
    return line.encode(x="score:Q", y="residual:Q")


def _by_stratum(content: ResidualsContent, guide: Callable[[Panel], alt.Chart]) -> Panels:
    """`guide` draws the line that the residuals should follow."""
    panels = [_panel(panel, content, guide(panel)) for panel in content.panels]
    subtitle = content.remarks or alt.Undefined
    heading = alt.TitleParams(content.title, subtitle=subtitle, subtitleFontSize=11, anchor="start")
    return Panels(concat=panels, columns=PANELS_IN_ROW, title=heading, description=content.description)


def _panel(panel: Panel, content: ResidualsContent, guide: alt.Chart) -> alt.LayerChart:
    x_axis = alt.Axis(title=content.x_title, tickCount=4)
    if panel.flat:
        x_axis.format = ".4~r"
    if panel.crowded:
        points = alt.Chart(panel.shown).mark_circle(color=panel.colour, size=14, opacity=0.6)
    else:
        points = alt.Chart(panel.shown).mark_circle(color=panel.colour, size=45, opacity=0.85)
    points = points.encode(
        x=alt.X(f"{content.x_column}:Q", scale=alt.Scale(zero=False, padding=10), axis=x_axis),
        y=alt.Y("residual:Q", scale=alt.Scale(padding=10), axis=alt.Axis(title="residual", tickCount=5)),
        tooltip=["unit:N", alt.Tooltip("residual:Q", format=".4~r")],
    )
    heading = alt.TitleParams(panel.name, subtitle=panel.count, fontSize=12, anchor="start", frame="group")
    return alt.LayerChart(layer=[guide, points], width=190, height=170, title=heading)
