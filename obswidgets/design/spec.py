"""A design: a formula for the treatments, one for the units, and what is random."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from obswidgets import limits
from obswidgets.design.formula import Term, parse, term_name, written_factors
from obswidgets.errors import FormulaError, ObsError, nearest

WITHIN = "Within"
RESIDUAL = "Residual"


@dataclass(frozen=True, repr=False)
class Design:
    """The structure of an experiment.

    `treatments` and `units` are formulas; `units` is what goes inside R's `Error()`. Unit terms are
    random unless listed in `fixed`. Treatment terms are fixed unless they, or one of their factors, are
    listed in `random`. `restricted` chooses the restricted mixed model. `covariates` are numeric columns.
    """

    treatments: str
    units: str = ""
    random: Sequence[str] = ()
    fixed: Sequence[str] = ()
    restricted: bool = False
    covariates: Sequence[str] = ()

    def __post_init__(self) -> None:
        self._check_formulas()
        if self.restricted not in (True, False):
            raise ObsError(f"restricted={self.restricted!r} is not known. Use True or False.")
        for field in "random", "fixed":
            names = (self._resolve(field, name) for name in _names(field, getattr(self, field)))
            object.__setattr__(self, field, tuple(dict.fromkeys(names)))
        object.__setattr__(self, "covariates", tuple(dict.fromkeys(_names("covariates", self.covariates))))
        self._check_roles()

    @cached_property
    def treatment_terms(self) -> dict[str, Term]:
        return _named(parse(self.treatments))

    @cached_property
    def unit_terms(self) -> dict[str, Term]:
        return _named(parse(self.units))

    @cached_property
    def terms(self) -> dict[str, Term]:
        return self.unit_terms | self.treatment_terms

    @cached_property
    def treatment_factors(self) -> Term:
        return written_factors(self.treatments)

    @cached_property
    def unit_factors(self) -> Term:
        """The factors that stand in the units formula alone."""
        return tuple(f for f in written_factors(self.units) if f not in self.treatment_factors)

    @cached_property
    def factors(self) -> Term:
        return self.unit_factors + self.treatment_factors

    @cached_property
    def nesting(self) -> dict[str, Term]:
        """For each factor, those that its own formula never shows it without."""

        def companions(factor: str) -> set[str]:
            terms = self.unit_terms if factor in self.unit_factors else self.treatment_terms
            return set.intersection(*(set(t) for t in terms.values() if factor in t)) - {factor}

        def nests(outer: str, inner: str) -> bool:
            if outer not in shared[inner]:
                return False
            # Of unit factors that always stand together, the later is read as nested in the earlier.
            earlier = inner in self.unit_factors and self.factors.index(outer) < self.factors.index(inner)
            return inner not in shared[outer] or earlier

        shared = {factor: companions(factor) for factor in self.factors}
        return {inner: tuple(f for f in self.factors if nests(f, inner)) for inner in self.factors}

    def is_random(self, name: str) -> bool:
        """Whether a term, or the term that brings in a factor, is random."""
        if name not in self.terms and name in self.factors:
            return name in self.random or self.is_random(self.own_term(name))
        if name in self.treatment_terms:
            return name in self.random or any(f in self.random for f in self.treatment_terms[name])
        return name == WITHIN or (name in self.unit_terms and name not in self.fixed)

    def own_term(self, factor: str) -> str:
        """The first term that holds a factor: `block` for block, `batch:cask` for cask."""
        terms = self.unit_terms if factor in self.unit_factors else self.treatment_terms
        return next(name for name, term in terms.items() if factor in term)

    def __repr__(self) -> str:
        given = [(field.name, getattr(self, field.name)) for field in fields(self)[1:]]
        shown = [f"{k}={list(v) if isinstance(v, tuple) else v!r}" for k, v in given if v]
        return f"Design({', '.join([repr(self.treatments), *shown])})"

    def _check_formulas(self) -> None:
        units = {frozenset(term) for term in self.unit_terms.values()}
        for name, term in self.treatment_terms.items():
            if frozenset(term) in units or name in self.unit_terms:
                raise ObsError(
                    f"{name} stands in both formulas, but a term is either a treatment or a unit. If it "
                    "groups the plots, take it out of the treatments. If it was applied to larger units, "
                    f"name those in the units formula, as in 'block/{term[-1]}' or '{term[-1]}:plot'."
                )
        limits.require_within(len(self.factors), limits.FACTORS, "factors", "Leave some out.")

    def _resolve(self, field: str, name: str) -> str:
        """The design's own spelling of a term or factor."""
        if name not in self.terms and name not in self.factors:
            try:
                wanted = [set(term) for term in parse(name)]
            except FormulaError:
                wanted = []
            known = {factor: (factor,) for factor in self.factors} | self.terms
            found = [other for other, term in known.items() if [set(term)] == wanted]
            if not found:
                raise ObsError(f"{field} names {name!r}, which is not in the design. {nearest(name, known)}")
            name = found[0]
        return self.own_term(name) if name in self.unit_factors else name

    def _check_roles(self) -> None:
        for name in self.fixed:
            if name in self.random:
                raise ObsError(f"{name} is listed as both random and fixed. Take it out of one list.")
            if self.is_random(name):
                raise ObsError(
                    f"{name} cannot be fixed, because it holds a random factor. "
                    "Take it out of fixed, or take the factor out of random."
                )
        limits.require_within(len(self.covariates), limits.TERMS, "covariates", "Leave some out.")
        for name in self.covariates:
            if name in self.factors or name in self.terms:
                raise ObsError(
                    f"{name} is both a covariate and a factor. Factors are categorical and covariates are "
                    "numeric: choose one, or copy the column under a new name."
                )
        for name in {WITHIN, RESIDUAL} & {*self.factors, *self.covariates}:
            raise ObsError(f"{name!r} names a line of every table. Give that column another name.")


def _named(terms: Sequence[Term]) -> dict[str, Term]:
    named = {term_name(term): term for term in terms}
    if len(named) < len(terms):
        raise ObsError("Two terms would have one name. Rename the column that has a ':' in its name.")
    return named


def _names(field: str, value: object) -> list[str]:
    if value is None:
        return []
    names = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(name, str) for name in names):
        raise ObsError(f"{field} takes a list of names, such as {field}=['block'], not {value!r}.")
    return sorted(map(str, names)) if isinstance(value, set | frozenset) else list(map(str, names))
