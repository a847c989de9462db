"""What is wrong with an F ratio that a student has built.

A ratio is valid if its sides are independent, and expect the same but for the tested term.
"""

from collections.abc import Iterable
from fractions import Fraction

from obswidgets.errors import listing
from obswidgets.exercises.practice.exercise import Glossary, Part
from obswidgets.exercises.practice.naming import Weights, without_zeros


def ratio_fault(part: Part, glossary: Glossary, numerator: Weights, denominator: Weights) -> str:
    """The first fault of a ratio, in words. A valid ratio has an empty one."""
    tested = part.own
    shared = [line for line in numerator if line in denominator]
    if shared:
        return f"The line {shared[0]} stands above and below the bar, and the two sides must be independent."
    if numerator.get(tested, 0) <= 0:
        if tested in denominator:
            return "That is upside down."
        return f"The numerator must hold the line {tested} itself."

    above = _expectation(numerator, part)
    below = _expectation(denominator, part)
    others = [term for term in above | below if term != tested]
    fixed = [term for term in others if not glossary.names[term].random]
    if fixed:
        return (
            f"That brings in {_symbols(fixed, glossary)}. A line with fixed effects in it measures no error."
        )
    if tested in below or above.get(tested, 0) <= 0:
        return f"{_symbols([tested], glossary)} is what you are testing, so only the numerator may expect it."

    lacking = [term for term in others if below.get(term, 0) < above.get(term, 0)]
    surplus = [term for term in others if below.get(term, 0) > above.get(term, 0)]
    too_little = _symbols(lacking, glossary)
    too_much = _symbols(surplus, glossary)
    if lacking and surplus:
        return f"The denominator expects too much of {too_much} and too little of {too_little}."
    if lacking:
        return (
            f"The numerator expects more of {too_little} than the denominator does. F would be too large "
            f"even with no {tested} effect, and would make false findings."
        )
    if surplus:
        is_doubled = all(below.get(term, 0) == 2 * above.get(term, 0) for term in surplus)
        if len(denominator) > 1 and is_doubled:
            return f"Adding those lines counts {too_much} twice. One more line must balance that."
        return (
            f"The denominator expects more of {too_much} than the numerator does. "
            "F would be too small, and would miss real effects."
        )
    if not below or min(below.values()) <= 0:
        return "Both sides must expect a positive sum of variances."
    return ""


def _expectation(side: Weights, part: Part) -> Weights:
    """The coefficient of each term in the expectation of a combination of lines."""
    total: Weights = {}
    for line, weight in side.items():
        for term, coefficient in part.ems[line].items():
            total[term] = total.get(term, 0) + weight * Fraction(coefficient)
    return without_zeros(total)


def _symbols(terms: Iterable[str], glossary: Glossary) -> str:
    return listing(glossary.names[term].symbol for term in terms)
