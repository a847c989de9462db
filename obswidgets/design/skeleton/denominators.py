"""F tests derived from expected mean squares."""

from collections.abc import Mapping, Sequence
from fractions import Fraction

from obswidgets.design.skeleton.lines import Line, Weight
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import listing

Side = dict[int, Weight]
BOTTOM = "No test: this is the bottom error, with nothing below it."


class ErrorLines:
    """The random lines in echelon form, to find the combination that has a given expectation."""

    def __init__(self, lines: Sequence[Line], without: int | None = None) -> None:
        self._rows: list[tuple[str, dict[str, Weight], Side]] = []
        places = [i for i, line in enumerate(lines) if line.random and i != without]
        # Where there is a choice, a term's own line with most df is used.
        for i in sorted(places, key=lambda i: (lines[i].own is None, len(lines[i].ems), -lines[i].df)):
            rest, used = self._reduce(lines[i].ems)
            if rest:
                self._rows.append((next(iter(rest)), rest, {j: -w for j, w in used.items()} | {i: 1}))

    def _reduce(self, ems: Mapping[str, Weight]) -> tuple[dict[str, Weight], Side]:
        rest: dict[str, Weight] = dict(ems)
        used: Side = {}
        for pivot, row, combination in self._rows:
            if rest.get(pivot):
                times: Weight = 1 if rest[pivot] == row[pivot] else Fraction(rest[pivot], row[pivot])
                for name, value in row.items():
                    rest[name] = rest.get(name, 0) - times * value
                for place, weight in combination.items():
                    used[place] = used.get(place, 0) + times * weight
        return {k: v for k, v in rest.items() if v}, {k: used[k] for k in sorted(used) if used[k]}

    def combination(self, ems: Mapping[str, Weight]) -> Side | None:
        """Weights of lines whose combination expects `ems`, or None if there is none."""
        rest, used = self._reduce(ems)
        return None if rest else used


def derive_tests(lines: Sequence[Line], variances: Sequence[str]) -> None:
    """Give each line the combination of mean squares that it is tested against, or the reason for none."""
    errors = ErrorLines(lines)
    alone = {
        frozenset(x.ems.items()): i for i, x in sorted(enumerate(lines), key=lambda p: p[1].df) if x.random
    }
    for place, line in enumerate(lines):
        null = {name: value for name, value in line.ems.items() if name != line.own}
        if confounded := [name for name in null if name not in variances]:
            line.reason = (
                f"No test: this line is confounded with the fixed effects of {listing(confounded)}. "
                "Make those random, or leave the term out."
            )
        elif line.own is None:
            line.reason = "No test: no term of the formulas belongs to this line alone."
        elif not null:
            line.reason = BOTTOM
        elif frozenset(null.items()) in alone:
            line.against = {alone[frozenset(null.items())]: 1}
        else:
            found = errors.combination(null)
            if found and place in found:
                found = ErrorLines(lines, without=place).combination(null)
            line.against = found or {}
            line.reason = "" if found else _no_error(lines, null)


def _no_error(lines: Sequence[Line], null: Mapping[str, Weight]) -> str:
    estimated = {line.own for line in lines if line.random}
    wanting = [name for name in null if name not in estimated]
    cause = f"{listing(wanting)} has no error df" if wanting else "no mean squares match its expectation"
    return f"No test: {cause}. Replicate those units, or leave out an interaction to serve as error."


def sides(lines: Sequence[Line], place: int, quasi: str = "sum") -> tuple[Side, Side]:
    """Numerator and denominator of a line's test.

    The sum form moves the negative lines to the numerator (Díaz-Pachón et al., section 4).
    """
    against = lines[place].against
    if not against:
        return {}, {}
    added = {i: weight for i, weight in against.items() if weight > 0}
    taken = {i: weight for i, weight in against.items() if weight < 0}
    if quasi == "difference":
        return {place: 1}, added | taken
    return {place: 1} | {i: -weight for i, weight in taken.items()}, added


def line_label(lines: Sequence[Line], place: int) -> str:
    """A line's name, with its stratum where a random term has lines in several."""
    line = lines[place]
    twins = line.random and line.source != RESIDUAL and sum(x.source == line.source for x in lines) > 1
    return f"{line.name} [{line.stratum}]" if twins else line.name


def write_side(lines: Sequence[Line], side: Side) -> str:
    """'A:B + A:C - 2*Within'."""
    parts = [
        f"{'-' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight)}*'}{line_label(lines, i)}"
        for i, weight in side.items()
    ]
    return " ".join(parts).removeprefix("+ ")
