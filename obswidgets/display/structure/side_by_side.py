"""The tests of one trial under two designs, as in Díaz-Pachón et al., Tables 9 to 11."""

import math
from typing import NamedTuple

import pandas as pd

from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.display.structure.ems_view import against, breakable, marked
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import listing
from obswidgets.table import Table, format_df, format_f, format_p


class Test(NamedTuple):
    against: object
    df1: float
    df2: float
    F: float
    p: float


def tests_by_term(table: pd.DataFrame, reading: Reading | None) -> dict[str, Test]:
    """Each treatment term's test; of several, that in the lowest stratum. `reading` is None under REML."""
    found: dict[str, Test] = {}
    for place, row in enumerate(table.itertuples()):
        untested = reading is not None and not reading.lines[place].against
        if not row.source.startswith(RESIDUAL) and not (untested and row.source in found):
            f, p = getattr(row, "F", math.nan), getattr(row, "p", math.nan)
            found[row.source] = Test(against(reading, place) if reading else "REML", row.df1, row.df2, f, p)
    return found


def _cells(test: Test | None, numbers: bool, differs: bool) -> list[Html]:
    test = test or Test("", *[math.nan] * 4)
    texts: list[object] = ["" if math.isnan(test.df2) else f"{format_df(test.df1)}, {format_df(test.df2)}"]
    if numbers:
        texts += [format_f(test.F), marked(format_p(test.p), differs)]
    return [tag("td", test.against, class_="ow-against"), *(tag("td", x, class_="ow-number") for x in texts)]


def plain_side_by_side(first: dict[str, Test], second: dict[str, Test], titles: tuple[str, str]) -> Table:
    """The same numbers with no styles, a row for each term under each design."""
    rows = [
        [name, title, format_df(test.df1), format_df(test.df2), format_f(test.F), format_p(test.p)]
        for name in first | second
        for title, test in zip(titles, (first.get(name), second.get(name)), strict=True)
        if test
    ]
    rules = [i for i in range(1, len(rows)) if rows[i][0] != rows[i - 1][0]]
    return Table(["source", "design", "df1", "df2", "F", "p"], rows, "llrrrr", rules=rules)


def side_by_side(
    first: dict[str, Test], second: dict[str, Test], titles: tuple[str, str], numbers: bool
) -> Html:
    both = [name for name in first if name in second and not math.isnan(first[name].p + second[name].p)]
    flipped = [name for name in both if (first[name].p < 0.05) != (second[name].p < 0.05)]
    columns = [tag("th", "against", scope="col", class_="ow-against")]
    columns += [
        tag("th", x, scope="col", class_="ow-number") for x in (["df", "F", "p"] if numbers else ["df"])
    ]
    head = [
        tag("tr", tag("td"), [tag("th", title, colspan=len(columns), scope="colgroup") for title in titles]),
        tag("tr", tag("th", "source", scope="col"), columns * 2),
    ]
    rows = [
        tag(
            "tr",
            tag("th", breakable(name), scope="row"),
            [_cells(tests.get(name), numbers, name in flipped) for tests in (first, second)],
            data_line=name,
        )
        for name in first | second
    ]
    verdict = (
        f"At 5%, the two disagree on {listing(flipped)}. The randomization says which is right."
        if flipped
        else "At 5% the two agree here, though their F and df may differ."
    )
    table = tag("table", tag("thead", head), tag("tbody", rows), class_="ow-paired", aria_label="Two designs")
    return join(table, bool(both) and note(verdict))
