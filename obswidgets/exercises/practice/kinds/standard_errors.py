"""Choose the standard error of a difference between two means."""

import math
from fractions import Fraction
from itertools import permutations
from random import Random
from typing import NamedTuple

import numpy as np

from obswidgets.analysis.anova import anova
from obswidgets.analysis.inference.cells import Cells
from obswidgets.design.skeleton.denominators import ErrorLines, Side
from obswidgets.design.skeleton.lines import Weight
from obswidgets.design.spec import RESIDUAL
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.kinds.components import in_numbers, value_of
from obswidgets.exercises.practice.marking import LETTERS
from obswidgets.exercises.practice.story import tell
from obswidgets.planning.simulation.truth import spare_response
from obswidgets.table import format_number

_MOST_CELLS, _CHOICES = 300, 4


class Difference(NamedTuple):
    """Two means of `size` observations that differ in the factor `of`, at one level of any `within`."""

    of: str
    within: str | None
    size: int
    variance: dict[str, Weight]
    side: Side


def _differences(case: Case) -> list[Difference]:
    """The kinds of difference whose variance is the same for every pair of means, and can be estimated."""
    design, layout, terms = case.design, case.layout, case.terms
    fixed = {frozenset(design.terms[name]): cells for name, cells in terms.fixed_treatments.items()}
    factors = [f for f in design.treatment_factors if frozenset([f]) in fixed and not layout.parents[f]]
    if (
        not factors
        or design.covariates
        or not case.skeleton.orthogonal
        or math.prod(len(layout.levels[f]) for f in design.treatment_factors) > _MOST_CELLS
    ):
        return []
    # Any response will do: a variance's make-up depends on the layout alone.
    response = spare_response(design)
    data = layout.to_frame().assign(**{response: np.random.default_rng(0).normal(size=layout.plots)})
    estimator, errors, found = anova(data, response, design).estimator, ErrorLines(case.lines), []
    for of, within in [*((f, None) for f in factors), *permutations(factors, 2)]:
        by = [within, of] if within else [of]
        groups = fixed.get(frozenset(by))
        if not groups or not groups.uniform:
            continue
        cells = Cells(estimator, by)
        first, second = np.triu_indices(len(cells.values), 1)
        kept = cells.codes[within][first] == cells.codes[within][second] if within else first >= 0
        if not kept.any():
            continue
        pairs = cells.differences(first[kept], second[kept])
        if np.isnan(pairs.estimate).any() or not np.allclose(pairs.gradient, pairs.gradient[0]):
            continue
        shares = zip(estimator.variances.names, pairs.gradient[0].tolist(), strict=True)
        variance: dict[str, Weight] = {
            t: Fraction(x).limit_denominator(layout.plots**2) for t, x in shares if x
        }
        if side := errors.combination(variance):
            found.append(Difference(of, within, layout.plots // groups.count, variance, side))
    return found


def _formula(case: Case, side: Side, ms: dict[int, float] | None = None) -> str:
    """'√(2 MS / 12)' or '√(2 (MS + 3 MS) / 24)', in symbols or in numbers."""
    weights = [Fraction(weight) / 2 for weight in side.values()]
    under = math.lcm(*(weight.denominator for weight in weights))
    whole: Side = {i: weight * under for i, weight in zip(side, weights, strict=True)}
    inner = case.side(whole) if ms is None else in_numbers(whole, ms)
    inner = inner if list(whole.values()) == [1] else f"({inner})"
    return f"√(2{' ×' * (ms is not None)} {inner}{f' / {under}' if under > 1 else ''})"


def _words(case: Case, difference: Difference) -> str:
    factors = case.cast.factors
    what = "times" if difference.of == case.cast.time else factors[difference.of].many
    if difference.within:
        return f"two {what} at the same {factors[difference.within].one}"
    return f"two {what}"


def _wrong_sides(
    case: Case, asked: Difference, others: list[Difference], draw: Random
) -> list[tuple[Side, str]]:
    """Formulas that students write, the likeliest first, each with what it shows."""
    errors = [i for i, line in enumerate(case.lines) if line.random and line.source == RESIDUAL]
    found: list[tuple[Side, str]] = []
    for i in dict.fromkeys([*asked.side, *errors[::-1]]):
        lacks = [case.symbol(term) for term in asked.variance if term not in case.lines[i].ems]
        spare = [case.symbol(term) for term in case.lines[i].ems if term not in asked.variance]
        why = (
            f"{case.side({i: 1})} leaves out {listing(lacks)}, and those effects do not cancel from "
            "this difference."
            if lacks
            else f"{case.side({i: 1})} holds {listing(spare)}, but those effects cancel from this difference."
            if spare
            else (
                f"{case.side({i: 1})} holds the right variances in the wrong proportions. No single "
                "line will do."
            )
        )
        found.append(({i: Fraction(2, asked.size)}, why))
    rest: list[tuple[Side, str]] = [
        (
            other.side,
            f"That is the standard error for {_words(case, other)}{'' if other.within else ' overall'}.",
        )
        for other in others
    ]
    draw.shuffle(rest)
    scaled: list[tuple[Side, str]] = [
        ({i: w * times for i, w in asked.side.items()}, why)
        for times, why in [
            (
                Fraction(1, 2),
                "That allows for one mean alone. Both means vary, so the variance is twice as large.",
            ),
            (
                Fraction(asked.size, case.layout.plots),
                "That counts all the observations, not those in each mean.",
            ),
            (Fraction(asked.size), "That forgets to divide by the number of observations in each mean."),
        ]
    ]
    unique: list[tuple[Side, str]] = []
    for side, why in [*found[:3], *rest[:1], *scaled, *found[3:], *rest[1:]]:
        if side != asked.side and all(side != known for known, _ in unique):
            unique.append((side, why))
    return unique


def ask(case: Case, draw: Random) -> Exercise | None:
    ms = case.mean_squares(draw)
    differences = [found for found in _differences(case) if value_of(found.side, ms) > 0]
    if not differences:
        return None
    asked = draw.choices(differences, [3 if len(found.side) > 1 else 1 for found in differences])[0]
    wrong = _wrong_sides(case, asked, differences, draw)
    options = [(asked.side, ""), *wrong[: _CHOICES - 1]]
    draw.shuffle(options)
    letter = LETTERS[options.index((asked.side, ""))]
    formula, variance = _formula(case, asked.side), value_of(asked.side, ms)
    value = math.sqrt(variance)
    slips = [(math.sqrt(value_of(side, ms)), why) for side, why in wrong]
    slips.append((variance, "That is the variance of the difference. Take its square root."))
    parts = (
        Part(
            "Formula",
            "choice",
            letter,
            f"({letter})",
            tuple((LETTERS[i], why) for i, (_, why) in enumerate(options) if why),
            choices=tuple(_formula(case, side) for side, _ in options),
        ),
        Part(
            "Its value",
            "number",
            f"{value:.8g}",
            format_number(value),
            tuple((f"{slip:.8g}", why) for slip, why in slips if abs(slip - value) > value / 50),
            "Put the mean squares from the table into the formula.",
        ),
    )
    averaged = [word.name for f, word in case.cast.factors.items() if f not in (asked.of, asked.within)]
    shares = " + ".join(
        f"{value.numerator if value.numerator > 1 else ''}{case.symbol(term)}"
        + (f"/{value.denominator}" if value.denominator > 1 else "")
        for term, value in asked.variance.items()
    )
    expectations = " ".join(f"{case.side({i: 1})} expects {case.ems(case.lines[i].ems)}." for i in asked.side)
    df = (
        f"It has {case.lines[next(iter(asked.side))].df} df."
        if len(asked.side) == 1
        else "It draws on several mean squares, so its df come from Satterthwaite's formula."
    )
    return Exercise(
        "standard-error",
        "Choose the standard error",
        tell(case),
        f"What is the standard error of the difference between the means of {_words(case, asked)}"
        + (f", averaged over {listing(averaged)}" if averaged else "")
        + "? The mean squares are simulated.",
        parts,
        (
            "Ask which random effects the two means share, for those cancel. Each of the others adds its "
            "variance, divided by the number of its effects that a mean averages.",
            f"The difference has variance {shares}. Which mean squares expect that?",
        ),
        (
            f"Each mean is of {asked.size} observations. Random effects that the two share cancel, and the "
            f"rest give the difference a variance of {shares}.",
            expectations,
            f"So the standard error is {formula} = {_formula(case, asked.side, ms)} = "
            f"{format_number(value)}. {df}",
        ),
        case.glossary,
        case.table({"mean square": {i: f"{value:.1f}" for i, value in ms.items()}}),
        "Give three significant digits.",
    )
