"""The table of expected mean squares and tests, with each term in a column of its own.

The efficiency factors, which stand under it, are here too.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from obswidgets.design.spec import RESIDUAL
from obswidgets.display.markup import Html, classes, swatch, tag
from obswidgets.display.structure.cells import against, breakable, marked, number_cells, number_headings
from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.reading import Reading
from obswidgets.table import format_f, format_p

_NO_CHANGE = Change()
# With more columns of terms than this, the table is set tight.
_MOST_ROOMY_COLUMNS = 4
# More efficiency factors than this are given as a range.
_MOST_LISTED_FACTORS = 3


def term_columns(reading: Reading) -> list[list[str]]:
    """Terms that never meet in a line share a column, which keeps twelve terms on the screen.

    Those that no other line tests against, such as the fixed terms, are pushed to the right.
    """
    lines_with: dict[str, set[int]] = {}
    in_other_lines = []
    in_own_line_only = []
    for term in reading.notation.order:
        places = {place for place, line in enumerate(reading.lines) if term in line.ems}
        lines_with[term] = places
        if any(reading.lines[place].own != term for place in places):
            in_other_lines.append(term)
        elif places:
            in_own_line_only.append(term)
    return _packed(in_other_lines, lines_with) + _packed(in_own_line_only, lines_with)


def _packed(terms: list[str], lines_with: Mapping[str, set[int]]) -> list[list[str]]:
    """Each term goes in the first column that is empty in all of its lines."""
    columns: list[list[str]] = []
    for term in terms:
        for column in columns:
            if all(lines_with[term].isdisjoint(lines_with[other]) for other in column):
                column.append(term)
                break
        else:
            columns.append([term])
    return columns


def ems_table(
    reading: Reading,
    ems: bool = True,
    tests: bool = True,
    chosen: int | None = None,
    change: Change = _NO_CHANGE,
    clickable: Callable[[int], Mapping[str, object]] | None = None,
    squares: bool = False,
) -> Html:
    """The chosen line and those that it is tested against are lit, and signed as they enter its test.

    With `squares`, a table that has a response shows its sums of squares.
    """
    squares = squares and bool(reading.numbers)
    columns = term_columns(reading) if ems else []
    dense = len(columns) > _MOST_ROOMY_COLUMNS
    signs = _signs(reading, chosen, tests)
    rows_by_stratum: dict[str, list[Html]] = {}
    for place, line in enumerate(reading.lines):
        is_chosen = place == chosen
        name: object = _line_name(reading, place)
        action: Mapping[str, object] = {}
        if clickable:
            action = clickable(place)
            name = _line_button(name, place, chosen, action)
        sign = signs.get(place, "")
        cells = [
            tag("th", name, scope="row", data_sign=sign, title=f"Stratum: {reading.units(line.stratum)}"),
            *number_cells(marked(line.df, reading.keys[place] in change.dfs)),
        ]
        if squares:
            cells += number_cells(reading.sums_of_squares[place])
        cells += _ems_cells(reading, place, columns, change, is_chosen)
        if tests:
            cells += _test_cells(reading, place, change, dense)
        style = classes(ow_chosen=is_chosen, ow_used=place in signs and not is_chosen)
        row = tag("tr", cells, class_=style, data_line=line.name, **action)
        rows_by_stratum.setdefault(line.stratum, []).append(row)

    bodies = []
    for stratum, rows in rows_by_stratum.items():
        bodies.append(tag("tbody", rows, style=f"--ow-stratum:{reading.colour(stratum)}"))
    return tag(
        "table",
        _ems_head(reading, ems, tests, squares, len(columns)),
        bodies,
        class_=classes("ow-lines", ow_dense=dense),
        style=_number_widths(reading, squares, tests),
        aria_label="Analysis of variance",
        data_arrows=bool(clickable),
    )


def _number_widths(reading: Reading, squares: bool, tests: bool) -> str:
    """The digits in each column of numbers. These keep the columns in line where a row takes two lines."""
    columns = [[str(line.df) for line in reading.lines]]
    if squares:
        columns.append(reading.sums_of_squares)
    if tests and reading.numbers:
        columns.append(reading.mean_squares)
        columns.append([format_f(f) for f in reading.numbers["F"]])
        columns.append([format_p(p) for p in reading.numbers["p"]])
        if "p_gg" in reading.numbers:
            columns.append(["p_gg", *(format_p(p) for p in reading.numbers["p_gg"])])
    widths = [max(2, *map(len, column)) for column in columns]
    return ";".join(f"--ow-digits-{number}:{width}ch" for number, width in enumerate(widths, 1))


def _ems_head(reading: Reading, ems: bool, tests: bool, squares: bool, ems_columns: int) -> Html:
    headings = [tag("th", "source", scope="col"), *number_headings("df")]
    if squares:
        headings += number_headings("SS")
    if ems:
        headings.append(tag("th", "expected mean square", scope="col", colspan=ems_columns, class_="ow-term"))
    if tests:
        if reading.numbers:
            headings += number_headings("MS", "F", "p")
        if "p_gg" in reading.numbers:
            headings += number_headings("p_gg")
        headings.append(tag("th", "against", scope="col", class_="ow-against"))
    return tag("thead", tag("tr", headings))


def _signs(reading: Reading, chosen: int | None, tests: bool) -> dict[int, str]:
    """The mark beside each line that enters the chosen line's test."""
    if chosen is None:
        return {}
    signs: dict[int, str] = {}
    if tests:
        numerator, denominator = reading.sides(chosen)
        signs = dict.fromkeys(numerator, "+")
        for place, weight in denominator.items():
            signs[place] = "/" if weight > 0 else "−"
    signs[chosen] = "▸"
    return signs


