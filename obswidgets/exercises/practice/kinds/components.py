"""Estimate variance components from mean squares alone."""

from collections.abc import Mapping
from fractions import Fraction
from random import Random

from obswidgets.design.skeleton.denominators import ErrorLines, Side
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.story import tell
from obswidgets.table import format_number


def value_of(side: Side, ms: Mapping[int, float]) -> float:
    """A combination of the mean squares as they are printed."""
    return float(sum(weight * Fraction(str(ms[i])) for i, weight in side.items()))


def in_numbers(side: Side, ms: Mapping[int, float]) -> str:
    parts = [
        f"{'−' if weight < 0 else '+'} {'' if abs(weight) == 1 else f'{abs(weight)} × '}{ms[i]:.1f}"
        for i, weight in sorted(side.items(), key=lambda item: item[1] < 0)
    ]
    return " ".join(parts).removeprefix("+ ")


def ask(case: Case, draw: Random) -> Exercise | None:
    errors = ErrorLines(case.lines)
    found = {
        term: errors.combination({term: 1})
        for term in case.skeleton.notation.order
        if term in case.terms.random
    }
    solved = {
        t: side for t, side in found.items() if side and all(w.denominator < 10**6 for w in side.values())
    }
    upper = [term for term in solved if term != case.terms.bottom]
    if not upper:
        return None
    chosen = draw.sample(upper, min(2, len(upper)))
    asked = [term for term in solved if term in chosen or term == case.terms.bottom]
    ms = case.mean_squares(draw)
    worked = [_work(case, term, solved[term], ms) for term in asked]
    used = sorted({i for term in asked for i in solved[term]})
    expectations = " ".join(f"{case.side({i: 1})} expects {case.ems(case.lines[i].ems)}." for i in used)
    return Exercise(
        "components",
        "Estimate the variance components",
        tell(case),
        "Only these mean squares were published (the figures are simulated). Estimate the "
        "variance components "
        f"below from them. σ² is the variance among {case.many(case.terms.bottom)}.",
        tuple(part for part, _ in worked),
        (
            "Write out the expectation of each mean square and set the two equal. Solve from the "
            "bottom line up.",
            expectations,
        ),
        (expectations, *(words for _, words in worked)),
        case.glossary,
        case.table({"mean square": {i: f"{value:.1f}" for i, value in ms.items()}}),
        "Give three significant digits. If an estimate is negative, give it as it is.",
    )


def _work(case: Case, term: str, side: Side, ms: Mapping[int, float]) -> tuple[Part, str]:
    symbol, value = case.symbol(term), value_of(side, ms)
    own = max(side, key=lambda i: (case.lines[i].own == term, side[i]))
    size = Fraction(1) / side[own]
    whole: Side = {i: weight * size for i, weight in side.items()}
    slips = [
        (ms[own], "That is the mean square itself, which also holds other components."),
        (value * size, f"That estimates a multiple of {symbol}. Divide by its coefficient."),
        (ms[own] / size, "That divides rightly, but first take away what else the mean square expects."),
        (-value, "The sign is wrong. Subtract from the term's own mean square, whichever is larger."),
        (0.0, "A variance is never negative, but its estimate can be. Give it before it is set to zero."),
    ][: 5 if value < 0 else 4]
    groups = case.terms.random[term].count
    slips.append(
        (value * size / groups, "That divides by the number of effects. Count the observations in each.")
    )
    for i in ms:
        if i != own and len(side) > 1:
            why = (
                f"That subtracts {case.side({i: 1})}, which does not leave {symbol} alone. Compare "
                "expectations."
            )
            slips.append(((ms[own] - ms[i]) / size, why))
        elif i != own:
            slips.append((ms[i], f"{case.side({i: 1})} expects more than {symbol} alone."))
    mistakes = tuple(
        (f"{float(slip):.8g}", why) for slip, why in slips if abs(slip - value) > abs(value) / 50
    )
    shown = format_number(value).replace("-", "−")
    words = f"{symbol}: {case.side(side)} = {shown}."
    if len(side) > 1 or size != 1:
        by = f"({size})" if size.denominator > 1 else size
        words = f"{symbol}: ({case.side(whole)}) / {by} = ({in_numbers(whole, ms)}) / {by} = {shown}."
    if value < 0:
        words += (
            " A negative estimate suggests a component that is small beside the noise in its mean squares."
        )
    otherwise = f"Find the mean square that expects {symbol} with least else, and take that else away."
    return Part(symbol, "number", f"{value:.8g}", shown, mistakes, otherwise), words
