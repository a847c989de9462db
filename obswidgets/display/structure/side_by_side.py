"""The tests of one trial under two designs, as in Díaz-Pachón et al., Tables 9 to 11."""

import math
from typing import NamedTuple

import pandas as pd

from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.display.structure.cells import against, breakable, marked, number_cells, number_headings
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import listing
from obswidgets.table import Table, format_df, format_f, format_p

_ALPHA = 0.05


class Test(NamedTuple):
    """A term's F test. `against` is its denominator, as it is shown."""

    against: object
    df1: float
    df2: float
    F: float
    p: float


_NO_TEST = Test("", math.nan, math.nan, math.nan, math.nan)


def tests_by_term(table: pd.DataFrame, reading: Reading | None) -> dict[str, Test]:
    """Each treatment term's test; of several, that in the lowest stratum. `reading` is None under REML."""
    tests: dict[str, Test] = {}
    for place, row in enumerate(table.itertuples()):
        if row.source.startswith(RESIDUAL):
            continue
        if reading is None:
            denominator: object = "REML"
        elif reading.lines[place].against or row.source not in tests:
            denominator = against(reading, place)
        else:
            continue
        # A skeleton's table has df, but no F and no p.
        f = getattr(row, "F", math.nan)
        p = getattr(row, "p", math.nan)
        tests[row.source] = Test(denominator, row.df1, row.df2, f, p)
    return tests


def plain_side_by_side(first: dict[str, Test], second: dict[str, Test], titles: tuple[str, str]) -> Table:
    """The same numbers with no styles, a row for each term under each design."""
    rows: list[list[str]] = []
    rules = []
    for name in first | second:
        if rows:
            rules.append(len(rows))
        for title, tests in zip(titles, (first, second), strict=True):
            if name in tests:
                test = tests[name]
                numbers = [format_df(test.df1), format_df(test.df2), format_f(test.F), format_p(test.p)]
                rows.append([name, title, *numbers])
    return Table(["source", "design", "df1", "df2", "F", "p"], rows, "llrrrr", rules=rules)


def side_by_side(
    first: dict[str, Test], second: dict[str, Test], titles: tuple[str, str], numbers: bool
) -> Html:
    """A row for each term, and whether the two designs agree. `numbers` says that there is a response."""
    shared = [name for name in first if name in second]
    compared = [name for name in shared if not math.isnan(first[name].p + second[name].p)]
    disputed = [name for name in compared if (first[name].p < _ALPHA) != (second[name].p < _ALPHA)]
    rows = []
    for name in first | second:
        cells = [_cells(tests.get(name, _NO_TEST), numbers, name in disputed) for tests in (first, second)]
        rows.append(tag("tr", tag("th", breakable(name), scope="row"), cells, data_line=name))
    table = tag(
        "table", _head(titles, numbers), tag("tbody", rows), class_="ow-paired", aria_label="Two designs"
    )
    if not compared:
        return table
    verdict = "At 5% the two agree here, though their F and df may differ."
    if disputed:
        verdict = f"At 5%, the two disagree on {listing(disputed)}. The randomization says which is right."
    return join(table, note(verdict))


def _head(titles: tuple[str, str], numbers: bool) -> Html:
    columns = [tag("th", "against", scope="col", class_="ow-against"), *number_headings("df")]
    if numbers:
        columns += number_headings("F", "p")
    designs = [tag("th", title, colspan=len(columns), scope="colgroup") for title in titles]
    upper = tag("tr", tag("td"), designs)
    lower = tag("tr", tag("th", "source", scope="col"), columns, columns)
    return tag("thead", upper, lower)


def _cells(test: Test, numbers: bool, is_disputed: bool) -> list[Html]:
    df = ""
    if not math.isnan(test.df2):
        df = f"{format_df(test.df1)}, {format_df(test.df2)}"
    cells = [tag("td", test.against, class_="ow-against"), *number_cells(df)]
    if numbers:
        cells += number_cells(format_f(test.F), marked(format_p(test.p), is_disputed))
    return cells
