"""What cannot work in an experiment, with the changes that would mend it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from obswidgets.design.layout.assignment import Misfit
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import listing
from obswidgets.intake.experiment import treatment_steps, unit_steps
from obswidgets.intake.experiment.description import Experiment, Place, Treatment
from obswidgets.intake.experiment.incomplete import constructions_for
from obswidgets.intake.experiment.unit_steps import Step


class Offer(NamedTuple):
    """A step that can be taken at once, and its name on a button."""

    label: str
    step: Step


@dataclass(frozen=True)
class Problem:
    """`kind` is "counts-do-not-fit", "no-replication", "no-column", "data-disagree" or "question".

    It is "suggestion" for a choice that may be left alone.
    """

    kind: str
    words: str
    offers: tuple[Offer, ...] = ()


def counts_do_not_fit(experiment: Experiment, misfit: Misfit) -> Problem:
    """Offer counts that fit, and the Latin square or the incomplete designs that these counts call for."""
    unit = experiment.unit(misfit.unit)
    place = experiment.treatment(misfit.treatments[0]).on
    needed = misfit.combinations
    what = f"The {needed} levels of {misfit.treatments[0]}"
    if len(misfit.treatments) > 1:
        what = f"The {needed} combinations of {listing(misfit.treatments)}"
    words = f"{what} cannot go equally often on {unit.count} {unit.words}."

    offers = []
    if len(place) > 1:
        words = f"{what} cannot go equally often in each line of {experiment.words(place)}, both ways."
        square = " × ".join([str(needed)] * len(place))
        offers.append(_recount(experiment, f"a {square} Latin square", dict.fromkeys(place, needed)))
    for count in misfit.fitting:
        offers.append(_recount(experiment, f"{count} {unit.words}", {unit.number: count}))
    if len(misfit.treatments) == 1 and len(place) == 1 and unit.count > 1:
        treatment = experiment.treatment(misfit.treatments[0])
        label = f"{unit.count} levels of {treatment.name}"
        offers.append(_recount(experiment, label, {treatment.number: unit.count}))
    for way in constructions_for(experiment, unit):
        counts = way.counts(experiment)
        sizes = listing(f"{counts[number]} {experiment.words((number,))}" for number in way.units[:-1])
        offers.append(_recount(replace(experiment, incomplete=True), f"{way.name}, with {sizes}", counts))
    return Problem("counts-do-not-fit", words, tuple(offers))


def _recount(experiment: Experiment, label: str, counts: dict[int, int]) -> Offer:
    return Offer(f"Use {label}", Step(experiment.with_counts(counts), f"The design now has {label}."))


def unreplicated(experiment: Experiment, skeleton: Skeleton) -> list[Problem]:
    """A problem for each place whose treatments have no error to be tested against."""
    if skeleton.structure is None:
        # Lost plots leave some strata with no exact test, but their treatments are still replicated.
        return []
    tested: set[str] = set()
    for line in skeleton.lines:
        if line.against and line.own in skeleton.design.treatment_terms:
            tested.add(line.own)
    problems = []
    for place in experiment.places:
        on_place = experiment.on(place)
        untested = [factor for factor in on_place if skeleton.design.own_term(factor.name) not in tested]
        if untested:
            problems.append(_no_replication(experiment, place, untested))
    return problems


def _no_replication(experiment: Experiment, place: Place, untested: list[Treatment]) -> Problem:
    units = experiment.words(place)
    names = listing(treatment.name for treatment in untested)
    first = experiment.unit(place[0])
    if len(place) == 1 and not first.random:
        words = f"There is no test of {names}: the {units} are fixed, so they cannot serve as an error."
        cure = Offer(f"Make the {units} random", treatment_steps.set_random(experiment, first.number, True))
        return Problem("no-replication", words, (cure,))
    words = (
        f"There is no test of {names}: the treatments use up "
        f"all the df among the {units}, so nothing shows how {units} vary when they are treated alike. "
    )
    if experiment.columns:
        words += "Smaller units, samples and times cannot make up for that."
        return Problem("no-replication", words)
    words += f"Add more {units}. Splitting, sampling or measuring them again does not help."
    doubled = {first.number: 2 * first.count}
    offers = (
        _recount(experiment, f"{2 * first.count} {first.words}", doubled),
        Offer("Repeat it all in blocks", unit_steps.group(experiment)),
    )
    return Problem("no-replication", words, offers)
