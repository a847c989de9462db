"""Tables with one test for each term: of the fixed terms, and of the random ones."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from obswidgets.display.markup import Html, tag
from obswidgets.display.structure.cells import breakable, number_cells, number_headings
from obswidgets.table import format_df, format_f, format_p

# A row of a table of tests, by the names of its columns.
Row: TypeAlias = dict[str, Any]


def rows_of(table: pd.DataFrame) -> list[Row]:
    """What `to_dict("records")` gives, in a tenth of the time."""
    names = table.columns.tolist()
    return [dict(zip(names, values, strict=True)) for values in table.to_numpy(object).tolist()]


def tests_table(tests: Mapping[str, list[Row]]) -> Html:
    """F, df and p for each source of the first table. Any other table stands beside it, under its title."""
    first, *others = tests.values()
    names = ["F", "df", "p"]
    corrected = any("p_gg" in row for row in first)
    if corrected:
        names.append("p_gg")
    titles = [tag("th", title, colspan=len(names), scope="colgroup") for title in tests]
    headings = [tag("th", "source", scope="col"), [number_headings(*names) for _ in tests]]
    head = tag("thead", tag("tr", tag("td"), titles), tag("tr", headings))
    if not others:
        head = Html(tag("caption", *tests) + tag("thead", tag("tr", headings)))

    other_rows = [{row["source"]: row for row in table} for table in others]
    rows = []
    for row in first:
        source = row["source"]
        cells = []
        for test in [row, *(by_source.get(source, {}) for by_source in other_rows)]:
            cells += _test_cells(test)
            if corrected:
                cells += number_cells(format_p(test.get("p_gg", math.nan)))
        rows.append(tag("tr", tag("th", breakable(source), scope="row"), cells, data_line=source))
    return tag("table", head, tag("tbody", rows), class_="ow-paired ow-reml", aria_label=next(iter(tests)))


def _test_cells(row: Row) -> list[Html]:
    """F, df and p. The row is empty where a table lacks the source."""
    if not row:
        return number_cells("", "", "")
    if pd.isna(row["F"]):
        return number_cells("", "", tag("span", "no test", class_="ow-quiet"))
    return number_cells(format_f(row["F"]), _df_pair(row), format_p(row["p"]))


def _df_pair(row: Row) -> str:
    if pd.isna(row["F"]):
        return ""
    return f"{format_df(row['df1'])}, {format_df(row['df2'])}"


def random_terms_table(
    tests: list[Row] | None, variances: Mapping[str, str], words: Mapping[str, str]
) -> Html:
    """Each random term's variance, as text, with its row of `fit.random_tests` if those are given."""
    by_term = {row["term"]: row for row in tests or []}
    headings = ["variance"]
    if tests is not None:
        headings += ["lrt", "p"]
    if any(pd.notna(row["F"]) for row in by_term.values()):
        headings += ["F", "df", "p by F"]
    rows = []
    for term, variance in variances.items():
        cells = [variance]
        if term in by_term:
            test = by_term[term]
            cells += [
                format_f(test["lrt"]),
                format_p(test["p"]),
                format_f(test["F"]),
                _df_pair(test),
                format_p(test["p_f"]),
            ]
        cells += [""] * len(headings)
        name = tag("th", breakable(words.get(term, term)), scope="row")
        rows.append(tag("tr", name, number_cells(*cells[: len(headings)]), data_term=term))
    head = tag("thead", tag("tr", tag("th", "source", scope="col"), number_headings(*headings)))
    caption = tag("caption", "Random terms")
    return tag("table", caption, head, tag("tbody", rows), class_="ow-paired ow-reml")
