"""Raw means shrinking to their predictions."""

import altair as alt
import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.charts.shrinkage_content import SIDES, ShrinkageContent
from obswidgets.display.charts.standalone import Layers
from obswidgets.display.palette import BLUE, NEUTRAL


def shrinkage(fit: Fit, term: str) -> alt.LayerChart:
    """Each level of a random term, with a line from its raw mean to its prediction.

    Parameters
    ----------
    fit : Fit
        Any analysis.
    term : str
        A random term above the bottom error.

    Returns
    -------
    altair.LayerChart
        The lines close in the more, the lower the heritability is.

    Examples
    --------
    >>> import obswidgets as ow
    >>> fit = ow.anova(ow.load("pastes"), "strength", ow.Design("", units="batch/cask"))
    >>> ow.charts.shrinkage(fit, "batch").title.text
    'Raw means of batch, and their predictions'
    """
    content = ShrinkageContent(fit, term)
    sides = content.rows.rename(columns=dict(zip(["raw", "predicted"], SIDES, strict=True)))
    rows = sides.melt("level", var_name="side", value_name="value")
    x = alt.X(
        "side:N", sort=list(SIDES), scale=alt.Scale(padding=0.2), axis=alt.Axis(title=None, labelAngle=0)
    )
    y = alt.Y("value:Q", scale=alt.Scale(zero=False), axis=alt.Axis(title=content.axis))
    levels = alt.Chart(rows).encode(x=x, y=y, detail="level:N", tooltip=["level:N", "value:Q"])
    centre = alt.Chart(pd.DataFrame({"value": [content.centre]})).encode(y=y)
    layers = [
        centre.mark_rule(color=NEUTRAL, strokeDash=[4, 3]),
        levels.mark_line(color=BLUE, strokeWidth=1, opacity=0.6),
        levels.mark_circle(color=BLUE, size=35, opacity=1),
    ]
    heading = alt.TitleParams(content.title, subtitle=content.remarks, subtitleFontSize=11, anchor="start")
    return Layers(layer=layers, width=300, height=280, title=heading, description=content.description)
