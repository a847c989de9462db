"""The description of an experiment that is given as a design."""

import math
from collections.abc import Mapping
from dataclasses import replace

import pandas as pd

from obswidgets.design.catalogue.lookup import designs, resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.formula import write
from obswidgets.design.layout.layout import Layout, require_counts
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import Design
from obswidgets.design.terms import Factors
from obswidgets.errors import ObsError
from obswidgets.intake.experiment import formulas, names
from obswidgets.intake.experiment.description import Experiment, Kind, Place, Treatment, Unit
from obswidgets.intake.experiment.incomplete import constructions_for
from obswidgets.intake.experiment.unit_steps import tidied

_UNIT_NAMES = ("plot", "subplot", "subsubplot", "part")


def from_design(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | None = None,
    data: pd.DataFrame | None = None,
    replicates: int | None = None,
) -> Experiment:
    """A catalogue design, or any other with its counts or its data.

    Units that a formula calls after their treatments, as in block/variety, get names of their own.
    """
    given = resolve_design(design)
    refuse_numeric_terms(given, "The builder")
    if isinstance(design, Design):
        if data is not None:
            return _from_data(given, data)
        require_counts(levels or {}, given.factors)
        return _described(*_with_own_names(given, levels or {}, replicates or 1))
    if isinstance(design, str):
        design = designs[design]
    if data is not None:
        return _from_data(replace(given, observed=design.observed), data)
    return _from_recipe(design, levels or {}, replicates)


def _from_recipe(recipe: Recipe, levels: Mapping[str, int], replicates: int | None) -> Experiment:
    assigned = recipe.assigned
    if not set(levels) <= set(recipe.levels) or (recipe.own_names is None and not recipe.build):
        counts = {**recipe.assigned_levels, **levels}
        require_counts(counts, assigned.factors)
        return _described(
            *_with_own_names(assigned, counts, replicates or 1), recipe.in_assigned_form().words
        )
    plots = recipe.layout(levels, replicates)
    # Units that the plots have a column for are numbered within their treatments, so they are renumbered.
    for unit in recipe.design.unit_factors:
        if recipe.design.nesting[unit] != assigned.nesting[unit]:
            plots[unit] = plots.groupby([*recipe.design.nesting[unit], unit]).ngroup()
    if assigned.assign:
        layout = Layout.from_frame(assigned, plots)
    else:
        layout = Layout.from_frame(recipe.design, plots)
    counts = _counts(layout)
    for unit in set(assigned.factors) - set(counts):
        counts[unit] = len(plots) // math.prod(counts.values())
    per_cell = len(plots) // math.prod(counts[name] for name in counts if name not in assigned.assign)
    experiment = _described(*_with_own_names(assigned, counts, per_cell), recipe.in_assigned_form().words)
    is_incomplete = any(constructions_for(experiment, unit) for unit in experiment.of_kind("unit"))
    return replace(experiment, incomplete=is_incomplete)


def _counts(layout: Layout) -> dict[str, int]:
    design = layout.design
    return {factor: round(layout.levels_within(factor, design.nesting[factor])) for factor in design.factors}


def _from_data(design: Design, data: pd.DataFrame) -> Experiment:
    layout = Layout.from_frame(design, data)
    named, counts = _with_own_names(design, _counts(layout), 1, layout)
    experiment = _described(named, counts)
    for unit in experiment.units:
        if unit.name in design.factors and unit.name in data.columns:
            borne = experiment.on((unit.number,))
            nesting = tuple(factor.number for factor in borne if factor.name in design.nesting[unit.name])
            experiment = experiment.with_part(replace(unit, column=unit.name, restarts_for=nesting))
    for treatment in experiment.treatments:
        if treatment.name not in design.assign:
            on = _largest_uniform(experiment, treatment, layout)
            experiment = experiment.with_part(replace(treatment, on=on))
    columns = tuple(map(str, data.columns))
    # The design was stated, so the columns that it uses are not asked about.
    return replace(experiment, columns=columns, settled=design.factors)


def _largest_uniform(experiment: Experiment, treatment: Treatment, layout: Layout) -> Place:
    """The largest units of the data that have one level of a treatment each, which is where it is tested."""
    levels = layout.partition([treatment.name])
    larger = experiment.holders(treatment.on)
    for place in experiment.places:
        factors = [experiment.parts[number].name for number in experiment.labelled_by(place)]
        is_in_data = set(factors) <= set(layout.levels)
        if set(place) <= larger and is_in_data and layout.partition(factors).refines(levels):
            return place
    return treatment.on


