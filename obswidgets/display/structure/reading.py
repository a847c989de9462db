"""A skeleton or a classical fit in plain words and symbols, for the views that share them."""

import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from functools import cached_property

import pandas as pd

from obswidgets._typing import Floats
from obswidgets.design.skeleton.denominators import Side, sides
from obswidgets.design.skeleton.lines import Weight
from obswidgets.design.skeleton.signed_sum import signed_runs
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.table import format_column

# A line's stratum and source.
Key = tuple[str, str]

# A weight with a larger denominator is written as a decimal.
_LARGEST_DENOMINATOR = 12


def signed(side: Side, parts: Mapping[int, object]) -> list[object]:
    """'A + B − 2×C' as runs of markup, from what stands for each line."""
    addends = [(weight, (_multiplier(weight), parts[place])) for place, weight in side.items()]
    return list(signed_runs(addends, minus="−", opening_minus="−"))


def _multiplier(weight: Weight) -> str:
    """'2×' or '1/3×', with no sign. A weight of 1 is not written."""
    if weight in (1, -1):
        return ""
    size = abs(Fraction(weight))
    if size.denominator <= _LARGEST_DENOMINATOR:
        return f"{size}×"
    return f"{float(size):.3g}×"


def _side_text(side: Side, name: Callable[[int], str]) -> str:
    """One side of a ratio as plain text, with what is subtracted last."""
    in_order = sorted(side, key=lambda place: side[place] < 0)
    addends = [(side[place], _multiplier(side[place]) + name(place)) for place in in_order]
    return "".join(signed_runs(addends, minus="−", opening_minus="−"))


def _significant_digits(number: str) -> int:
    return len(number.replace(".", "").lstrip("0"))


