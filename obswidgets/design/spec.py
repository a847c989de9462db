"""A design: a formula for the treatments, one for the units, and what is random."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass, fields, replace
from functools import cached_property

from obswidgets import limits
from obswidgets.design.assign import NOTHING_ASSIGNED, read_assignment, unit_term
from obswidgets.design.curves import Curve, NumericTerm, column_of, has_curve
from obswidgets.design.formula import parse, with_factors, written_factors
from obswidgets.design.numeric_roles import check_numeric_formulas, check_numeric_roles, refuse_role_for_curve
from obswidgets.design.terms import Factors, Term
from obswidgets.errors import FormulaError, ObsError, nearest

# The bottom stratum, unless a unit term names the single plots.
WITHIN = "Within"
# The source of a stratum's error line.
RESIDUAL = "Residual"


@dataclass(frozen=True, repr=False)
class Design:
    """The structure of an experiment: what was applied, to which units, and what is random.

    A design is immutable, and holds no data. Formulas use ``+ - * / : ^`` and brackets, as in R. A name with
    spaces or signs goes in backticks. Factors are categorical, even when coded 1, 2, 3.

    Parameters
    ----------
    treatments : str
        The formula of the treatments, such as ``"variety*nitrogen"``. It may be empty. ``linear(x)`` and
        ``poly(x,k)`` are a line and a curve in a numeric column, with one slope across all strata. They cross
        with fixed factors.
    units : str, optional
        The formula of the units, which is what goes inside R's ``Error()``. A treatment may name a unit:
        ``"block/variety"`` is blocks, and the whole plots within them.
    random : list of str, optional
        Treatment terms are fixed unless they, or one of their factors, are listed here.
    fixed : list of str, optional
        Unit terms are random unless they are listed here.
    restricted : bool, default False
        Use the restricted mixed model, in which the effects of a random interaction add to zero over the
        levels of each fixed factor.
    covariates : list of str, optional
        Numeric columns to adjust for. Each has its own slope in every stratum where it varies.
    assign : mapping, optional
        The unit that each treatment factor was randomized to, so that units have names of their own. A value
        is a unit factor, or a term such as ``"row:column"`` for its cells. With counts it fixes the layout,
        and with data it is checked.
    repeated : str, optional
        The factor along which each unit was measured again. It changes no test, and is never shuffled.
    observed : list of str, optional
        Other factors that were observed and not randomized, such as sites and years. They are never shuffled.

    Raises
    ------
    ObsError
        If a formula is broken, or a name is unknown or has two roles.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety*nitrogen", units="block/variety")
    >>> list(design.terms)
    ['block', 'block:variety', 'variety', 'nitrogen', 'variety:nitrogen']
    >>> ow.Design("operator*part", random=["operator"]).is_random("operator:part")
    True

    The same split-plot, with units that have their own names:

    >>> assign = {"variety": "plot", "nitrogen": "subplot"}
    >>> design = ow.Design("variety*nitrogen", units="block/plot/subplot", assign=assign)
    >>> levels = {"block": 6, "plot": 3, "subplot": 4, "variety": 3, "nitrogen": 4}
    >>> ow.skeleton(design, levels).table.set_index("source").loc["variety", "denominator"]
    'block:plot'
    """

    treatments: str
    units: str = ""
    random: Sequence[str] = ()
    fixed: Sequence[str] = ()
    restricted: bool = False
    covariates: Sequence[str] = ()
    _: KW_ONLY
    assign: Mapping[str, str] = NOTHING_ASSIGNED
    repeated: str | None = None
    observed: Sequence[str] = ()

    def __post_init__(self) -> None:
        check_numeric_formulas(self)
        self._check_formulas()
        if self.restricted not in (True, False):
            raise ObsError(f"restricted={self.restricted!r} is not known. Use True or False.")
        for role in "random", "fixed":
            given = _names(role, getattr(self, role))
            self._store(role, [self._own_spelling(role, name) for name in given])
        self._store("covariates", _names("covariates", self.covariates))
        self._check_roles()
        check_numeric_roles(self)
        self._read_observed()
        object.__setattr__(self, "assign", read_assignment(self, self.assign))

    @cached_property
    def formula_terms(self) -> dict[str, Term]:
        """All the terms of the treatments formula by name, in R's order."""
        return _by_name(parse(self.treatments))

    @cached_property
    def treatment_terms(self) -> dict[str, Term]:
        """Those that are made of factors alone, and so group the plots."""
        return {name: term for name, term in self.formula_terms.items() if not has_curve(term)}

    @cached_property
    def numeric_terms(self) -> dict[str, NumericTerm]:
        """Those that hold linear(x) or poly(x,k)."""
        return {name: NumericTerm(term) for name, term in self.formula_terms.items() if has_curve(term)}

    @cached_property
    def numeric_columns(self) -> tuple[str, ...]:
        """The columns that the curves are in."""
        parts = written_factors(self.treatments)
        return tuple(dict.fromkeys(part.column for part in parts if isinstance(part, Curve)))

    @property
    def measured(self) -> tuple[str, ...]:
        """The columns that are read as numbers: the covariates, and those of the curves."""
        return (*self.covariates, *self.numeric_columns)

    @cached_property
    def unit_terms(self) -> dict[str, Term]:
        """The terms of the units formula by name, in R's order."""
        return _by_name(parse(self.units))

    @cached_property
    def terms(self) -> dict[str, Term]:
        """The unit terms, then the treatment terms."""
        return self.unit_terms | self.treatment_terms

    @cached_property
    def treatment_factors(self) -> Factors:
        """The factors of the treatments formula, as it names them.

        A numeric column is among them if its values group the plots too: if it names a unit, or is assigned,
        repeated or observed.
        """
        grouping = [*written_factors(self.units), self.repeated, *_names("observed", self.observed)]
        if isinstance(self.assign, Mapping):
            grouping += self.assign
        factors = []
        for part in written_factors(self.treatments):
            if not isinstance(part, Curve) or part.column in grouping:
                factors.append(column_of(part))
        return tuple(dict.fromkeys(factors))

    @cached_property
    def unit_factors(self) -> Factors:
        """The factors that stand in the units formula alone."""
        return tuple(factor for factor in written_factors(self.units) if factor not in self.treatment_factors)

    @cached_property
    def factors(self) -> Factors:
        """The unit factors, then the treatment factors."""
        return self.unit_factors + self.treatment_factors

    @cached_property
    def nesting(self) -> dict[str, Factors]:
        """For each factor, those that its own formula never shows it without."""
        companions = {}
        for factor in self.factors:
            holders = [term.factors for term in self._terms_with(factor)]
            companions[factor] = frozenset.intersection(*holders) - {factor}

        def nests(outer: str, inner: str) -> bool:
            if outer not in companions[inner]:
                return False
            if inner not in companions[outer]:
                return True
            # Of unit factors that always stand together, the later is read as nested in the earlier.
            return inner in self.unit_factors and self.factors.index(outer) < self.factors.index(inner)

        nesting = {}
        for inner in self.factors:
            nesting[inner] = tuple(outer for outer in self.factors if nests(outer, inner))
        return nesting

    def is_random(self, name: str) -> bool:
        """Whether a term, or the term that brings in a factor, is random."""
        if name in self.treatment_terms:
            return name in self.random or any(factor in self.random for factor in self.treatment_terms[name])
        if name in self.unit_terms:
            return name not in self.fixed
        if name in self.factors:
            # A factor that stands only beside a curve may have no term of its own.
            own = self.own_term(name)
            if own not in self.terms:
                return any(factor in self.random for factor in self._terms_with(name)[0])
            return name in self.random or self.is_random(own)
        return name == WITHIN

    def own_term(self, factor: str) -> str:
        """The first term that holds a factor: `block` for block, `batch:cask` for cask."""
        return self._terms_with(factor)[0].name

    def term_named(self, parts: Iterable[str]) -> str:
        """The name of the term of the treatments formula that has these factors and curves."""
        return next(name for name, term in self.formula_terms.items() if term.same_as(parts))

    def with_factors(self, columns: Sequence[str]) -> "Design":
        """The design with a mean for each value of these numeric columns, in place of their curves."""
        return replace(self, treatments=with_factors(self.treatments, columns))

    def unit_of(self, factor: str) -> Term:
        """The unit term that an assigned factor is on: `block:plot` for one that is assigned to plot."""
        return unit_term(self, factor, self.assign[factor])

    @property
    def not_randomized(self) -> Factors:
        """The observed factors and the repeated one, which no field plan may shuffle."""
        return tuple(factor for factor in self.factors if factor in self.observed or factor == self.repeated)

    def without_assignment(self) -> "Design":
        """The design with no word on what was assigned or observed, so that its formulas can be changed."""
        return replace(self, assign=NOTHING_ASSIGNED, repeated=None, observed=())

    def carried_to(self, other: "Design") -> "Design":
        """A design with other formulas, given what this one says of its factors wherever that still holds."""
        observed = [factor for factor in self.observed if factor in other.factors]
        repeated = self.repeated if self.repeated in other.factors else None
        other = replace(other, observed=observed, repeated=repeated)
        # A nested factor can be assigned only once its parents are.
        for factor in sorted(self.assign, key=lambda name: len(other.nesting.get(name, ()))):
            with suppress(ObsError):
                other = replace(other, assign={**other.assign, factor: self.assign[factor]})
        return other

    def __repr__(self) -> str:
        arguments = [repr(self.treatments)]
        for field in fields(self)[1:]:
            value = getattr(self, field.name)
            if isinstance(value, tuple):
                value = list(value)
            if value:
                arguments.append(f"{field.name}={value!r}")
        return f"Design({', '.join(arguments)})"

    def _terms_with(self, factor: str) -> list[Term]:
        """The terms that hold a factor, in the formula that it belongs to."""
        terms = self.treatment_terms
        if factor in self.unit_factors:
            terms = self.unit_terms
        holders = [term for term in terms.values() if factor in term]
        for numeric in self.numeric_terms.values():
            if factor in numeric.factors:
                holders.append(numeric.factors)
        return holders or [Term([factor])]

    def _store(self, field: str, names: list[str]) -> None:
        """Set a field of this frozen class to the distinct names."""
        object.__setattr__(self, field, tuple(dict.fromkeys(names)))

    def _read_observed(self) -> None:
        if self.repeated is not None and not isinstance(self.repeated, str):
            raise ObsError(
                f"repeated takes one factor, such as repeated='week', not {self.repeated!r}. "
                "List any other times in observed."
            )
        observed = _names("observed", self.observed)
        for role, names in ("observed", observed), ("repeated", _names("repeated", self.repeated)):
            for name in names:
                if name not in self.factors:
                    raise ObsError(
                        f"{role} names {name!r}, which is not a factor. {nearest(name, self.factors)}"
                    )
        self._store("observed", [factor for factor in self.factors if factor in observed])

    def _check_formulas(self) -> None:
        units = {term.factors for term in self.unit_terms.values()}
        for name, term in self.treatment_terms.items():
            if term.factors in units or name in self.unit_terms:
                raise ObsError(
                    f"{name} stands in both formulas, but a term is either a treatment or a unit. If it "
                    "groups the plots, take it out of the treatments. If it was applied to larger units, "
                    f"name those in the units formula, as in 'block/{term[-1]}' or '{term[-1]}:plot'."
                )
        limits.require_within(len(self.factors), limits.FACTORS, "factors", "Leave some out.")

    def _own_spelling(self, role: str, name: str) -> str:
        """The design's own name for a term or factor: A:B for B:A, and batch:cask for the unit cask."""
        refuse_role_for_curve(self, role, name)
        if name not in self.terms and name not in self.factors:
            name = self._same_term(role, name)
        if name in self.unit_factors:
            return self.own_term(name)
        return name

    def _same_term(self, role: str, written: str) -> str:
        known = {factor: Term([factor]) for factor in self.factors} | self.terms
        try:
            wanted = parse(written)
        except FormulaError:
            wanted = ()
        for name, term in known.items():
            if len(wanted) == 1 and term.same_as(wanted[0]):
                return name
        raise ObsError(f"{role} names {written!r}, which is not in the design. {nearest(written, known)}")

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
        for reserved in WITHIN, RESIDUAL:
            if reserved in self.factors or reserved in self.measured:
                raise ObsError(f"{reserved!r} names a line of every table. Give that column another name.")


def _by_name(terms: Sequence[Term]) -> dict[str, Term]:
    named = {term.name: term for term in terms}
    if len(named) < len(terms):
        raise ObsError("Two terms would have one name. Rename the column that has a ':' in its name.")
    return named


def _names(field: str, value: object) -> list[str]:
    """An argument that may be None, one name, or any collection of names, as a list."""
    if value is None:
        return []
    given: list[object] = [value]
    if isinstance(value, Iterable) and not isinstance(value, str):
        given = list(value)
    if not all(isinstance(name, str) for name in given):
        raise ObsError(f"{field} takes a list of names, such as {field}=['block'], not {value!r}.")
    names = [str(name) for name in given]
    if isinstance(value, set | frozenset):
        # A set's order changes from run to run.
        names.sort()
    return names