def _line_name(reading: Reading, place: int) -> list[object]:
    """A term with lines in several strata says which, since colour alone must not."""
    name = reading.name(place)
    runs = breakable(name)
    if reading.lines[place].source != RESIDUAL:
        in_stratum = reading.brief(place).removeprefix(name)
        if in_stratum:
            runs.append(tag("span", in_stratum, class_="ow-quiet"))
    return runs


def _line_button(name: object, place: int, chosen: int | None, action: Mapping[str, object]) -> Html:
    """The Tab key stops at the chosen line, or else the first. The arrow keys reach the rest."""
    tabindex = -1
    if place == (chosen or 0):
        tabindex = 0
    pressed = str(place == chosen).lower()
    return tag("button", name, type="button", tabindex=tabindex, aria_pressed=pressed, **action)


def _ems_cells(
    reading: Reading, place: int, columns: list[list[str]], change: Change, is_chosen: bool
) -> list[Html]:
    line = reading.lines[place]
    cells = []
    plus = ""
    for column in columns:
        term = next((term for term in column if term in line.ems), None)
        if term is None:
            cells.append(Html("<td></td>"))
            continue
        is_new = (reading.keys[place], term) in change.terms
        content = marked(reading.term(term, line.ems[term]), is_new)
        if is_chosen and term not in line.under_null:
            content = tag("b", content)
        cells.append(tag("td", plus, content, class_="ow-term", title=term))
        plus = "+ "
    return cells


def _test_cells(reading: Reading, place: int, change: Change, dense: bool) -> list[Html]:
    cells = []
    if reading.numbers:
        f = reading.numbers["F"][place]
        p = reading.numbers["p"][place]
        cells = number_cells(reading.mean_squares[place], format_f(f), format_p(p))
    if "p_gg" in reading.numbers:
        cells += number_cells(format_p(reading.numbers["p_gg"][place]))
    denominator = marked(against(reading, place, dense), reading.keys[place] in change.tests)
    return [*cells, tag("td", denominator, class_="ow-against")]


class _EfficiencyFactor(NamedTuple):
    efficiency: float
    df: int


def efficiency_table(reading: Reading) -> Html:
    """Each term's efficiency factors in each stratum, with a bar for its share of the information."""
    table = reading.skeleton.efficiency
    by_source: dict[str, dict[str, list[_EfficiencyFactor]]] = {}
    for row in table.itertuples():
        by_stratum = by_source.setdefault(row.source, {})
        by_stratum.setdefault(row.stratum, []).append(_EfficiencyFactor(row.efficiency, row.df))
    informative = set(table["stratum"])
    strata = [stratum.name for stratum in reading.skeleton.strata if stratum.name in informative]

    headings: list[object] = ["efficiency"]
    headings += [swatch(reading.colour(stratum), reading.units(stratum)) for stratum in strata]
    headings.append("share of information")
    head = tag("tr", [tag("th", heading, scope="col") for heading in headings])
    rows = []
    for source, by_stratum in by_source.items():
        cells = [tag("td", _factors_text(by_stratum.get(stratum, []))) for stratum in strata]
        bar = _share_bar(reading, by_stratum, strata)
        rows.append(tag("tr", tag("th", source, scope="row"), cells, tag("td", bar)))
    return tag(
        "table", tag("thead", head), tag("tbody", rows), class_="ow-efficiency", aria_label="Efficiency"
    )


def _share_bar(
    reading: Reading, by_stratum: Mapping[str, list[_EfficiencyFactor]], strata: list[str]
) -> Html:
    information = {}
    for stratum, factors in by_stratum.items():
        information[stratum] = sum(factor.efficiency * factor.df for factor in factors)
    total = sum(information.values())
    pieces = []
    for stratum in strata:
        if stratum in information:
            share = information[stratum] / total
            pieces.append(tag("span", style=f"flex:{share:.4f};background:{reading.colour(stratum)}"))
    return tag("span", pieces, class_="ow-shares")


def _factors_text(factors: list[_EfficiencyFactor]) -> str:
    if not factors:
        return "–"
    if len(factors) > _MOST_LISTED_FACTORS:
        total_df = sum(factor.df for factor in factors)
        return f"{min(factors).efficiency:.3g} to {max(factors).efficiency:.3g} ({total_df} df)"
    return ", ".join(f"{factor.efficiency:.3g} ({factor.df} df)" for factor in factors)
