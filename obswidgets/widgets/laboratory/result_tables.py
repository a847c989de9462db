"""The tables of the laboratory and the planner, whose last column is often a picture."""

from collections.abc import Sequence

from obswidgets.display.charts.distributions import WARNING, Axis
from obswidgets.display.markup import Html, classes, scrolling, tag
from obswidgets.display.palette import COLOURS, NEUTRAL

ALPHA = 0.05


def table(
    label: str, header: Sequence[object], align: str, groups: Sequence[Sequence[Sequence[object]]]
) -> Html:
    """Groups of rows, with a rule between groups. `align` has l, r, or p for a picture, for each column."""

    def row(cells: Sequence[object], name: str) -> Html:
        more = {"scope": "col"} if name == "th" else {}
        return tag(
            "tr",
            [
                tag(
                    "td" if side == "p" else name,
                    cell,
                    class_=classes(ow_drawn=side == "p"),
                    style=f"text-align:{'right' if side == 'r' else 'left'}",
                    **({} if side == "p" else more),
                )
                for cell, side in zip(cells, align, strict=True)
            ],
        )

    bodies = [tag("tbody", [row(cells, "td") for cells in group]) for group in groups]
    return scrolling(label, tag("table", tag("thead", row(header, "th")), bodies, class_="ow-results"))


def percent(rate: float, error: float = 0.0) -> list[object]:
    """Only a rate that is 1 shows as 100%, and an error never shows as 0."""
    text = ">99.9%" if 0.9995 <= rate < 1 else f"{rate:.1%}"
    return [text, bool(error) and tag("span", f" ± {max(100 * error, 0.1):.1f}", class_="ow-quiet")]


def rate_axis(rates: Sequence[float], width: int) -> Axis:
    high = next(end for end in (0.25, 0.5, 1.0) if end >= max(rates, default=0))
    return Axis(0, high, width, percent=True)


def size_cells(axis: Axis, rate: float, error: float, trials: int, exact: bool = False) -> list[object]:
    """A test's true size, its bar and a verdict. Three standard errors are put down to chance."""
    off = 0 if exact else (rate - ALPHA) / (ALPHA * (1 - ALPHA) / trials) ** 0.5
    colour, verdict = COLOURS[2], tag("span", "exact" if exact else "close to 5%", class_="ow-quiet")
    if off > 3:
        colour, verdict = WARNING, tag("span", "too often", class_="ow-bad")
    elif off < -3:
        colour, verdict = NEUTRAL, tag("span", "too seldom")
    return [
        percent(rate, error),
        axis.bar(rate, error, colour, ALPHA),
        tag("span", verdict, class_="ow-whole"),
    ]
