"""From the words of an answer to the terms of the model."""

from fractions import Fraction
from typing import TypeAlias

from obswidgets.exercises.practice.exercise import Glossary
from obswidgets.exercises.practice.reading import read
from obswidgets.exercises.practice.tokens import ERROR, MARKS, VARIANCE, Sum, Unreadable

# The coefficient of each term or line that an answer names.
Weights: TypeAlias = dict[str, Fraction]


def term_named(factors: frozenset[str], glossary: Glossary) -> str:
    """The term that a product of words names."""
    bare = factors - MARKS
    if not bare:
        if VARIANCE in factors or ERROR in factors:
            return glossary.bottom
        raise Unreadable("A number or a symbol stands alone, with no term after it.")
    for term, name in glossary.names.items():
        if any(bare == frozenset(spelling) for spelling in name.spellings):
            return term
    raise Unreadable("Those factors make no term of this model.")


def weights_of(side: Sum, glossary: Glossary) -> Weights:
    weights: Weights = {}
    for factors, coefficient in side.items():
        term = term_named(factors, glossary)
        weights[term] = weights.get(term, 0) + coefficient
    return without_zeros(weights)


def without_zeros(weights: Weights) -> Weights:
    return {term: weight for term, weight in weights.items() if weight != 0}


def read_sides(text: str, glossary: Glossary) -> list[Weights]:
    """One sum of terms, or the two sides of a ratio."""
    return [weights_of(side, glossary) for side in read(text, glossary.words)]