def _with_own_names(
    design: Design, levels: Mapping[str, int], replicates: int, layout: Layout | None = None
) -> tuple[Design, dict[str, int]]:
    """The design with every treatment assigned, and its counts.

    Treatments that stand in the same unit terms were randomized together, so they make one kind of unit.
    Those that stand in none are on the smallest units.
    """
    counts = dict(levels)
    loose = [
        name for name in design.treatment_factors if name not in (*design.assign, *design.not_randomized)
    ]
    if not loose and replicates == 1 and design.unit_factors:
        return design, counts

    def terms_with(factor: str) -> frozenset[str]:
        return frozenset(name for name, term in design.unit_terms.items() if factor in term)

    together: dict[frozenset[str], list[str]] = {}
    for factor in sorted(loose, key=lambda name: -len(terms_with(name))):
        together.setdefault(terms_with(factor), []).append(factor)
    on_smallest = together.pop(frozenset(), [])

    unit_of: dict[str, str] = {}
    for terms, treatments in together.items():
        namesakes = [unit for unit in design.unit_factors if terms_with(unit) == terms]
        unit = next(iter(namesakes), _new_name(counts))
        counts[unit] = counts.get(unit, 1) * math.prod(counts[name] for name in treatments)
        unit_of |= dict.fromkeys(treatments, unit)
    unit_terms = [_renamed(term, unit_of) for term in design.unit_terms.values()]

    # Times cross the units that are measured, and all else that was observed holds them.
    lasting = [
        name for name in design.not_randomized if name != design.repeated and name not in design.assign
    ]
    cells = _renamed([*lasting, *(factor for term in unit_terms for factor in term)], {})
    is_one_row = layout is not None and not together and layout.partition(cells).count == layout.plots
    if is_one_row:
        unit_of |= dict.fromkeys(on_smallest, write([cells]))
    elif on_smallest or replicates > 1 or not unit_terms:
        unit = _new_name(counts)
        if unit_terms and not on_smallest:
            unit = _new_name(counts, "sample")
        counts[unit] = replicates * math.prod(counts[name] for name in on_smallest)
        unit_of |= dict.fromkeys(on_smallest, unit)
        if design.repeated and unit_terms and not on_smallest:
            cells = _renamed([*cells, design.repeated], {})
        unit_terms.append((*cells, unit))
    fixed = [name for name in design.fixed if name in design.treatment_terms]
    fixed += [
        write([_renamed(term, unit_of)]) for name, term in design.unit_terms.items() if name in design.fixed
    ]
    random = [name for name in design.random if name not in design.unit_terms]
    assign = {**design.assign, **unit_of}
    return replace(design, units=write(unit_terms), assign=assign, fixed=fixed, random=random), counts


def _renamed(factors: Factors | list[str], unit_of: Mapping[str, str]) -> Factors:
    return tuple(dict.fromkeys(unit_of.get(factor, factor) for factor in factors))


def _new_name(taken: Mapping[str, int], *first_choices: str) -> str:
    numbered = [f"unit{number}" for number in range(len(taken) + 1)]
    return next(name for name in (*first_choices, *_UNIT_NAMES, *numbered) if name not in taken)


def _described(
    design: Design, counts: Mapping[str, int], words: Mapping[str, str] | None = None
) -> Experiment:
    """The experiment of a design whose treatments are all assigned or observed."""
    number_of = {factor: number for number, factor in enumerate(design.factors, 1)}
    stratum_words = {
        design.terms[name].factors: text for name, text in (words or {}).items() if name in design.terms
    }

    def numbers(factors: Factors) -> tuple[int, ...]:
        return tuple(sorted(number_of[factor] for factor in factors))

    units = []
    treatments = []
    for factor, number in number_of.items():
        within = numbers(design.nesting[factor])
        observed = factor in design.observed
        if factor in design.assign:
            on = numbers(design.unit_of(factor))
            random = factor in design.random
            treatments.append(Treatment(number, factor, counts[factor], on, within, random, observed))
            continue
        called = stratum_words.get(frozenset([factor, *design.nesting[factor]]), names.plural(factor))
        unit = Unit(number, factor, called, counts[factor], _kind(design, factor), within)
        if unit.is_axis:
            units.append(replace(unit, random=factor in design.random))
        else:
            units.append(replace(unit, random=design.is_random(factor), observed=observed))

    experiment = tidied(Experiment(tuple(units), tuple(treatments)))
    for treatment in treatments:
        nearest = replace(
            treatment, on=experiment.innermost(treatment.on), within=experiment.innermost(treatment.within)
        )
        experiment = experiment.with_part(nearest)
    cells = [(experiment.innermost(numbers(tuple(term))), text) for term, text in stratum_words.items()]
    experiment = replace(
        experiment,
        cells=tuple((place, text) for place, text in cells if len(place) > 1),
        restricted=design.restricted,
        covariates=tuple(design.covariates),
    )
    return _with_same_terms(experiment, design, {frozenset(numbers(term)) for term in design.terms.values()})


def _kind(design: Design, factor: str) -> Kind:
    if factor in design.unit_factors:
        if design.repeated in (factor, *design.nesting[factor]):
            return "sample"
        return "unit"
    if all(factor in design.nesting[unit] for unit in design.unit_factors):
        return "site"
    return "time"


def _with_same_terms(experiment: Experiment, design: Design, wanted: set[frozenset[int]]) -> Experiment:
    """Leave out the terms that the design lacks. It is refused if the two still differ."""
    if not wanted <= {*formulas.unit_families(experiment), *formulas.treatment_families(experiment)}:
        for times in experiment.of_kind("time"):
            experiment = experiment.with_part(replace(times, own_errors=True))
    families = formulas.unit_families(experiment) + formulas.treatment_families(experiment)
    left_out = [tuple(sorted(family)) for family in families if family not in wanted]
    experiment = replace(experiment, left_out=tuple(left_out))
    if not experiment.of_kind("unit") or _roles(formulas.to_design(experiment)) != _roles(design):
        raise ObsError(
            "The builder cannot tell how this design was laid out, as its terms do not follow from splitting "
            "and crossing units and from marking whole factors random. Build it from the start, or use its "
            "formulas in the explorer."
        )
    return experiment


def _roles(design: Design) -> set[tuple[frozenset[str], bool, bool]]:
    """Each term, with whether it is a unit and whether it is random."""
    return {
        (term.factors, name in design.unit_terms, design.is_random(name))
        for name, term in design.terms.items()
    }
