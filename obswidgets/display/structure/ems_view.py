"""The table of expected mean squares and tests, with each term in a column of its own."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, classes, swatch, tag
from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.reading import Reading
from obswidgets.table import format_df, format_f, format_p

_NO_CHANGE = Change()


def term_columns(reading: Reading) -> list[list[str]]:
    """Terms that never meet in a line share a column, which keeps twelve terms on the screen.

    Those that no other line tests against, such as the fixed terms, are pushed to the right.
    """
    places = {t: {i for i, x in enumerate(reading.lines) if t in x.ems} for t in reading.notation.order}
    shared = [t for t, found in places.items() if any(reading.lines[i].own != t for i in found)]
    own = [t for t, found in places.items() if found and t not in shared]
    packed: list[list[str]] = []
    for group in shared, own:
        columns: list[list[str]] = []
        for term in group:
            free = [c for c in columns if all(places[term].isdisjoint(places[other]) for other in c)]
            if free:
                free[0].append(term)
            else:
                columns.append([term])
        packed += columns
    return packed


def breakable(name: str) -> list[object]:
    """A term's name, which may wrap after its colons."""
    *first, last = name.split(":")
    return [*([f"{part}:", Html("<wbr>")] for part in first), last]


def marked(content: object, is_new: bool) -> object:
    return tag("mark", content) if is_new else content


def against(reading: Reading, place: int, dense: bool = False) -> object:
    """The line that a test divides by, or the lines that a quasi-F combines."""
    line = reading.lines[place]
    if not line.against:
        return tag("span", reading.against(place), class_="ow-quiet")
    if reading.is_exact(place):
        return breakable(reading.brief(next(iter(line.against))))
    parts = reading.ratio(place, reading.letters)
    if dense:
        parts = [re.sub(r" ([+−/]) ?", r"\1", part) for part in parts]
    # A ratio may wrap after its slash, and a long denominator before a minus.
    first, *rest = parts if len(parts) == 2 else re.split("(?=−)", parts[0]) if dense else parts
    runs = [first, [[Html("<wbr>") if dense else " ", part] for part in rest]]
    return tag("span", "≈\N{NO-BREAK SPACE}", runs, title=reading.against(place))


def _ems_cells(
    reading: Reading, place: int, columns: list[list[str]], change: Change, own: str | None
) -> list[Html]:
    line, cells, plus = reading.lines[place], [], ""
    for column in columns:
        term = next((term for term in column if term in line.ems), None)
        if term is None:
            cells.append(Html("<td></td>"))
            continue
        content = marked(reading.term(term, line.ems[term]), (reading.keys[place], term) in change.terms)
        cells.append(
            tag("td", plus, tag("b", content) if term == own else content, class_="ow-term", title=term)
        )
        plus = "+ "
    return cells


def _test_cells(reading: Reading, place: int, change: Change, dense: bool) -> list[Html]:
    cells = []
    if numbers := reading.numbers:
        texts = reading.mean_squares[place], format_f(numbers["F"][place]), format_p(numbers["p"][place])
        cells = [tag("td", text, class_="ow-number") for text in texts]
    content = marked(against(reading, place, dense), reading.keys[place] in change.tests)
    return [*cells, tag("td", content, class_="ow-against")]


