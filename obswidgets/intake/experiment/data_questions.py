"""Questions that the pattern of the data raises about a description. No column's name has any say."""

from dataclasses import replace

import numpy as np

from obswidgets._typing import Codes
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.encoding import BLANK
from obswidgets.errors import listing
from obswidgets.intake.experiment import treatment_steps, unit_steps
from obswidgets.intake.experiment.description import Experiment, Treatment, Unit
from obswidgets.intake.experiment.problems import Offer, Problem
from obswidgets.intake.experiment.unit_steps import Step

# A column looks like part of the layout if no label is more than so many times as common as another.
_MOST_UNEVEN = 3
# Two columns look crossed if at least this share of their pairs of labels occurs.
_LEAST_CROSSED = 0.7
# Labels look reused, and not merely mistyped, if each goes with so many treatments on average.
_LEAST_REUSED = 1.5


def free_columns(experiment: Experiment) -> list[str]:
    used = unit_steps.used_columns(experiment)
    return [name for name in experiment.columns if name not in used and name not in experiment.covariates]


def questions(experiment: Experiment, columns: Columns) -> list[Problem]:
    """Another reading of each column that allows one, and that has not been asked about."""
    largest = experiment.of_kind("unit")[0]
    asked = []
    for name, number in unit_steps.used_columns(experiment).items():
        part = experiment.parts[number]
        is_settled = name in experiment.settled or number in experiment.labelled_by([largest.number])
        may_be_sites = isinstance(part, Treatment) or part.kind == "time"
        if may_be_sites and not is_settled and _restarts(columns, largest.column, name):
            asked.append(_same_units_or_new(experiment, largest, part, name))
    for name in free_columns(experiment):
        is_open = name not in experiment.settled and _is_layout_column(columns, name)
        if is_open and _adds_groups(experiment, columns, name):
            asked.append(_what_is_it(experiment, columns, largest, name))
    return asked


def restarting_labels(experiment: Experiment, columns: Columns) -> tuple[Offer, ...]:
    """Where most of a unit's labels go with several treatments, they may have been counted within each."""
    offers = []
    for unit in experiment.units:
        treatments = experiment.on((unit.number,))
        holders = [experiment.unit(number).column for number in experiment.with_holders([unit.number])]
        if not treatments or not unit.column or unit.restarts_for:
            continue
        labels = [column for column in holders if column]
        names = [treatment.name for treatment in treatments]
        if _group_count(columns, labels + names) >= _LEAST_REUSED * _group_count(columns, labels):
            words = f"The labels in {unit.column} start again for each {listing(names)}"
            restarted = replace(unit, restarts_for=tuple(treatment.number for treatment in treatments))
            step = Step(experiment.with_part(restarted), f"{words}.")
            offers.append(Offer(f"{words}: they are different {unit.words}", step))
    return tuple(offers)


def _is_layout_column(columns: Columns, name: str) -> bool:
    codes, levels = columns.encoded(name)
    if not 2 <= len(levels) <= len(codes) / 2:
        return False
    sizes = np.bincount(codes[codes != BLANK])
    return bool(sizes.min() >= 2 and sizes.max() <= _MOST_UNEVEN * sizes.min())


def _group_count(columns: Columns, names: list[str]) -> int:
    if not names:
        return 1
    labels: Codes = np.column_stack([columns.encoded(name).codes for name in names])
    return len(np.unique(labels, axis=0))


def _adds_groups(experiment: Experiment, columns: Columns, name: str) -> bool:
    """Whether a column tells apart rows that the description takes to be alike."""
    used = list(unit_steps.used_columns(experiment))
    return bool(used) and _group_count(columns, [*used, name]) > _group_count(columns, used)


def _are_crossed(columns: Columns, first: str, second: str) -> bool:
    all_pairs = _group_count(columns, [first]) * _group_count(columns, [second])
    return _group_count(columns, [first, second]) >= _LEAST_CROSSED * all_pairs


def _restarts(columns: Columns, unit_column: str, other: str) -> bool:
    """Whether the rows come level by level of the other column, with the same units' labels in each."""
    if not unit_column:
        return False
    codes, levels = columns.encoded(other)
    runs = 1 + np.count_nonzero(np.diff(codes))
    return bool(runs == len(levels)) and _are_crossed(columns, unit_column, other)


def _tied(step: Step, name: str) -> Step:
    """A step that added units, sites or times, with those tied to a column."""
    assert step.subject is not None
    tied = unit_steps.tie(step.experiment, step.subject, name).experiment
    return step._replace(experiment=_settled(tied, name))


def _settled(experiment: Experiment, name: str) -> Experiment:
    return replace(experiment, settled=(*experiment.settled, name))


def _same_units_or_new(experiment: Experiment, largest: Unit, part: Unit | Treatment, name: str) -> Problem:
    words = (
        f"The labels in {largest.column} start again for each {name}. As described, they are the very same "
        f"{largest.words} each time. Is that so?"
    )
    same = Step(_settled(experiment, name), f"Each {name} has the same {largest.words}.")
    apart = _tied(unit_steps.repeat(unit_steps.without(experiment, part)), name)
    offers = (
        Offer(f"Yes, the same {largest.words}", same),
        Offer(f"No, each {name} has its own {largest.words}", apart),
    )
    return Problem("question", words, offers)


def _what_is_it(experiment: Experiment, columns: Columns, largest: Unit, name: str) -> Problem:
    count = len(columns.encoded(name).levels)
    words = f"The column {name} sorts the rows into {count} groups, and is not described yet. What is it?"
    if largest.column and _are_crossed(columns, largest.column, name):
        words = (
            f"The labels in {largest.column} recur with each of the {count} labels in {name}, which is not "
            "described yet. What is it?"
        )
    offers = []
    for place in experiment.places:
        step = treatment_steps.add_treatment(experiment, place, name)
        offers.append(Offer(f"A treatment on the {experiment.words(place)}", step))
    smaller = unit_steps.split(experiment)
    parts = experiment.words(unit_steps.smallest(experiment, "unit"))
    on_parts = treatment_steps.add_treatment(smaller.experiment, None, name)
    offers += [
        Offer(f"A treatment on parts of the {parts}", on_parts),
        Offer(
            f"Sites or years, each with its own {largest.words}", _tied(unit_steps.repeat(experiment), name)
        ),
        Offer("Times when the same units were measured", _tied(unit_steps.measure_again(experiment), name)),
        Offer(
            f"Smaller units within the {parts}", _tied(smaller._replace(subject=experiment.next_number), name)
        ),
        Offer("None of these", Step(_settled(experiment, name), f"{name} is left aside for now.")),
    ]
    return Problem("question", words, tuple(offers))
