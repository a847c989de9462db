"""Estimate variance components from mean squares alone."""

from fractions import Fraction
from random import Random

from obswidgets.design.skeleton.denominators import ErrorLines, Side
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.mean_squares import (
    MeanSquares,
    Slip,
    as_key,
    distinct_mistakes,
    draw_mean_squares,
    in_numbers,
    table_of,
    value_of,
)
from obswidgets.exercises.practice.story import tell
from obswidgets.table import format_number

# Besides the bottom variance.
_MOST_ASKED = 2
# A weight with a larger denominator came from rounded coefficients, and cannot be worked by hand.
_LARGEST_DENOMINATOR = 10**6


def ask(case: Case, draw: Random) -> Exercise | None:
    bottom = case.terms.bottom
    estimators = _estimators(case)
    upper = [term for term in estimators if term != bottom]
    if not upper:
        return None
    chosen = draw.sample(upper, min(_MOST_ASKED, len(upper)))
    asked = [term for term in estimators if term in chosen or term == bottom]
    ms = draw_mean_squares(case, draw)
    estimates = [_Estimate(case, term, estimators[term], ms) for term in asked]
    lines_used: set[int] = set()
    for term in asked:
        lines_used.update(estimators[term])
    expectations = case.expectations(sorted(lines_used))
    method = (
        "Write out the expectation of each mean square and set the two equal. Solve from the bottom line up."
    )
    return Exercise(
        kind="components",
        title="Estimate the variance components",
        story=tell(case),
        question="Only these mean squares were published (the figures are simulated). Estimate the "
        f"variance components below from them. σ² is the variance among {case.many(bottom)}.",
        parts=tuple(estimate.part() for estimate in estimates),
        hints=(method, expectations),
        solution=(expectations, *(estimate.working() for estimate in estimates)),
        glossary=glossary_of(case),
        table=table_of(case, ms),
        advice="Give three significant digits. If an estimate is negative, give it as it is.",
    )


def _estimators(case: Case) -> dict[str, Side]:
    """For each variance that has one, the combination of mean squares that expects it alone."""
    errors = ErrorLines(case.lines)
    estimators = {}
    for term in case.in_ems_order(case.terms.random):
        side = errors.combination({term: 1})
        if side and all(weight.denominator < _LARGEST_DENOMINATOR for weight in side.values()):
            estimators[term] = side
    return estimators


class _Estimate:
    """One component's estimate: (its own mean square − what else that expects) / its coefficient."""

    def __init__(self, case: Case, term: str, side: Side, ms: MeanSquares) -> None:
        self.case = case
        self.term = term
        self.side = side
        self.ms = ms
        self.symbol = case.symbol(term)
        self.value = value_of(side, ms)
        self.shown = format_number(self.value).replace("-", "−")
        # The term's own line, or if it has none the line of most weight.
        self.own = max(side, key=lambda place: (case.lines[place].own == term, side[place]))
        self.coefficient = Fraction(1) / side[self.own]

    def part(self) -> Part:
        return Part(
            label=self.symbol,
            form="number",
            key=as_key(self.value),
            shown=self.shown,
            mistakes=distinct_mistakes(self._slips_in_working() + self._slips_in_lines(), self.value),
            otherwise=f"Find the mean square that expects {self.symbol} with least else, "
            "and take that else away.",
        )

    def working(self) -> str:
        if len(self.side) == 1 and self.coefficient == 1:
            words = f"{self.symbol}: {self.case.side(self.side)} = {self.shown}."
        else:
            undivided: Side = {place: weight * self.coefficient for place, weight in self.side.items()}
            divisor = str(self.coefficient)
            if self.coefficient.denominator > 1:
                divisor = f"({divisor})"
            symbols = f"({self.case.side(undivided)}) / {divisor}"
            figures = f"({in_numbers(undivided, self.ms)}) / {divisor}"
            words = f"{self.symbol}: {symbols} = {figures} = {self.shown}."
        if self.value < 0:
            words += (
                " A negative estimate suggests a component that is small beside the noise in its "
                "mean squares."
            )
        return words

    def _slips_in_working(self) -> list[Slip]:
        own_ms = self.ms[self.own]
        undivided = self.value * self.coefficient
        slips = [
            Slip(own_ms, "That is the mean square itself, which also holds other components."),
            Slip(undivided, f"That estimates a multiple of {self.symbol}. Divide by its coefficient."),
            Slip(
                own_ms / self.coefficient,
                "That divides rightly, but first take away what else the mean square expects.",
            ),
            Slip(
                -self.value,
                "The sign is wrong. Subtract from the term's own mean square, whichever is larger.",
            ),
        ]
        if self.value < 0:
            why = "A variance is never negative, but its estimate can be. Give it before it is set to zero."
            slips.append(Slip(0.0, why))
        effects = self.case.terms.random[self.term].count
        why = "That divides by the number of effects. Count the observations in each."
        slips.append(Slip(undivided / effects, why))
        return slips

    def _slips_in_lines(self) -> list[Slip]:
        """What comes of using each other line of the table."""
        slips = []
        for place, other_ms in self.ms.items():
            if place == self.own:
                continue
            other = self.case.ms(place)
            if len(self.side) > 1:
                why = (
                    f"That subtracts {other}, which does not leave {self.symbol} alone. Compare expectations."
                )
                slips.append(Slip((self.ms[self.own] - other_ms) / self.coefficient, why))
            else:
                slips.append(Slip(other_ms, f"{other} expects more than {self.symbol} alone."))
        return slips
