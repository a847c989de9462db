"""Why a line is tested against its denominator, with the arithmetic."""

import math
from collections.abc import Collection, Mapping

from obswidgets.analysis.inference.df_rules import ames_webster_candidates
from obswidgets.analysis.inference.f_ratios import combine, is_sum_of_two
from obswidgets.design.skeleton.denominators import Side
from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.skeleton.signed_sum import signed_runs
from obswidgets.display.markup import Html, join, tag
from obswidgets.display.phrases import p_statement
from obswidgets.display.structure.reading import Reading, signed
from obswidgets.errors import listing
from obswidgets.notes import as_note
from obswidgets.table import Sub, format_df, format_f, format_number

_SIDES = ("numerator", "denominator")


def why(reading: Reading, place: int, df: str = "satterthwaite") -> Html:
    """What a line expects with no effect, what matches that, and the ratio. `df` is the quasi-F's rule."""
    if not reading.lines[place].against:
        return _untested(reading, place)
    parts = [
        tag("p", _hypothesis(reading, place), _match(reading, place)),
        _cancelling(reading, place),
        tag("p", _ratio(reading, place)),
    ]
    if reading.numbers:
        for label, side in zip(_SIDES, reading.sides(place), strict=True):
            parts += _df_arithmetic(reading, side, label, df)
    return join(parts)


def _untested(reading: Reading, place: int) -> Html:
    line = reading.lines[place]
    reason = line.reason.worded_for("app")
    runs = [tag("b", reading.name(place)), " expects ", _expectation(reading, line.ems), ". ", reason]
    served = [reading.brief(other) for other, tested in enumerate(reading.lines) if place in tested.against]
    if served:
        runs.append(f" It serves in the test of {listing(served, 6)}.")
    return tag("p", runs)


def _expectation(
    reading: Reading, ems: Mapping[str, Weight], own: Collection[str | None] = (), strike: bool = False
) -> list[object]:
    """A sum of terms with `own` in bold. With `strike`, the others are struck out."""
    addends = []
    for term in reading.notation.order:
        if term not in ems:
            continue
        written: object = reading.term(term, max(ems[term], -ems[term]))
        if term in own:
            written = tag("b", written)
        elif strike:
            written = tag("s", written)
        addends.append((ems[term], written))
    return signed_runs(addends, minus="−", opening_minus=" − ")


def _hypothesis(reading: Reading, place: int) -> list[object]:
    """The opening of a sentence, which `_match` ends."""
    line = reading.lines[place]
    assert line.own is not None
    name = tag("b", reading.name(place))
    symbol = reading.notation.symbol(line.own)
    if line.random:
        units_alike = "add no variance of their own"
        no_effect = "adds no variance"
    else:
        units_alike = "do not differ"
        no_effect = "has no effect"
    if line.own in reading.skeleton.terms.units:
        units = reading.words.get(line.stratum, f"units of {line.stratum}")
        return [name, f": if the {units} {units_alike} (", symbol, " = 0), this mean square "]
    units = reading.words.get(line.stratum, f"the units of {line.stratum}")
    if line.aliases:
        return [name, f" is compared among {units}. ", _aliased_hypothesis(line)]
    return [name, f" is compared among {units}. If it {no_effect} (", symbol, " = 0), its mean square "]


def _aliased_hypothesis(line: Line) -> str:
    return (
        f"The layout cannot tell {listing([line.own, *line.aliases])} apart, so one line tests them "
        "together, and cannot say which it finds. If none of them has an effect, its mean square "
    )


def _match(reading: Reading, place: int) -> list[object]:
    line = reading.lines[place]
    if len(line.against) > 1:
        return ["matches no single line. A ", tag("b", "quasi-F"), " combines several."]
    expected = _expectation(reading, line.under_null)
    error = tag("b", reading.name(reading.error_line(place)))
    if reading.is_exact(place):
        return ["expects ", expected, ", as does ", error, "."]
    return ["expects ", expected, ", a multiple of what ", error, " does."]


