"""The correlations between the times of repeated measures."""

import altair as alt
import pandas as pd

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.repeated.sphericity import Sphericity
from obswidgets.display.charts.standalone import Layers
from obswidgets.display.correlations import MOST_WITH_NUMBERS, reading_advice, shown_times, two_decimals
from obswidgets.display.palette import BLUE, RED

# In pixels: a cell that holds a number, and one that does not.
_WIDE_CELL = 36
_NARROW_CELL = 14
# A correlation beyond this is shaded so deeply that its number is written in white.
_DEEP = 0.75


def correlations(fit: Fit) -> alt.LayerChart:
    """The correlation between each two times, in the residuals of a unit's readings.

    The plain tests of the repeated factor suit equal correlations and equal standard deviations. A band
    that fades away from the diagonal shows that near times are more alike than distant ones.

    Parameters
    ----------
    fit : Fit
        The analysis of a design that has a `repeated` factor.

    Returns
    -------
    altair.LayerChart
        The diagonal shows the standard deviation at each time.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("diet*week", units="diet:animal", repeated="week")
    >>> levels = {"diet": 2, "animal": 6, "week": 4}
    >>> data = ow.simulate(design, levels, {"diet:animal": 1, "Within": 1}, seed=1)
    >>> ow.charts.correlations(ow.anova(data, "y", design)).title.text
    'Correlations of y between levels of week'
    """
    require_fit(fit, "A chart")
    estimate = fit.correction.require_estimate()
    time = estimate.series.time
    rows = _rows(estimate)
    order = rows["first"].unique().tolist()

    x = alt.X("second:O", sort=order, axis=alt.Axis(title=time, labelAngle=0, labelOverlap=True))
    y = alt.Y("first:O", sort=order, axis=alt.Axis(title=time))
    scale = alt.Scale(domain=[-1, 0, 1], range=[RED, "#f7f7f7", BLUE], interpolate="rgb")
    shade = alt.Color("correlation:Q", scale=scale, legend=alt.Legend(title="correlation", tickCount=5))
    pairs = rows[(rows["first"] != rows["second"]) & rows["correlation"].notna()]
    cells = alt.Chart(pairs).encode(x=x, y=y)
    layers = [cells.mark_rect().encode(color=shade, tooltip=["first:O", "second:O", "text:N"])]

    remarks = [*map(str, fit.sample.origin), *reading_advice(estimate)]
    side = _NARROW_CELL * len(order)
    if len(order) <= MOST_WITH_NUMBERS:
        side = _WIDE_CELL * len(order)
        diagonal = alt.Chart(rows[rows["first"] == rows["second"]]).encode(x=x, y=y)
        layers.append(diagonal.mark_rect(color="#dddddd"))
        ink = alt.condition(f"abs(datum.correlation) > {_DEEP}", alt.value("white"), alt.value("black"))
        layers.append(cells.mark_text(fontSize=10).encode(text="text:N", color=ink))
        layers.append(
            diagonal.mark_text(fontSize=10, fontStyle="italic", color="black").encode(text="text:N")
        )
        remarks.append("The grey diagonal has the standard deviations.")

    title = f"Correlations of {fit.response} between levels of {time}"
    heading = alt.TitleParams(title, subtitle=remarks, subtitleFontSize=11, anchor="start")
    description = " ".join([f"{title}.", *remarks])
    return Layers(layer=layers, width=side, height=side, title=heading, description=description)


def _rows(estimate: Sphericity) -> pd.DataFrame:
    """A row for each pair of times. The text of a time with itself is its standard deviation."""
    labels = [str(label) for label in estimate.covariances.index.tolist()]
    values = estimate.correlations
    deviations = estimate.deviations
    places = shown_times(len(labels))
    rows = []
    for first in places:
        for second in places:
            text = two_decimals(values[first, second])
            if first == second:
                text = f"{deviations[first]:.3g}"
            rows.append([labels[first], labels[second], values[first, second], text])
    return pd.DataFrame(rows, columns=["first", "second", "correlation", "text"])
