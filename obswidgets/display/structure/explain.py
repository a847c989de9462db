"""Why a line is tested against its denominator, with the arithmetic."""

import math
from collections.abc import Mapping

import numpy as np

from obswidgets.analysis.inference.df_rules import ames_webster_candidates
from obswidgets.analysis.inference.f_ratios import combine, is_sum_of_two
from obswidgets.design.skeleton.denominators import Side
from obswidgets.design.skeleton.lines import Weight
from obswidgets.display.markup import Html, join, tag
from obswidgets.display.structure.reading import Reading, signed
from obswidgets.errors import listing
from obswidgets.table import Sub, format_df, format_f, format_number, format_p


def _sum(
    reading: Reading, ems: Mapping[str, Weight], own: str | None = None, strike: bool = False
) -> list[object]:
    runs: list[object] = []
    for term in (term for term in reading.notation.order if term in ems):
        text = reading.term(term, max(ems[term], -ems[term]))
        styled = tag("b", text) if term == own else tag("s", text) if strike else text
        runs += [" − " if ems[term] < 0 else " + " if runs else "", styled]
    return runs


def _names(reading: Reading, side: Side) -> list[object]:
    return signed(side, {i: ("MS", Sub(reading.letters(i))) for i in side})


def _bracketed(runs: list[object], side: Side) -> list[object]:
    return runs if list(side.values()) == [1] else ["(", runs, ")"]


def _values(reading: Reading, side: Side) -> list[object]:
    if not reading.numbers:
        return _bracketed(_names(reading, side), side)
    return _bracketed(signed(side, dict(enumerate(reading.mean_squares))), side)


def _opening(reading: Reading, place: int) -> list[object]:
    line = reading.lines[place]
    assert line.own is not None
    symbol, name = reading.notation.symbol(line.own), tag("b", reading.name(place))
    if line.own in reading.skeleton.terms.units:
        differ = "add no variance of their own" if line.random else "do not differ"
        units = reading.words.get(line.stratum, f"units of {line.stratum}")
        return [name, f": if the {units} {differ} (", symbol, " = 0), this mean square "]
    units = reading.words.get(line.stratum, f"the units of {line.stratum}")
    absent = "adds no variance" if line.random else "has no effect"
    return [name, f" is compared among {units}. If it {absent} (", symbol, " = 0), its mean square "]


def _cancelling(reading: Reading, place: int) -> Html:
    """The two sides of the ratio, with the terms that they share struck out."""
    own = reading.lines[place].own
    rows = [
        tag(
            "tr",
            tag("th", label, scope="row"),
            tag(
                "td", _names(reading, side) if not reading.is_exact(place) else reading.name(next(iter(side)))
            ),
            tag("td", "expects", class_="ow-quiet"),
            tag("td", _sum(reading, reading.expectation(side), own, strike=True)),
        )
        for label, side in zip(("numerator", "denominator"), reading.sides(place), strict=True)
    ]
    return tag("table", tag("tbody", rows), class_="ow-cancel", aria_label="Terms that cancel")


def _ratio(reading: Reading, place: int) -> list[object]:
    top, bottom = reading.sides(place)
    runs = ["F = ", _values(reading, top), " / ", _values(reading, bottom)]
    if not reading.numbers:
        if len(bottom) == 1 == len(top):
            return [runs, f" on {reading.lines[place].df} and {reading.lines[next(iter(bottom))].df} df."]
        return [runs, ". Its df depend on the mean squares, so they need data."]
    f, df1, df2, p = (reading.numbers[column][place] for column in ("F", "df1", "df2", "p"))
    if math.isnan(f):
        return [runs, ". ", reading.remarks[place] or "The denominator is not positive, so there is no F."]
    chance = format_p(p).replace("<", "< ") if format_p(p).startswith("<") else f"= {format_p(p)}"
    return [runs, " = ", tag("b", format_f(f)), f" on {format_df(df1)} and {format_df(df2)} df, p {chance}."]


def _df_arithmetic(reading: Reading, side: Side, label: str, rule: str) -> Html | None:
    lines, ms = reading.lines, reading.numbers["ms"]
    total, usual = np.array(combine(lines, ms, side)).tolist()
    if len(side) == 1 or not total > 0:
        return None
    parts = {
        i: reading.mean_squares[i] if abs(w) == 1 else format_number(abs(w) * ms[i]) for i, w in side.items()
    }
    squares = " + ".join(f"{part}²/{lines[i].df}" for i, part in parts.items())
    text = f"Satterthwaite's df for the {label}: {format_number(total)}² / ({squares}) = {usual:.2f}."
    if rule == "ames-webster" and is_sum_of_two(side):
        found = ames_webster_candidates(
            [float(w) * ms[i] for i, w in side.items()], [lines[i].df for i in side]
        )
        both = listing("undefined" if math.isnan(df) else f"{df:.2f}" for df in found)
        text += (
            f" Ames and Webster's, in the two orders: {both}. The largest below Satterthwaite's is used, "
            f"or else his: {np.array(combine(lines, ms, side, rule))[1]:.2f}."
        )
    elif rule == "ames-webster":
        text += " Ames and Webster's rule is only for a sum of two."
    return tag("p", text, class_="ow-quiet ow-tight")


def why(reading: Reading, place: int, df: str = "satterthwaite") -> Html:
    line = reading.lines[place]
    if not line.against:
        expects = [tag("b", reading.name(place)), " expects ", _sum(reading, line.ems), ". "]
        users = [reading.brief(i) for i, other in enumerate(reading.lines) if place in other.against]
        return tag("p", expects, line.reason, users and f" It serves in the test of {listing(users, 6)}.")
    null = _sum(reading, {term: value for term, value in line.ems.items() if term != line.own})
    if reading.is_exact(place):
        match = ["expects ", null, ", as does ", tag("b", reading.name(next(iter(line.against)))), "."]
    elif len(line.against) == 1:
        match = [
            "expects ",
            null,
            ", a multiple of what ",
            tag("b", reading.name(next(iter(line.against)))),
            " does.",
        ]
    else:
        match = [
            "matches no single line. A ",
            tag("b", "quasi-F"),
            " combines several.",
        ]
    arithmetic = [
        reading.numbers and _df_arithmetic(reading, side, label, df)
        for side, label in zip(reading.sides(place), ("numerator", "denominator"), strict=True)
    ]
    return join(
        tag("p", _opening(reading, place), match),
        _cancelling(reading, place),
        tag("p", _ratio(reading, place)),
        arithmetic,
    )
