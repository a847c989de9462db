"""Choosing a design, its data and its roles. Each choice makes a new trial."""

import math
from dataclasses import replace
from functools import cache

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.entries import designs
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, listing
from obswidgets.widgets.explorer.trial import Numbers, Source, Trial

_USUAL_LEVELS = 3


def _shape(design: Design) -> tuple[set[frozenset[str]], ...]:
    return tuple(set(map(frozenset, terms.values())) for terms in (design.treatment_terms, design.unit_terms))


def same_formulas(first: Design, second: Design) -> bool:
    return _shape(first) == _shape(second)


def recipe_like(design: Design, complete: bool) -> str:
    """The recipe with these formulas that crosses all its factors, or that does not; "" if none."""
    alike = (
        name
        for name, r in designs.items()
        if (r.build is None) == complete and same_formulas(r.design, design)
    )
    return next(alike, "")


def with_source(trial: Trial, source: Source) -> Trial:
    numbers: Numbers = "real" if source.response else "none"
    design = source.design
    made = Trial(
        design, design, source=source, numbers=numbers, seed=trial.seed, quasi=trial.quasi, df=trial.df
    )
    recipe = recipe_like(design, made.planned.complete) if source.bundled else ""
    return replace(made, recipe=recipe)


@cache
def example_of(recipe: str) -> Source | None:
    """A bundled trial of this design. One with the recipe's own numbers of levels comes first."""
    wanted, found = designs[recipe], []
    for name, facts in DATASETS.items():
        if (
            facts.response
            and not facts.reconstructed
            and same_formulas(Design(facts.treatments, facts.units), wanted.design)
        ):
            source = Source.of_bundled(name)
            trial = with_source(Trial(source.design, source.design), source)
            if trial.recipe == recipe:
                found.append((trial.planned.counts != wanted.levels, name, source))
    return min(found)[-1] if found else None


def with_recipe(trial: Trial, name: str, numbers: Numbers) -> Trial:
    """A design of the catalogue: on its real example if that is wanted and there is one, else simulated."""
    recipe = designs[name]
    design = replace(recipe.design, restricted=trial.design.restricted)
    if numbers == "real" and (source := example_of(name)):
        return replace(with_source(trial, source), design=design)
    sizes = tuple(recipe.levels.items()), recipe.replicates
    numbers = "none" if numbers == "none" else "simulated"
    return Trial(
        design, recipe.design, name, *sizes, numbers=numbers, seed=trial.seed, quasi=trial.quasi, df=trial.df
    )


def with_numbers(trial: Trial, numbers: Numbers) -> Trial:
    """Simulated numbers or none. Where counts can stand for a table's layout they do, so that they unlock."""
    changed = replace(trial, numbers=numbers, lost=frozenset())
    if not trial.source:
        return changed
    recipe, layout = designs.get(trial.recipe), trial.layout
    plain = replace(
        trial.design, units=trial.design.units if trial.pooled is None else trial.pooled, fixed=()
    )
    if recipe and set(recipe.design.factors) != set(trial.design.factors):
        recipe = None
    if layout.complete and not trial.design.covariates:
        levels = {factor: len(layout.levels[factor]) for factor in trial.design.factors}
        replicates = layout.plots // math.prod(levels.values())
        name = recipe_like(plain, True)
        origin = designs[name].design if name else plain
        return replace(
            changed,
            source=None,
            recipe=name,
            origin=origin,
            levels=tuple(levels.items()),
            replicates=replicates,
        )
    if recipe:
        sizes = tuple(recipe.levels.items())
        return replace(changed, source=None, origin=recipe.design, levels=sizes, replicates=recipe.replicates)
    return replace(changed, origin=plain)


def rewritten(design: Design, treatments: str, units: str) -> Design:
    """Other formulas, with the roles of the terms and factors that are still there."""
    bare = Design(treatments, units)
    factors = set(bare.factors)
    treatment_terms, unit_terms = _shape(bare)

    def parts(name: str) -> frozenset[str]:
        return frozenset(design.terms.get(name, [name]))

    random = [
        n
        for n in design.random
        if n in bare.treatment_factors or (n not in design.unit_terms and parts(n) in treatment_terms)
    ]
    fixed = [name for name in design.fixed if name in design.unit_terms and parts(name) in unit_terms]
    covariates = [name for name in design.covariates if name not in factors]
    return Design(treatments, units, random, fixed, design.restricted, covariates)


def with_design(trial: Trial, design: Design) -> Trial:
    """Any design. A table's plots stay, as do a built layout's if it has the factors; others are crossed."""
    changed = replace(trial, design=design, pooled=None)
    if trial.source:
        return replace(changed, origin=design)
    if trial.recipe and designs[trial.recipe].build and set(design.factors) <= set(trial.origin.factors):
        return changed
    name = "" if design.covariates else recipe_like(design, True)  # A recipe would simulate no covariate.
    known = {**(designs[name].levels if name else {}), **dict(trial.levels)}
    levels = tuple((factor, known.get(factor, _USUAL_LEVELS)) for factor in design.factors)
    replicates = trial.replicates
    if set(design.factors) != set(trial.design.factors) or not design.unit_factors:
        # Plots need replicates where no unit factor repeats the treatments.
        replicates = (
            designs[name].replicates
            if name
            else 1
            if design.unit_factors and design.treatments
            else max(2, replicates)
        )
    origin = designs[name].design if name else design
    return replace(
        changed, recipe=name, origin=origin, levels=levels, replicates=replicates, lost=frozenset()
    )


def with_role(trial: Trial, name: str, random: bool) -> Trial:
    """A factor or a term made random or fixed."""
    design = trial.design
    term = design.own_term(name) if name in design.unit_factors else name
    randoms = [other for other in design.random if other != term]
    fixed = [other for other in design.fixed if other != term and other in design.unit_terms]
    if (term in design.unit_terms) != random:
        (randoms if random else fixed).append(term)
    design = replace(design, random=randoms, fixed=fixed)
    if design.is_random(name) != random:
        held = design.terms.get(name) or design.terms[design.own_term(name)]
        causes = listing([factor for factor in held if factor in design.random] or [design.own_term(name)])
        raise ObsError(f"{name} is random because {causes} is. Make that fixed first.")
    return replace(trial, design=design)


def with_pooling(trial: Trial, pooled: bool) -> Trial:
    design = trial.design
    if pooled == (trial.pooled is None):
        return trial
    if trial.pooled is not None:
        return replace(trial, design=rewritten(design, design.treatments, trial.pooled), pooled=None)
    apart = trial.ground.apart
    if apart is None:
        raise ObsError("This design pools no block interactions, so there are none to keep apart.")
    return replace(trial, design=replace(design, units=apart), pooled=design.units)
