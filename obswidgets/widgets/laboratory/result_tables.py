"""The tables of the laboratory and the planner, whose last column is often a picture."""

from collections.abc import Sequence

from obswidgets.display.markup import Html, scrolling, tag
from obswidgets.errors import ObsError

Row = Sequence[object]

# A rate within this many standard errors of its nominal value is put down to chance.
CHANCE = 3
# A rate from here up would be rounded to 100.0%.
_ROUNDS_TO_ALL = 0.9995


def table(label: str, header: Row, align: str, groups: Sequence[Sequence[Row]]) -> Html:
    """Groups of rows, with a rule between groups. `align` has l, r, or p for a picture, for each column."""
    head = tag("thead", _row(header, align, is_header=True))
    bodies = []
    for group in groups:
        bodies.append(tag("tbody", [_row(cells, align, is_header=False) for cells in group]))
    return scrolling(label, tag("table", head, bodies, class_="ow-bench-table"))


def _row(cells: Row, align: str, is_header: bool) -> Html:
    return tag("tr", [_cell(content, side, is_header) for content, side in zip(cells, align, strict=True)])


def _cell(content: object, side: str, is_header: bool) -> Html:
    style = "text-align:left"
    if side == "r":
        style = "text-align:right"
    if side == "p":
        return tag("td", content, class_="ow-drawn", style=style)
    if is_header:
        return tag("th", content, style=style, scope="col")
    return tag("td", content, style=style)


def headed(heading: object, rows: Sequence[Row]) -> list[Row]:
    """A group of rows with one more column in front, which holds the heading in the first row only."""
    first, *others = rows
    return [[heading, *first], *([None, *row] for row in others)]


def quiet(text: str) -> Html:
    return tag("span", text, class_="ow-quiet")


def percent(rate: float, error: float = 0.0) -> list[object]:
    """Only a rate that is 1 shows as 100%, and an error never shows as 0."""
    text = f"{rate:.1%}"
    if _ROUNDS_TO_ALL <= rate < 1:
        text = ">99.9%"
    if not error:
        return [text]
    return [text, quiet(f" ± {max(100 * error, 0.1):.1f}")]


def short(value: float) -> str:
    """Four significant digits, with no exponent unless the number is huge or tiny."""
    return f"{significant(value, 4):.10g}"


def significant(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")


def advice_card(error: ObsError) -> Html:
    """What stands in the place of a view that does not suit the design."""
    return tag("p", str(error), class_="ow-card")
