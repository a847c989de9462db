"""Choosing a design, its data and its roles. Each choice makes a new trial."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.layout.counts import counts_of, fitted_counts
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, listing
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.trial import Numbers, Trial

# A factor that is new to the explorer starts with this many levels.
_USUAL_LEVELS = 3


def _factor_sets(terms: Mapping[str, Iterable[str]]) -> set[frozenset[str]]:
    """Terms with no regard to their order, or to that of their factors."""
    return {frozenset(factors) for factors in terms.values()}


def same_formulas(first: Design, second: Design) -> bool:
    """Whether two designs have the same terms, however they are written and whatever their roles."""
    if _factor_sets(first.treatment_terms) != _factor_sets(second.treatment_terms):
        return False
    return _factor_sets(first.unit_terms) == _factor_sets(second.unit_terms)


def recipe_like(design: Design, complete: bool) -> str:
    """The recipe with these formulas that crosses all its factors, or that does not; "" if none."""
    if design.assign:
        return ""
    for name, recipe in designs.items():
        crosses_all = recipe.build is None
        if crosses_all == complete and same_formulas(recipe.design, design):
            return name
    return ""


def recipe_on_show(trial: Trial) -> str:
    """The recipe's name, unless its formulas have been edited."""
    design = trial.design
    if trial.pooled_units is not None:
        design = Design(design.treatments, trial.pooled_units)
    if trial.recipe and same_formulas(designs[trial.recipe].design, design):
        return trial.recipe
    return ""


def _origin_of(recipe: str, design: Design) -> Design:
    """The design that makes the plots: the recipe's, if there is a recipe."""
    if recipe:
        return designs[recipe].design
    return design


def _afresh(trial: Trial, design: Design) -> Trial:
    """A trial of another design, with no plots yet. The seed and the options of the tests carry over."""
    return Trial(design, design, seed=trial.seed, **trial.options)


def with_source(trial: Trial, source: Source) -> Trial:
    """A table of plots, under the design that it came with."""
    made = replace(_afresh(trial, source.design), source=source)
    if source.response:
        made = replace(made, numbers="real")
    if source.bundled:
        made = replace(made, recipe=recipe_like(source.design, made.planned.complete))
    return made


@cache
def example_of(recipe: str) -> Source | None:
    """A bundled trial of this design. One with the recipe's own numbers of levels comes first."""
    wanted = designs[recipe]
    other_sizes = []
    for name, facts in sorted(DATASETS.items()):
        if not facts.response or facts.reconstructed:
            continue
        design = Design(facts.treatments, facts.units)
        if not same_formulas(design, wanted.design):
            continue
        source = Source.of_bundled(name)
        layout = source.layout(design)
        if recipe_like(design, layout.complete) != recipe:
            continue
        if layout.counts == wanted.levels:
            return source
        other_sizes.append(source)
    return next(iter(other_sizes), None)


def with_recipe(trial: Trial, name: str, numbers: Numbers) -> Trial:
    """A design of the catalogue: on its real example if that is wanted and there is one, else simulated."""
    recipe = designs[name]
    design = replace(recipe.design, restricted=trial.design.restricted)
    if numbers == "real":
        example = example_of(name)
        if example:
            return replace(with_source(trial, example), design=design)
        numbers = "simulated"
    return replace(
        _afresh(trial, recipe.design),
        design=design,
        recipe=name,
        levels=tuple(recipe.levels.items()),
        replicates=recipe.replicates,
        numbers=numbers,
    )


def with_numbers(trial: Trial, numbers: Numbers) -> Trial:
    """Simulated numbers or none. Where counts can stand for a table's layout they do, so that they unlock."""
    changed = replace(trial, numbers=numbers, lost=frozenset())
    if not trial.source:
        return changed
    design = trial.design
    layout = trial.layout
    plain = replace(design, fixed=())
    if trial.pooled_units is not None:
        plain = replace(plain, units=trial.pooled_units)

    counts = counts_of(layout)
    if counts and not design.covariates:
        levels, replicates = counts
        name = recipe_like(plain, complete=True)
        return replace(
            changed,
            source=None,
            recipe=name,
            origin=_origin_of(name, plain),
            levels=tuple(levels.items()),
            replicates=replicates,
        )

    return replace(changed, origin=plain)


