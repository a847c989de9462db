"""Where each line's denominator is chosen, from the expected mean squares alone.

Strike the line's own term from its expectation. What is left is what it expects if that term has no effect.
The denominator is the line that expects just that. If none does, it is a signed sum of lines that does, and
the test is a quasi-F. `derive_tests` applies this rule to a table.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple, TypeAlias

from obswidgets.design.skeleton import notes
from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.skeleton.signed_sum import multiple, signed_sum
from obswidgets.design.spec import RESIDUAL

# One side of an F ratio: the places of some lines, each with the signed weight of its mean square.
Side: TypeAlias = dict[int, Weight]
# An expected mean square: the coefficient of each term.
Expectation: TypeAlias = Mapping[str, Weight]


def derive_tests(lines: Sequence[Line], variances: Sequence[str]) -> None:
    """Give each line the combination of mean squares that it is tested against, or the reason for none.

    `variances` are the names of the random terms.
    """
    errors = ErrorLines(lines)
    for place, line in enumerate(lines):
        under_null = line.under_null
        other_fixed_terms = [name for name in under_null if name not in variances]
        if other_fixed_terms:
            line.reason = notes.confounded(other_fixed_terms)
        elif line.own is None:
            line.reason = notes.no_own_term()
        elif not under_null:
            line.reason = notes.bottom_error()
        else:
            line.against = _denominator(lines, place, under_null, errors)
            if not line.against:
                line.reason = notes.no_denominator(_without_error_df(lines, under_null))


def _denominator(lines: Sequence[Line], place: int, under_null: Expectation, errors: "ErrorLines") -> Side:
    """The lines that together expect `under_null`, or none."""
    exact = errors.single(under_null)
    if exact is not None:
        return {exact: 1}
    found = errors.combination(under_null)
    if found and place in found:
        # A line cannot stand in its own denominator.
        found = ErrorLines(lines, without=place).combination(under_null)
    return found or {}


def _without_error_df(lines: Sequence[Line], under_null: Expectation) -> list[str]:
    """The variances in an expectation that have no line of their own."""
    estimated = {line.own for line in lines if line.random}
    return [name for name in under_null if name not in estimated]


class _EchelonRow(NamedTuple):
    """A combination of lines and what it expects. No later row's expectation holds the term `pivot`."""

    pivot: str
    expects: dict[str, Weight]
    combination: Side


class ErrorLines:
    """The random lines in echelon form, to find the combination that has a given expectation.

    This is Gaussian elimination, in exact fractions. `without` is the place of a line to leave out.
    """

    def __init__(self, lines: Sequence[Line], without: int | None = None) -> None:
        places = [place for place, line in enumerate(lines) if line.random and place != without]
        # Of lines that expect the same, the one with most df is entered last, and so stays.
        self._by_expectation: dict[frozenset[tuple[str, Weight]], int] = {}
        for place in sorted(places, key=lambda place: lines[place].df):
            self._by_expectation[frozenset(lines[place].ems.items())] = place

        def preference(place: int) -> tuple[bool, int, int]:
            """Where there is a choice, a term's own line with most df is used."""
            line = lines[place]
            return line.own is None, len(line.ems), -line.df

        self._rows: list[_EchelonRow] = []
        for place in sorted(places, key=preference):
            rest, used = self._eliminate(lines[place].ems)
            if rest:
                # This line, less the earlier ones that were used, expects the rest.
                combination = {earlier: -weight for earlier, weight in used.items()}
                combination[place] = 1
                self._rows.append(_EchelonRow(next(iter(rest)), rest, combination))

    def single(self, ems: Expectation) -> int | None:
        """The place of the one line that expects `ems`, or None if there is none."""
        return self._by_expectation.get(frozenset(ems.items()))

    def combination(self, ems: Expectation) -> Side | None:
        """Weights of lines whose combination expects `ems`, or None if there is none."""
        rest, used = self._eliminate(ems)
        if rest:
            return None
        return used

    def _eliminate(self, ems: Expectation) -> tuple[dict[str, Weight], Side]:
        """What is left of an expectation once the rows are taken from it, and the lines that were taken."""
        rest = dict(ems)
        used: Side = {}
        for row in self._rows:
            if not rest.get(row.pivot):
                continue
            times: Weight = 1
            if rest[row.pivot] != row.expects[row.pivot]:
                times = Fraction(rest[row.pivot], row.expects[row.pivot])
            for name, coefficient in row.expects.items():
                rest[name] = rest.get(name, 0) - times * coefficient
            for place, weight in row.combination.items():
                used[place] = used.get(place, 0) + times * weight
        rest = {name: coefficient for name, coefficient in rest.items() if coefficient}
        used = {place: used[place] for place in sorted(used) if used[place]}
        return rest, used


class Ratio(NamedTuple):
    """The two sides of an F ratio. Both are empty for a line that has no test."""

    numerator: Side
    denominator: Side


def sides(lines: Sequence[Line], place: int, quasi: str = "sum") -> Ratio:
    """Numerator and denominator of a line's test.

    The sum form moves the negative lines to the numerator (Díaz-Pachón et al., section 4).
    """
    against = lines[place].against
    if not against:
        return Ratio({}, {})
    own: Side = {place: 1}
    added = {other: weight for other, weight in against.items() if weight > 0}
    subtracted = {other: weight for other, weight in against.items() if weight < 0}
    if quasi == "difference":
        return Ratio(own, added | subtracted)
    moved = {other: -weight for other, weight in subtracted.items()}
    return Ratio(own | moved, added)


def line_label(lines: Sequence[Line], place: int) -> str:
    """A line's name, with its stratum where a random term has lines in several."""
    line = lines[place]
    if not line.random or line.source == RESIDUAL:
        return line.name
    namesakes = sum(other.source == line.source for other in lines)
    if namesakes > 1:
        return f"{line.name} [{line.stratum}]"
    return line.name


def write_side(lines: Sequence[Line], side: Side) -> str:
    """'A:B + A:C - 2*Within'."""
    return signed_sum((weight, multiple(weight, line_label(lines, place))) for place, weight in side.items())
