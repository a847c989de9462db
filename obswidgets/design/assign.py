"""`Design(assign=...)`: the unit that each treatment factor was put on, read and checked."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from obswidgets.design.formula import parse, quote, write
from obswidgets.design.terms import Factors, Term
from obswidgets.errors import FormulaError, ObsError, listing, nearest

if TYPE_CHECKING:
    from obswidgets.design.spec import Design


class Assignment(Mapping[str, str]):
    """Each assigned factor's unit. Unlike a dict it cannot change, so that a design can be hashed."""

    def __init__(self, units: Mapping[str, str] | None = None) -> None:
        self._units = dict(units or {})

    def __getitem__(self, factor: str) -> str:
        return self._units[factor]

    def __iter__(self) -> Iterator[str]:
        return iter(self._units)

    def __len__(self) -> int:
        return len(self._units)

    def __hash__(self) -> int:
        return hash(frozenset(self._units.items()))

    def __repr__(self) -> str:
        return repr(self._units)


NOTHING_ASSIGNED = Assignment()


def read_assignment(design: "Design", given: object) -> Assignment:
    """The argument in the order of the treatments, with one spelling for each unit: plot for block:plot."""
    if given is None:
        return NOTHING_ASSIGNED
    if not isinstance(given, Mapping) or not all(isinstance(unit, str) for unit in given.values()):
        raise ObsError(
            "assign maps each treatment factor to the name of its unit, as in "
            f"assign={{'variety': 'plot'}}, not {given!r}."
        )
    for factor in given:
        _require_assignable(design, factor)

    units = {}
    for factor in design.treatment_factors:
        if factor in given:
            units[factor] = unit_term(design, factor, given[factor])
    for factor, unit in units.items():
        _require_own_name(factor, unit, units)
        _require_parents_outside(design, factor, units)
    return Assignment({factor: _spelling(design, unit) for factor, unit in units.items()})


def unit_term(design: "Design", factor: str, written: str) -> Term:
    """The term of the units formula that a factor's entry in `assign` means."""
    named = _named_factors(design, factor, written)
    wanted = set(named)
    for name in named:
        if name in design.unit_factors:
            wanted.update(design.nesting[name])
    for term in design.unit_terms.values():
        if term.same_as(wanted):
            return term

    cure = f"Add it, as in {'*'.join(map(quote, named))!r}."
    if len(named) == 1:
        cure = f"Assign it to a unit. {nearest(written, design.unit_factors)}"
    raise ObsError(f"{factor} is assigned to {written}, which is not a term of the units formula. {cure}")


def innermost(design: "Design", unit: Term) -> Factors:
    """The factors that tell a unit from its neighbours: plot for block:plot, or a cell's row and column."""
    outer: set[str] = set()
    for factor in unit:
        outer.update(design.nesting[factor])
    return tuple(factor for factor in unit if factor not in outer)


def _spelling(design: "Design", unit: Term) -> str:
    factors = innermost(design, unit)
    if len(factors) == 1 and factors[0] in design.unit_factors:
        return factors[0]
    # Only unit factors bring along what they are nested in.
    written = Term(name for name in unit if not _nests_a_unit(design, name, factors))
    return write([written])


def _nests_a_unit(design: "Design", outer: str, factors: Factors) -> bool:
    return any(outer in design.nesting[name] for name in factors if name in design.unit_factors)


def _named_factors(design: "Design", factor: str, written: str) -> Factors:
    if written in design.factors:
        return (written,)
    try:
        terms = parse(written)
    except FormulaError:
        terms = ()
    if len(terms) == 1 and terms[0].factors <= set(design.factors):
        return terms[0]
    advice = (
        f"For the cells where two units cross, write 'row:column'. {nearest(written, design.unit_factors)}"
    )
    if not design.unit_factors:
        advice = "Name the units there first, as in units='block/plot'."
    raise ObsError(f"{factor} is assigned to {written!r}, which is not in the units formula. {advice}")


def _require_assignable(design: "Design", factor: object) -> None:
    if factor in design.unit_factors:
        raise ObsError(
            f"assign names the unit {factor} where a treatment belongs. The treatment comes first, as in "
            f"assign={{'variety': {factor!r}}}."
        )
    if factor not in design.treatment_factors:
        raise ObsError(
            f"assign names {factor!r}, which is not a treatment factor. "
            f"{nearest(factor, design.treatment_factors)}"
        )
    if factor == design.repeated:
        raise ObsError(
            f"{factor} is the repeated factor, so it cannot be randomized to a unit: its levels come in "
            "their own order. Take it out of assign."
        )


def _require_own_name(factor: str, unit: Term, units: Mapping[str, Term]) -> None:
    """A unit that is named after a treatment exists only once that treatment has been placed."""
    treatments = [name for name in unit if name in units]
    if treatments:
        raise ObsError(
            f"{factor} is assigned to {unit.name}, but that unit is named after the assigned treatment "
            f"{listing(treatments)}. Give the units names of their own, as in units='block/plot', or take "
            f"{listing(treatments)} out of assign."
        )


def _require_parents_outside(design: "Design", factor: str, units: Mapping[str, Term]) -> None:
    """A unit that has one level of a nested factor has one level of its parent too."""
    unit = units[factor]
    for parent in design.nesting[factor]:
        if not unit.contains(units.get(parent, [parent])):
            raise ObsError(
                f"{factor} is nested in {parent}, so each unit of {unit.name} has one level of {parent} "
                f"too. Assign {parent} to that unit, or to a larger one that holds it."
            )