class Reading:
    """The lines of a table, each known by its `place` among them.

    `table` is the fit's, row for row with the skeleton's lines, or None with no response. `words` give the
    strata's units their plain names. With `symbolic`, coefficients are written in the numbers of levels.
    `reasons` are the table's notes with their cures, which a column of text may have lost.
    """

    def __init__(
        self,
        skeleton: Skeleton,
        table: pd.DataFrame | None = None,
        words: Mapping[str, str] | None = None,
        symbolic: bool = False,
        reasons: Sequence[str] | None = None,
    ) -> None:
        self.skeleton = skeleton
        self.lines = skeleton.lines
        self.notation = skeleton.notation
        self.words = words or {}
        self.symbolic = symbolic
        self.keys: list[Key] = [(line.stratum, line.source) for line in self.lines]
        self.numbers: dict[str, Floats] = {}
        self.remarks: list[str] = [line.reason for line in self.lines]
        if table is not None:
            self.numbers = {
                name: table[name].to_numpy(float) for name in ("ss", "ms", "F", "df1", "df2", "p")
            }
            if "p_gg" in table:
                self.numbers["p_gg"] = table["p_gg"].to_numpy(float)
            self.remarks = list(table["note"].fillna(""))
        if reasons is not None:
            self.remarks = list(reasons)
        self._colours = stratum_colours(stratum.name for stratum in skeleton.strata)
        self._lines_of_source = Counter(line.source for line in self.lines)
        self._lines_in_stratum = Counter(line.stratum for line in self.lines)
        self._lines_of_term = Counter(line.own for line in self.lines)
        self._sides: dict[int, tuple[Side, Side]] = {}

    def units(self, stratum: str) -> str:
        """'whole plots', or the stratum's own name if its units have no plainer one."""
        return self.words.get(stratum, stratum)

    def colour(self, stratum: str) -> str:
        return self._colours.get(stratum, NEUTRAL)

    def is_in_several_strata(self, source: str) -> bool:
        return self._lines_of_source[source] > 1

    def name(self, place: int) -> str:
        """'variety', 'blocks', or 'error (whole plots)' where treatments share the stratum."""
        line = self.lines[place]
        if not line.source.startswith(RESIDUAL):
            return line.shown
        units = self.units(line.stratum) + line.source.removeprefix(RESIDUAL)
        is_alone = self._lines_in_stratum[line.stratum] == 1
        if is_alone and line.stratum != self.skeleton.terms.bottom:
            return units
        return f"error ({units})"

    def brief(self, place: int) -> str:
        """'variety' or 'whole plots', with the stratum where a term has lines in several."""
        line = self.lines[place]
        if line.source == RESIDUAL:
            return self.units(line.stratum)
        if self.is_in_several_strata(line.source):
            return f"{line.shown} in {self.units(line.stratum)}"
        return self.name(place)

    def is_error(self, place: int) -> bool:
        return self.lines[place].source.startswith(RESIDUAL)

    def label(self, place: int) -> str:
        """A name that no other line has: 'error (whole plots)', or 'variety in blocks'."""
        if self.is_error(place):
            return self.name(place)
        return self.brief(place)

    def letters(self, place: int) -> str:
        """'BV': the subscript of the line's own term."""
        own = self.lines[place].own
        if own is None or self._lines_of_term[own] > 1:
            return self.brief(place)
        _, *subscript = self.notation.symbol(own)
        return str("".join(subscript)) or "error"

    def ratio(self, place: int, name: Callable[[int], str]) -> list[str]:
        """A quasi-F as it is computed: its two sides, or the denominator alone if nothing is added on top."""
        numerator, denominator = self.sides(place)
        top = _side_text(numerator, name)
        bottom = _side_text(denominator, name)
        if top == name(place):
            return [bottom]
        return [f"({top}) /", f"({bottom})"]

    def against(self, place: int) -> str:
        """What a line is tested against, in words."""
        line = self.lines[place]
        if not line.against:
            # Nobody looks for a test of the lowest error, whose expectation has one term.
            return "" if len(line.ems) == 1 else "no test"
        words = " ".join(self.ratio(place, self.brief))
        if self.is_exact(place):
            return words
        return f"≈ {words}"

    def term(self, term: str, value: Weight) -> tuple[str, ...]:
        """A term of an expectation, after its coefficient."""
        coefficient = self.notation.coefficient(term, value, self.symbolic)
        # A whole number needs no brackets before the letters.
        if self.symbolic:
            coefficient = re.sub(r"^\((\d+)\)", r"\1", coefficient)
        return coefficient, *self.notation.symbol(term)

    def sides(self, place: int) -> tuple[Side, Side]:
        """The numerator and the denominator of a line's test."""
        if place not in self._sides:
            self._sides[place] = sides(self.lines, place, self.skeleton.quasi)
        return self._sides[place]

    def expectation(self, side: Side) -> dict[str, Weight]:
        """What a combination of mean squares expects."""
        expected = {}
        for term in self.notation.order:
            coefficient = sum(weight * self.lines[place].ems.get(term, 0) for place, weight in side.items())
            if coefficient:
                expected[term] = coefficient
        return expected

    def is_exact(self, place: int) -> bool:
        """Whether one mean square, as it stands, is the line's denominator."""
        return list(self.lines[place].against.values()) == [1]

    def error_line(self, place: int) -> int:
        """The place of the denominator, for a line that is tested against a single one."""
        return next(iter(self.lines[place].against))

    @cached_property
    def sums_of_squares(self) -> list[str]:
        return format_column(self.numbers["ss"].tolist())

    @cached_property
    def mean_squares(self) -> list[str]:
        """Each denominator keeps three digits if it can, so that a reader can redo the division."""
        if not self.numbers:
            return []
        ms = self.numbers["ms"].tolist()
        denominators = [place for line in self.lines for place in line.against if ms[place] > 0]
        for digits in range(4, 8):
            texts = format_column(ms, digits)
            if all(_significant_digits(texts[place]) >= 3 for place in denominators):
                break
        return texts

    def find(self, key: Key | None) -> int:
        """The place of a line. If it has gone, the same source elsewhere, or else the first treatment."""
        if key is not None:
            if key in self.keys:
                return self.keys.index(key)
            _, source = key
            elsewhere = [place for place, line in enumerate(self.lines) if line.source == source]
            if elsewhere and source != RESIDUAL:
                return elsewhere[-1]
        tested = [place for place, line in enumerate(self.lines) if line.against]
        treatments = [place for place in tested if self.lines[place].source != RESIDUAL]
        if not treatments:
            return min(tested, default=0)
        # A term that is tested in several strata is shown in the lowest.
        first_source = self.lines[treatments[0]].source
        return max(place for place in treatments if self.lines[place].source == first_source)
