"""The correlations between times, as a table whose cells are shaded. It needs no script."""

import math
from collections.abc import Sequence

from obswidgets._typing import Floats
from obswidgets.analysis.repeated.sphericity import Sphericity
from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.display.palette import BLUE, RED
from obswidgets.table import format_column

# With more times than this the cells are too many to hold numbers.
MOST_WITH_NUMBERS = 16
# With more than this, evenly spaced times stand for the rest.
_MOST_TIMES = 40
# The shade of a correlation of 1, out of 255. Text can still be read on it, on a light page or a dark one.
_DEEPEST = 170


def shown_times(times: int) -> range:
    return range(0, times, math.ceil(times / _MOST_TIMES))


def two_decimals(correlation: float) -> str:
    """'.85' or '−.12'."""
    if math.isnan(correlation):
        return ""
    return f"{round(correlation, 2) + 0.0:.2f}".replace("0.", ".").replace("-", "−")


def reading_advice(estimate: Sphericity) -> list[str]:
    """The sentences that go with any picture of a fit's correlations."""
    series = estimate.series
    sentences = [
        f"From the residuals of {len(series.complete):,} complete units; ε = {estimate.gg:.2f}.",
        "The plain tests suit equal correlations and equal standard deviations.",
    ]
    step = shown_times(series.times).step
    if step > 1:
        sentences.append(f"Only one time in {step} is shown.")
    return sentences


def correlation_grid(time: str, labels: Sequence[object], values: Floats, deviations: Floats | None) -> Html:
    """Times by times, with each time's standard deviation in a last column if `deviations` are given."""
    places = shown_times(len(labels))
    with_numbers = len(places) <= MOST_WITH_NUMBERS
    headings = [tag("th", time, scope="col")]
    if with_numbers:
        headings += [
            tag("th", str(labels[place]), scope="col", style="text-align:center") for place in places
        ]
    else:
        headings.append(tag("th", "in the same order", scope="colgroup", colspan=len(places)))
    last_cells: list[object] = [None] * len(labels)
    if deviations is not None:
        headings.append(tag("th", "s.d.", scope="col", style="text-align:right"))
        last_cells = [
            tag("td", text, style="text-align:right") for text in format_column(list(deviations), 3)
        ]
    rows = []
    for row in places:
        cells = [_cell(float(values[row, column]), with_numbers) for column in places]
        rows.append(tag("tr", tag("th", str(labels[row]), scope="row"), cells, last_cells[row]))
    head = tag("thead", tag("tr", headings))
    return scrolling("Correlations", tag("table", head, tag("tbody", rows), style="width:auto"))


def _cell(correlation: float, with_number: bool) -> Html:
    if math.isnan(correlation):
        return tag("td")
    colour = BLUE if correlation >= 0 else RED
    shade = f"background:{colour}{round(_DEEPEST * abs(correlation)):02x}"
    if with_number:
        return tag("td", two_decimals(correlation), style=f"{shade};text-align:center;padding:2px 6px")
    return tag("td", title=two_decimals(correlation), style=f"{shade};padding:0 6px")


def correlations_of(estimate: Sphericity) -> list[Html]:
    """A fit's correlations, with what to look for in them."""
    labels = estimate.covariances.index.tolist()
    grid = correlation_grid(estimate.series.time, labels, estimate.correlations, estimate.deviations)
    return [grid, note(" ".join(reading_advice(estimate)))]