def _in_symbols(reading: Reading, side: Side) -> list[object]:
    """'MS_V + MS_error'."""
    return signed(side, {place: ("MS", Sub(reading.letters(place))) for place in side})


def _cancelling(reading: Reading, place: int) -> Html:
    """The two sides of the ratio, with the terms that they share struck out."""
    own = (reading.lines[place].own, *reading.lines[place].aliases)
    rows = []
    for label, side in zip(_SIDES, reading.sides(place), strict=True):
        if reading.is_exact(place):
            (only_line,) = side
            name: object = reading.name(only_line)
        else:
            name = _in_symbols(reading, side)
        cells = [
            tag("th", label, scope="row"),
            tag("td", name),
            tag("td", "expects", class_="ow-quiet"),
            tag("td", _expectation(reading, reading.expectation(side), own, strike=True)),
        ]
        rows.append(tag("tr", cells))
    return tag("table", tag("tbody", rows), class_="ow-cancel", aria_label="Terms that cancel")


def _side_of_ratio(reading: Reading, side: Side) -> list[object]:
    """The mean squares, or with no response their symbols, in brackets unless one stands alone."""
    if reading.numbers:
        runs = signed(side, dict(enumerate(reading.mean_squares)))
    else:
        runs = _in_symbols(reading, side)
    if list(side.values()) == [1]:
        return runs
    return ["(", runs, ")"]


def _ratio(reading: Reading, place: int) -> list[object]:
    numerator, denominator = reading.sides(place)
    ratio = ["F = ", _side_of_ratio(reading, numerator), " / ", _side_of_ratio(reading, denominator)]
    if not reading.numbers:
        if len(numerator) > 1 or len(denominator) > 1:
            return [ratio, ". Its df depend on the mean squares, so they need data."]
        error = reading.lines[reading.error_line(place)]
        return [ratio, f" on {reading.lines[place].df} and {error.df} df."]
    f = reading.numbers["F"][place]
    if math.isnan(f):
        remark = as_note(reading.remarks[place]).worded_for("app")
        return [ratio, ". ", remark or "The denominator is not positive, so there is no F."]
    df1 = format_df(reading.numbers["df1"][place])
    df2 = format_df(reading.numbers["df2"][place])
    p = p_statement(reading.numbers["p"][place])
    return [ratio, " = ", tag("b", format_f(f)), f" on {df1} and {df2} df, {p}."]


def _df_arithmetic(reading: Reading, side: Side, label: str, rule: str) -> list[Html]:
    """Satterthwaite's formula with its numbers, for a side that combines mean squares."""
    ms = reading.numbers["ms"]
    total, df = combine(reading.lines, ms, side)
    if len(side) == 1 or not total > 0:
        return []
    squares = []
    for place, weight in side.items():
        part = reading.mean_squares[place]
        if abs(weight) != 1:
            part = format_number(abs(weight) * ms[place])
        squares.append(f"{part}²/{reading.lines[place].df}")
    formula = f"{format_number(float(total))}² / ({' + '.join(squares)})"
    text = f"Satterthwaite's df for the {label}: {formula} = {float(df):.2f}."
    if rule == "ames-webster":
        text += " " + _ames_webster_arithmetic(reading, side)
    return [tag("p", text, class_="ow-quiet ow-tight")]


def _ames_webster_arithmetic(reading: Reading, side: Side) -> str:
    if not is_sum_of_two(side):
        return "Ames and Webster's rule is only for a sum of two."
    ms = reading.numbers["ms"]
    parts = [float(weight) * ms[place] for place, weight in side.items()]
    dfs = [reading.lines[place].df for place in side]
    candidates = [
        "undefined" if math.isnan(df) else f"{df:.2f}" for df in ames_webster_candidates(parts, dfs)
    ]
    _, used = combine(reading.lines, ms, side, "ames-webster")
    return (
        f"Ames and Webster's, in the two orders: {listing(candidates)}. The largest below Satterthwaite's "
        f"is used, or else his: {float(used):.2f}."
    )
