"""Tables with one test for each term: of the fixed terms, and of the random ones."""

import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

from obswidgets.display.markup import Html, tag
from obswidgets.display.structure.cells import breakable, number_cells, number_headings
from obswidgets.table import format_df, format_f, format_p


def tests_table(tests: Mapping[str, pd.DataFrame]) -> Html:
    """F, df and p for each source of the first table. Any other table stands beside it, under its title."""
    first, *others = tests.values()
    names = ["F", "df", "p"]
    corrected = "p_gg" in first
    if corrected:
        names.append("p_gg")
    titles = [tag("th", title, colspan=len(names), scope="colgroup") for title in tests]
    headings = [tag("th", "source", scope="col"), [number_headings(*names) for _ in tests]]
    head = tag("thead", tag("tr", tag("td"), titles), tag("tr", headings))
    if not others:
        head = Html(tag("caption", *tests) + tag("thead", tag("tr", headings)))

    other_rows = [{row.source: row for row in table.itertuples()} for table in others]
    rows = []
    for row in first.itertuples():
        cells = []
        for test in [row, *(by_source.get(row.source) for by_source in other_rows)]:
            cells += _test_cells(test)
            if corrected:
                cells += number_cells(format_p(getattr(test, "p_gg", math.nan)))
        rows.append(tag("tr", tag("th", breakable(row.source), scope="row"), cells, data_line=row.source))
    return tag("table", head, tag("tbody", rows), class_="ow-paired ow-reml", aria_label=next(iter(tests)))


def _test_cells(row: Any) -> list[Html]:
    """F, df and p from a row of a table of tests, as `itertuples` gives it."""
    if row is None:
        return number_cells("", "", "")
    if pd.isna(row.F):
        return number_cells("", "", tag("span", "no test", class_="ow-quiet"))
    return number_cells(format_f(row.F), _df_pair(row), format_p(row.p))


def _df_pair(row: Any) -> str:
    if pd.isna(row.F):
        return ""
    return f"{format_df(row.df1)}, {format_df(row.df2)}"


def random_terms_table(tests: pd.DataFrame, variances: Mapping[str, str], words: Mapping[str, str]) -> Html:
    """Each random term's variance, as text, with its row of `fit.random_tests`. The bottom error has none."""
    has_f = bool(tests["F"].notna().any())
    headings = ["variance", "lrt", "p"]
    if has_f:
        headings += ["F", "df", "p by F"]
    by_term = {row.term: row for row in tests.itertuples()}
    rows = []
    for term, variance in variances.items():
        cells = [variance]
        if term in by_term:
            test = by_term[term]
            cells += [
                format_f(test.lrt),
                format_p(test.p),
                format_f(test.F),
                _df_pair(test),
                format_p(test.p_f),
            ]
        cells += [""] * len(headings)
        name = tag("th", breakable(words.get(term, term)), scope="row")
        rows.append(tag("tr", name, number_cells(*cells[: len(headings)]), data_term=term))
    head = tag("thead", tag("tr", tag("th", "source", scope="col"), number_headings(*headings)))
    caption = tag("caption", "Random terms")
    return tag("table", caption, head, tag("tbody", rows), class_="ow-paired ow-reml")
