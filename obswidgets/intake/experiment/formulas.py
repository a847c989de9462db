"""An experiment as a `Design`."""

from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import TypeAlias

from obswidgets import limits
from obswidgets.design.formula import parse, quote, write
from obswidgets.design.spec import WITHIN, Design
from obswidgets.intake.experiment.description import Experiment, Place, Treatment, Unit

# A term, as the numbers of all its factors.
Family: TypeAlias = frozenset[int]

# A unit with no column gets a name less like a column's than this, so that none is taken for it.
_TOO_ALIKE = 0.7


def factor_names(experiment: Experiment) -> dict[int, str]:
    """What each unit and treatment is called in the formulas. One that is tied to a column has its name."""
    names = {treatment.number: treatment.name for treatment in experiment.treatments}
    columns = [column.casefold() for column in experiment.columns]
    for unit in experiment.units:
        name = unit.column or unit.name
        while not unit.column and get_close_matches(name.casefold(), columns, cutoff=_TOO_ALIKE):
            name += "_unit"
        names[unit.number] = name
    return names


def treatment_parts(experiment: Experiment) -> list[Unit | Treatment]:
    """The factors of the treatments formula: sites, then treatments, then times."""
    return [*experiment.of_kind("site"), *experiment.treatments, *experiment.of_kind("time")]


def treatment_families(experiment: Experiment) -> list[Family]:
    """Every main effect and interaction, whether it is left out or not."""
    return [experiment.with_holders(place) for place in experiment.crossings(treatment_parts(experiment))]


def unit_families(experiment: Experiment) -> list[Family]:
    """Every size of unit, whether it is left out or not.

    A unit at one time is one of them if something was done to it then, or if the times have their own errors.
    """
    acted_on = {unit.within for unit in experiment.units} | set(experiment.places)
    families = []
    for place in experiment.crossings(experiment.units):
        units = [experiment.unit(number) for number in place]
        is_pooled = any(unit.kind == "time" and not unit.own_errors for unit in units)
        if all(unit.is_axis for unit in units) or (is_pooled and place not in acted_on):
            continue
        families.append(experiment.labelled_by(place))
    return families


def to_design(experiment: Experiment) -> Design:
    """The design, with each treatment assigned to its unit."""
    limits.require_within(len(experiment.parts), limits.FACTORS, "units and treatments", "Remove some.")
    names = factor_names(experiment)
    random = [names[part.number] for part in treatment_parts(experiment) if part.random]
    fixed = [names[unit.number] for unit in experiment.units if not unit.is_axis and not unit.random]
    assign = {}
    for treatment in experiment.treatments:
        # A treatment that is needed to tell its units apart stands in the units formula instead.
        if treatment.number not in experiment.labelled_by(treatment.on):
            assign[treatment.name] = write([tuple(names[number] for number in treatment.on)])

    times = [names[unit.number] for unit in experiment.of_kind("time")]
    observed = [names[part.number] for part in experiment.parts.values() if part.observed]
    observed += [names[unit.number] for unit in experiment.of_kind("site")]
    return Design(
        _treatments_formula(experiment, names),
        _units_formula(experiment, names),
        random,
        fixed,
        experiment.restricted,
        experiment.covariates,
        assign=assign,
        repeated=next(iter(times), None),
        observed=observed + times[1:],
    )


def to_levels(experiment: Experiment, design: Design) -> dict[str, int]:
    """The count of each factor of the design."""
    counts = {name: experiment.parts[number].count for number, name in factor_names(experiment).items()}
    return {factor: counts[factor] for factor in design.factors}


def stratum_words(experiment: Experiment, design: Design) -> dict[str, str]:
    """The experimenter's name for the units of each stratum."""
    names = factor_names(experiment)
    words = {WITHIN: "measurements"}
    for name, term in design.unit_terms.items():
        units = [unit.number for unit in experiment.units if names[unit.number] in term]
        words[name] = experiment.words(experiment.innermost(units))
    return words


def _treatments_formula(experiment: Experiment, names: Mapping[int, str]) -> str:
    order = [part.number for part in treatment_parts(experiment)]
    brief = _nested_and_crossed(experiment, order, names)
    return _exactly(brief, _kept(experiment, treatment_families(experiment)), order, names)


def _units_formula(experiment: Experiment, names: Mapping[int, str]) -> str:
    sites = [unit.number for unit in experiment.of_kind("site")]
    times = {unit.number for unit in experiment.of_kind("time")}
    lasting = []
    for unit in experiment.of_kind("unit", "sample"):
        if not times & experiment.with_holders([unit.number]):
            lasting.append(unit.number)
    brief = _nested_and_crossed(experiment, lasting, names)
    if sites and brief:
        if len(_crossed_groups(experiment, lasting)) > 1:
            brief = f"({brief})"
        brief = ":".join([*(quote(names[site]) for site in sites), brief])
    order = list(dict.fromkeys([*sites, *lasting, *experiment.parts]))
    return _exactly(brief, _kept(experiment, unit_families(experiment)), order, names)


def _kept(experiment: Experiment, families: list[Family]) -> list[Family]:
    left_out = {frozenset(term) for term in experiment.left_out}
    return [family for family in families if family not in left_out]


def _exactly(brief: str, families: list[Family], order: Sequence[int], names: Mapping[int, str]) -> str:
    """A formula for just these terms: the brief one with any that it lacks, or else a list of them."""
    limits.require_within(len(families), limits.TERMS, "terms", "Remove a treatment or a unit.")
    terms = [tuple(names[number] for number in order if number in family) for family in families]
    wanted = {frozenset(term) for term in terms}
    written = {term.factors for term in parse(brief)}
    if not written or not written <= wanted:
        return write(terms)
    lacking = [write([term]) for term in terms if frozenset(term) not in written]
    return " + ".join([brief, *lacking])


def _nested_and_crossed(experiment: Experiment, numbers: Sequence[int], names: Mapping[int, str]) -> str:
    """These factors joined by * and /. It is empty if those two signs cannot say how they are related."""
    if len(numbers) < 2:
        return "".join(quote(names[number]) for number in numbers)
    sign = "*"
    groups = _crossed_groups(experiment, numbers)
    if len(groups) == 1:
        sign = "/"
        groups = _nested_groups(experiment, numbers)
    if len(groups) == 1:
        return ""
    pieces = []
    for group in groups:
        piece = _nested_and_crossed(experiment, group, names)
        if not piece:
            return ""
        if len(group) > 1:
            piece = f"({piece})"
        pieces.append(piece)
    return sign.join(pieces)


def _crossed_groups(experiment: Experiment, numbers: Sequence[int]) -> list[Place]:
    """The smallest groups such that no factor is nested in one of another group."""
    groups: list[set[int]] = []
    for number in numbers:
        family = set(experiment.with_holders([number]) & set(numbers))
        related = [group for group in groups if group & family]
        groups = [group for group in groups if not group & family]
        groups.append(family.union(*related))
    in_order = [tuple(number for number in numbers if number in group) for group in groups]
    return sorted(in_order, key=lambda group: numbers.index(group[0]))


def _nested_groups(experiment: Experiment, numbers: Sequence[int]) -> list[Place]:
    """The smallest groups such that each factor is nested in all of the groups before its own."""
    outermost_first = sorted(numbers, key=lambda number: len(experiment.holders([number])))
    groups: list[Place] = []
    start = 0
    for cut in range(1, len(numbers) + 1):
        outer = set(outermost_first[:cut])
        if all(outer <= experiment.holders([inner]) for inner in outermost_first[cut:]):
            groups.append(tuple(outermost_first[start:cut]))
            start = cut
    return groups
