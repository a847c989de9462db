"""A skeleton or a classical fit in plain words and symbols, for the views that share them."""

import re
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets.design.skeleton.denominators import Side, sides
from obswidgets.design.skeleton.lines import Weight
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.table import format_column

Key = tuple[str, str]


def signed(side: Side, parts: Mapping[int, object]) -> list[object]:
    """'A + B − 2 × C', from what stands for each line."""
    runs: list[object] = []
    for place, weight in side.items():
        size = abs(Fraction(weight))
        times = "" if size == 1 else f"{size if size.denominator <= 12 else f'{float(size):.3g}'}×"
        runs += [(" − " if runs else "−") if weight < 0 else " + " if runs else "", times, parts[place]]
    return runs


class Reading:
    """`table` is the fit's, row for row with the skeleton's lines, or None with no response."""

    def __init__(
        self,
        skeleton: Skeleton,
        table: pd.DataFrame | None = None,
        words: Mapping[str, str] | None = None,
        symbolic: bool = False,
    ) -> None:
        self.skeleton, self.lines, self.notation = skeleton, skeleton.lines, skeleton.notation
        self.words, self.symbolic = words or {}, symbolic
        self.keys: list[Key] = [(line.stratum, line.source) for line in self.lines]
        self.numbers = (
            {} if table is None else {c: table[c].to_numpy(float) for c in ("ms", "F", "df1", "df2", "p")}
        )
        self.remarks = [x.reason for x in self.lines] if table is None else list(table["note"].fillna(""))
        self._colours = stratum_colours(stratum.name for stratum in skeleton.strata)

    def units(self, stratum: str) -> str:
        return self.words.get(stratum, stratum)

    def colour(self, stratum: str) -> str:
        return self._colours.get(stratum, NEUTRAL)

    def name(self, place: int) -> str:
        """'variety', 'blocks', or 'error (whole plots)' where treatments share the stratum."""
        line = self.lines[place]
        if not line.source.startswith(RESIDUAL):
            return line.source
        units = self.units(line.stratum) + line.source.removeprefix(RESIDUAL)
        alone = sum(x.stratum == line.stratum for x in self.lines) == 1
        return units if alone and line.stratum != self.skeleton.terms.bottom else f"error ({units})"

    def brief(self, place: int) -> str:
        """'variety' or 'whole plots', with the stratum where a term has lines in several."""
        line = self.lines[place]
        if line.source == RESIDUAL:
            return self.units(line.stratum)
        twins = sum(x.source == line.source for x in self.lines) > 1
        return f"{line.source} in {self.units(line.stratum)}" if twins else self.name(place)

    def letters(self, place: int) -> str:
        """'BV': the subscript of the line's own term."""
        line = self.lines[place]
        if line.own is None or sum(x.own == line.own for x in self.lines) > 1:
            return self.brief(place)
        return str("".join(self.notation.symbol(line.own)[1:])) or "error"

    def ratio(self, place: int, name: Callable[[int], str]) -> list[str]:
        """A quasi-F as it is computed: its two sides, or the denominator alone if nothing is added on top."""
        ordered = (dict(sorted(side.items(), key=lambda item: item[1] < 0)) for side in self.sides(place))
        top, bottom = ("".join(map(str, signed(side, {i: name(i) for i in side}))) for side in ordered)
        return [bottom] if top == name(place) else [f"({top}) /", f"({bottom})"]

    def against(self, place: int) -> str:
        """What a line is tested against, in words."""
        if not self.lines[place].against:
            return "" if len(self.lines[place].ems) == 1 else "no test"
        words = " ".join(self.ratio(place, self.brief))
        return words if self.is_exact(place) else f"≈ {words}"

    def term(self, term: str, value: Weight) -> tuple[str, ...]:
        coefficient = self.notation.coefficient(term, value, self.symbolic)
        return re.sub(r"^\((\d+)\)", r"\1", coefficient), *self.notation.symbol(term)

    def sides(self, place: int) -> tuple[Side, Side]:
        return sides(self.lines, place, self.skeleton.quasi)

    def expectation(self, side: Side) -> dict[str, Weight]:
        """What a combination of mean squares expects."""
        total = {
            t: sum(w * self.lines[i].ems.get(t, 0) for i, w in side.items()) for t in self.notation.order
        }
        return {term: value for term, value in total.items() if value}

    def is_exact(self, place: int) -> bool:
        return list(self.lines[place].against.values()) == [1]

    @cached_property
    def mean_squares(self) -> list[str]:
        """Each denominator keeps three digits if it can, so that a reader can redo the division."""
        ms = self.numbers.get("ms", np.array([])).tolist()
        used = [i for line in self.lines for i in line.against if ms and ms[i] > 0]
        for digits in range(4, 8):
            texts = format_column(ms, digits)
            if all(len(texts[i].replace(".", "").lstrip("0")) >= 3 for i in used):
                break
        return texts

    def find(self, key: Key | None) -> int:
        """The place of a line. If it has gone, the same source elsewhere, or else the first treatment."""
        if key in self.keys:
            return self.keys.index(key)
        same = [i for i, x in enumerate(self.lines) if key and x.source == key[1] != RESIDUAL]
        tested = [i for i, line in enumerate(self.lines) if line.against]
        treatments = [i for i in tested if self.lines[i].source != RESIDUAL]
        if treatments:
            treatments = [i for i in treatments if self.lines[i].source == self.lines[treatments[0]].source]
        return (same[-1:] or treatments[-1:] or tested or [0])[0]