def with_switches_of(trial: Trial, earlier: Trial) -> Trial:
    """Another design or other data, with the mixed model and the pooling that were chosen before."""
    trial = replace(trial, design=replace(trial.design, restricted=earlier.design.restricted))
    if not earlier.is_pooled and trial.bare.separated_units:
        return with_pooling(trial, pooled=False)
    return trial


def rewritten(design: Design, treatments: str, units: str) -> Design:
    """Other formulas, with the roles of the terms and factors that are still there."""
    new = Design(treatments, units)
    refuse_numeric_terms(new, "The explorer")
    treatment_terms = _factor_sets(new.treatment_terms)
    unit_terms = _factor_sets(new.unit_terms)

    def factors_of(name: str) -> frozenset[str]:
        return frozenset(design.terms.get(name, [name]))

    def stays_a_treatment(name: str) -> bool:
        if name in new.treatment_factors:
            return True
        return name not in design.unit_terms and factors_of(name) in treatment_terms

    def stays_a_unit(name: str) -> bool:
        return name in design.unit_terms and factors_of(name) in unit_terms

    random = [name for name in design.random if stays_a_treatment(name)]
    fixed = [name for name in design.fixed if stays_a_unit(name)]
    covariates = [name for name in design.covariates if name not in new.factors]
    return design.carried_to(Design(treatments, units, random, fixed, design.restricted, covariates))


def _replicates_for(trial: Trial, design: Design, recipe: str) -> int:
    """How many plots each combination of the factors gets, when the trial takes this design."""
    if design.unit_factors and set(design.factors) == set(trial.design.factors):
        return trial.replicates
    if recipe:
        return designs[recipe].replicates
    # Plots need replicates only where no unit factor repeats the treatments.
    if design.unit_factors and design.treatments:
        return 1
    return max(2, trial.replicates)


def usual_counts(design: Design, known: Mapping[str, int]) -> dict[str, int]:
    """A count for each factor: the one that is known, or a usual one that fits those."""
    given = {factor: known[factor] for factor in design.factors if factor in known}
    return fitted_counts(design, dict.fromkeys(design.factors, _USUAL_LEVELS), given)


def with_design(trial: Trial, design: Design) -> Trial:
    """Any design. A table's plots stay, as do a built layout's if it has the factors; others are crossed."""
    changed = replace(trial, design=design, pooled_units=None)
    if trial.source:
        return replace(changed, origin=design)
    if trial.recipe and designs[trial.recipe].build and set(design.factors) <= set(trial.origin.factors):
        return changed

    recipe = ""
    if not design.covariates:  # A recipe would simulate no covariate.
        recipe = recipe_like(design, complete=True)
    known_levels: dict[str, int] = {}
    if recipe:
        known_levels.update(designs[recipe].levels)
    known_levels.update(trial.levels)
    return replace(
        changed,
        recipe=recipe,
        origin=_origin_of(recipe, design),
        levels=tuple(usual_counts(design, known_levels).items()),
        replicates=_replicates_for(trial, design, recipe),
        lost=frozenset(),
    )


def with_role(trial: Trial, name: str, random: bool) -> Trial:
    """A factor or a term made random or fixed."""
    design = trial.design
    term = name
    if name in design.unit_factors:
        term = design.own_term(name)

    # Units are random and treatments fixed unless they are listed otherwise.
    listed_random = [other for other in design.random if other != term]
    listed_fixed = [other for other in design.fixed if other != term and other in design.unit_terms]
    is_unit = term in design.unit_terms
    if random and not is_unit:
        listed_random.append(term)
    if is_unit and not random:
        listed_fixed.append(term)
    design = replace(design, random=listed_random, fixed=listed_fixed)

    if design.is_random(name) != random:
        factors = design.terms.get(name) or design.terms[design.own_term(name)]
        causes = [factor for factor in factors if factor in design.random]
        if not causes:
            causes = [design.own_term(name)]
        raise ObsError(f"{name} is random because {listing(causes)} is. Make that fixed first.")
    return replace(trial, design=design)


def with_pooling(trial: Trial, pooled: bool) -> Trial:
    """The block interactions pooled into the errors, or kept apart as strata of their own."""
    design = trial.design
    if pooled == trial.is_pooled:
        return trial
    if trial.pooled_units is not None:
        design = rewritten(design, design.treatments, trial.pooled_units)
        return replace(trial, design=design, pooled_units=None)
    units = trial.bare.separated_units
    if units is None:
        raise ObsError("This design pools no block interactions, so there are none to keep apart.")
    return replace(trial, design=replace(design, units=units), pooled_units=design.units)
