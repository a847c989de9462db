"""What the tests say of each fixed treatment term, and so which of its means may be read by themselves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.terms import Factors

# A test with a smaller p is called significant. Letters use the same level.
ALPHA = 0.05


@dataclass(frozen=True)
class Effect:
    """One row of `fit.tests`.

    `factors` include those that the term is nested in. The `crossed` ones also have an effect without the
    others in the model: one in a main effect or a nested term, and several in an interaction. `numeric` names
    the measured columns in a curve's term. `corrected` says that `p` is Greenhouse and Geisser's.
    """

    terms: tuple[str, ...]
    factors: Factors
    crossed: Factors
    numeric: bool
    F: float
    df1: float
    df2: float
    p: float
    corrected: bool = False

    @property
    def tested(self) -> bool:
        return not math.isnan(self.p)

    @property
    def significant(self) -> bool:
        return self.p < ALPHA

    @property
    def is_interaction(self) -> bool:
        if self.numeric:
            return bool(self.factors)
        return len(self.crossed) > 1

    def qualifies(self, other: "Effect") -> bool:
        """Whether this is an interaction over which the other term's means are averaged."""
        if self is other or not self.is_interaction or other.numeric:
            return False
        if self.numeric:
            return set(other.factors) <= set(self.factors)
        return set(other.factors) < set(self.factors) and bool(set(other.factors) & set(self.crossed))


def effects_of(fit: Fit) -> list[Effect]:
    effects = []
    for test, row in zip(fit.term_tests, fit.tests.to_dict("records"), strict=True):
        name = test.terms[0]
        numeric = name not in fit.design.terms
        factors: Factors = ()
        if name in fit.design.numeric_terms:
            factors = tuple(fit.design.numeric_terms[name].factors)
        elif not numeric:
            factors = _with_parents(fit, fit.design.terms[name])
        corrected = not math.isnan(row.get("p_gg", math.nan))
        p = row["p_gg"] if corrected else row["p"]
        crossed = crossed_factors(fit, factors)
        effects.append(
            Effect(test.terms, factors, crossed, numeric, row["F"], row["df1"], row["df2"], p, corrected)
        )
    return effects


def _with_parents(fit: Fit, term: Factors) -> Factors:
    parents = [factor for factor in fit.layout.with_parents(term) if factor not in term]
    return (*parents, *term)


def crossed_factors(fit: Fit, factors: Factors) -> Factors:
    """The factors that can be dropped from a term to leave another term of the design."""
    if len(factors) == 1:
        return factors
    terms = [set(_with_parents(fit, term)) for term in fit.design.terms.values()]
    parents = {parent for factor in factors for parent in fit.layout.parents[factor]}
    return tuple(factor for factor in factors if factor not in parents and set(factors) - {factor} in terms)


def interactions_over(effect: Effect, effects: Sequence[Effect]) -> list[Effect]:
    """The significant interactions that keep a term from being read by itself."""
    return [other for other in effects if other.significant and other.qualifies(effect)]


def is_called_for(effect: Effect, effects: Sequence[Effect]) -> bool:
    """The means to report are those of each significant interaction, and of the factors that are in none."""
    if effect.numeric or interactions_over(effect, effects):
        return False
    return effect.significant or not effect.is_interaction or not effect.tested
