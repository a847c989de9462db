"""Build the design from its story."""

from dataclasses import replace
from random import Random

from obswidgets.design.layout.counts import counts_of
from obswidgets.errors import ObsError, listing
from obswidgets.exercises.boxes.built import as_given
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.story import tell
from obswidgets.exercises.practice.structure import Unit
from obswidgets.intake.experiment.description import Experiment
from obswidgets.intake.experiment.from_design import from_design
from obswidgets.intake.experiment.outcome import Outcome


def ask(case: Case, _: Random) -> Exercise | None:
    experiment = _experiment(case)
    if experiment is None:
        return None
    (key,) = as_given(experiment)
    steps = [_step(case, unit) for unit in case.units.values()]
    return Exercise(
        kind="design",
        title="Build the design",
        story=tell(case),
        question="Make the units from the largest down, and put each treatment on the unit that gets it.",
        parts=(Part("Units and treatments", "design", key, " ".join(steps)),),
        hints=(
            "Everything that is grouped, divided or sampled in the story is a kind of unit, even if it gets "
            "no treatment. A treatment goes on the largest unit that gets one level as a whole.",
            f"From the largest down, the units are {listing(map(case.many, case.units))}.",
        ),
        solution=tuple(steps),
        glossary=glossary_of(case),
        advice="The structure is marked, whatever you call the units. Give treatments the story's names.",
    )


def _experiment(case: Case) -> Experiment | None:
    """The case as the builder holds it, if there is one plain way to build it."""
    design = case.design
    cast = case.cast
    if cast.site or cast.time or design.covariates or design.restricted or not case.skeleton.orthogonal:
        return None
    is_factorial = len(design.treatment_terms) == 2 ** len(design.treatment_factors) - 1
    counts = counts_of(case.layout)
    if counts is None or not is_factorial:
        return None
    levels, replicates = counts
    try:
        experiment = from_design(design, levels, replicates=replicates)
        # Two treatments with equally many levels are told apart by name, so they take the story's.
        for treatment in experiment.treatments:
            experiment = experiment.with_part(replace(treatment, name=cast.factors[treatment.name].name))
        built = Outcome(experiment, None).require_skeleton()
    except ObsError:
        return None
    if sorted(line.df for line in built.lines) != sorted(line.df for line in case.lines):
        return None
    return experiment


def _step(case: Case, unit: Unit) -> str:
    noun = case.cast.nouns[unit.name]
    parents = listing(map(case.many, unit.parents))
    if unit.is_crossing:
        step = f"The {noun.many} lie where {parents} cross"
    elif unit.parents:
        (parent,) = unit.parents
        step = f"Each {case.name(parent)} has {noun.counted(unit.count // case.units[parent].count)}"
    else:
        step = f"There are {noun.counted(unit.count)}"
    if unit.factors:
        step += f", which get {listing(case.cast.factors[factor].name for factor in unit.factors)}"
    return f"{step}."
