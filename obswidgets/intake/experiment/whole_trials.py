"""Largest units that each hold a whole replicated trial may be sites, which treatments can interact with.

Whoever starts with the largest things enters sites as blocks. The treatments are then tested against the
plots, on far too many df for a conclusion about a region.
"""

from dataclasses import replace

from obswidgets.errors import listing
from obswidgets.intake.experiment.description import Experiment, Unit
from obswidgets.intake.experiment.problems import Offer, Problem
from obswidgets.intake.experiment.unit_steps import Step, tidied


def may_be_sites(experiment: Experiment) -> list[Problem]:
    """The assumption that is made about such units, with the two ways to do without it."""
    largest = _holder_of_whole_trials(experiment)
    if largest is None:
        return []
    units = largest.words
    names = listing(treatment.name for treatment in experiment.treatments)
    words = (
        f"Each of the {units} holds a whole replicated trial. The tests assume that the effects of {names} "
        f"are the same in all the {units}, and so use the variation within {units} as the error. Marking "
        f"the {units} random does not change that. If the effects may differ, as between sites or years, "
        f"what should the conclusions hold for? “All {units}” tests each effect against how much it varies "
        f"among the {units}, usually on far fewer df. “Just these {units}” keeps an error within {units}, "
        "and adds a test of whether the effects differ."
    )
    offers = (
        Offer(f"All {units}, of which these are a sample", _as_sites(experiment, largest, random=True)),
        Offer(f"Just these {units}", _as_sites(experiment, largest, random=False)),
    )
    return [Problem("suggestion", words, offers)]


def _holder_of_whole_trials(experiment: Experiment) -> Unit | None:
    """The largest units, if they hold all others and each has the first treatments at least twice."""
    outermost = [unit for unit in experiment.of_kind("unit") if not unit.within]
    treated = [place for place in experiment.places if experiment.on(place)]
    if experiment.of_kind("site") or len(outermost) != 1 or not treated:
        return None
    largest = outermost[0]
    if largest.count < 2 or any(largest.number in place for place in treated):
        return None
    if experiment.columns and not largest.column:
        return None
    units_in_each = experiment.total(treated[0]) / largest.count
    if units_in_each < 2 * experiment.combinations_on(treated[0]):
        return None
    return largest


def _as_sites(experiment: Experiment, unit: Unit, random: bool) -> Step:
    sites = replace(unit, kind="site", random=random, raised_from=0)
    left_out = tuple(term for term in experiment.left_out if term != (unit.number,))
    changed = replace(tidied(experiment.with_part(sites)), left_out=left_out)
    said = f"The treatments' effects may now differ among the {unit.words}."
    return Step(changed, said, experiment.treatments[0].number)