def ems_table(
    reading: Reading,
    ems: bool = True,
    tests: bool = True,
    chosen: int | None = None,
    change: Change = _NO_CHANGE,
    clickable: Callable[[int], Mapping[str, Any]] | None = None,
) -> Html:
    """The chosen line and those that it is tested against are lit, and signed as they enter its test."""
    columns = term_columns(reading) if ems else []
    dense = len(columns) > 4
    header = [tag("th", "source", scope="col"), tag("th", "df", scope="col", class_="ow-number")]
    if ems:
        header.append(tag("th", "expected mean square", scope="col", colspan=len(columns), class_="ow-term"))
    if tests:
        header += [tag("th", x, scope="col", class_="ow-number") for x in ("MS", "F", "p") if reading.numbers]
        header.append(tag("th", "against", scope="col", class_="ow-against"))
    top, bottom = reading.sides(chosen) if chosen is not None and tests else ({}, {})
    signs = dict.fromkeys(top, "+") | {i: "/" if weight > 0 else "−" for i, weight in bottom.items()}
    signs |= {} if chosen is None else {chosen: "▸"}
    bodies: dict[str, list[Html]] = {}
    for place, line in enumerate(reading.lines):
        name: object = breakable(reading.name(place))
        # A term with lines in several strata says which, since colour alone must not.
        if line.source != RESIDUAL and (where := reading.brief(place).removeprefix(reading.name(place))):
            name = [name, tag("span", where, class_="ow-quiet")]
        action = clickable(place) if clickable else {}
        if clickable:
            focus = {
                "tabindex": 0 if place == (chosen or 0) else -1,
                "aria_pressed": str(place == chosen).lower(),
            }
            name = tag("button", name, type="button", **focus, **action)
        sign = signs.get(place, "")
        cells = [
            tag("th", name, scope="row", data_sign=sign, title=f"Stratum: {reading.units(line.stratum)}"),
            tag("td", marked(line.df, reading.keys[place] in change.dfs), class_="ow-number"),
            _ems_cells(reading, place, columns, change, line.own if place == chosen else None),
            tests and _test_cells(reading, place, change, dense),
        ]
        style = classes(ow_chosen=place == chosen, ow_used=bool(sign) and place != chosen)
        bodies.setdefault(line.stratum, []).append(
            tag("tr", cells, class_=style, data_line=line.name, **action)
        )
    return tag(
        "table",
        tag("thead", tag("tr", header)),
        [tag("tbody", rows, style=f"--ow-stratum:{reading.colour(name)}") for name, rows in bodies.items()],
        class_=classes("ow-lines", ow_dense=dense),
        aria_label="Analysis of variance",
        data_arrows=bool(clickable),
    )


def reml_table(table: pd.DataFrame, whole: pd.DataFrame | None = None) -> Html:
    """The tests of the fixed terms, beside those of the `whole` trial if plots were lost from it."""

    def cells(row: Any) -> list[Html]:
        texts = ["", "", ""]
        if row is not None and pd.notna(row.F):
            texts = [format_f(row.F), f"{format_df(row.df1)}, {format_df(row.df2)}", format_p(row.p)]
        return [tag("td", text, class_="ow-number") for text in texts]

    before = {} if whole is None else {row.source: row for row in whole.itertuples()}
    titles = ["by REML"] if whole is None else ["by REML, without the lost plots", "with every plot"]
    head = [
        tag("tr", tag("td"), [tag("th", title, colspan=3, scope="colgroup") for title in titles]),
        tag(
            "tr",
            tag("th", "source", scope="col"),
            [tag("th", x, scope="col", class_="ow-number") for x in ("F", "df", "p") * len(titles)],
        ),
    ]
    rows = [
        tag(
            "tr",
            tag("th", breakable(row.source), scope="row"),
            cells(row),
            whole is not None and cells(before.get(row.source)),
            data_line=row.source,
        )
        for row in table.itertuples()
    ]
    return tag(
        "table",
        tag("thead", head),
        tag("tbody", rows),
        class_="ow-paired ow-reml",
        aria_label="Tests by REML",
    )


def efficiency_table(reading: Reading) -> Html:
    """Each term's efficiency factors in each stratum, with a bar for its share of the information."""
    found: dict[str, dict[str, list[tuple[float, int]]]] = {}
    for row in reading.skeleton.efficiency.itertuples():
        found.setdefault(row.source, {}).setdefault(row.stratum, []).append((row.efficiency, row.df))
    strata = [s.name for s in reading.skeleton.strata if any(s.name in cells for cells in found.values())]
    rows = []
    for source, cells in found.items():
        shares = {name: sum(e * df for e, df in factors) for name, factors in cells.items()}
        bar = [
            tag("span", style=f"flex:{shares[s] / sum(shares.values()):.4f};background:{reading.colour(s)}")
            for s in strata
            if s in shares
        ]
        texts = [_factors(cells.get(name, [])) for name in strata]
        bar_cell = tag("td", tag("span", bar, class_="ow-shares"))
        rows.append(tag("tr", tag("th", source, scope="row"), [tag("td", text) for text in texts], bar_cell))
    header = [tag("th", swatch(reading.colour(s), reading.units(s)), scope="col") for s in strata]
    head = tag(
        "tr", tag("th", "efficiency", scope="col"), header, tag("th", "share of information", scope="col")
    )
    return tag(
        "table", tag("thead", head), tag("tbody", rows), class_="ow-efficiency", aria_label="Efficiency"
    )


def _factors(factors: list[tuple[float, int]]) -> str:
    if len(factors) > 3:
        return f"{min(factors)[0]:.3g} to {max(factors)[0]:.3g} ({sum(df for _, df in factors)} df)"
    return ", ".join(f"{efficiency:.3g} ({df} df)" for efficiency, df in factors) or "–"
