"""Steps that put treatments on units, and say what is nested, random or left out."""

import math
from dataclasses import replace

from obswidgets.errors import ObsError, listing
from obswidgets.intake.experiment import names
from obswidgets.intake.experiment.description import Experiment, Place, Treatment, Unit
from obswidgets.intake.experiment.formulas import factor_names
from obswidgets.intake.experiment.unit_steps import Step, require_free_column, smallest, tidied, without

# A new treatment gets a level for each unit of a block, unless that would be more than this.
_MOST_FIRST_LEVELS = 8


def add_treatment(experiment: Experiment, place: Place | None = None, column: object = None) -> Step:
    """Put a new treatment on a place, or else on the smallest units. With data it is one of the columns."""
    if place is None:
        place = smallest(experiment, "unit")
    _require_place(experiment, place, "A treatment")
    number = experiment.next_number
    if experiment.columns:
        require_free_column(experiment, column, number)
        name = str(column)
    else:
        name = names.unused(experiment, "ABCDEFGH")
    new = Treatment(number, name, _first_levels(experiment, place), place, count_is_given=False)
    changed = replace(experiment, treatments=(*experiment.treatments, new))
    fitted = _with_room(changed, place)
    said = f"{name} is randomized to the {experiment.words(place)}.{_recounted(changed, fitted)}"
    if not experiment.columns:
        said += f" Its {new.count} levels are a guess: type the right number beside its name."
    return Step(fitted, said, number)


def move(experiment: Experiment, number: int, place: Place) -> Step:
    """Put a treatment on other units. If those must grow for it, its old units shrink to keep the size."""
    treatment = experiment.treatment(number)
    _require_place(experiment, place, treatment.name)
    if place == treatment.on:
        return Step(experiment, "")
    spare = _spare(experiment, place)
    if not treatment.count_is_given and spare > 1 and spare % treatment.count:
        # A count that was only suggested gives way to those that the experimenter gave.
        treatment = replace(treatment, count=_first_levels(experiment, place))
    moved = experiment.with_part(replace(treatment, on=place))
    fitted = _with_room(moved, place)
    grew_for_it = fitted.total(place) == moved.total(place) * treatment.count
    if any(experiment.unit(unit).raised_from for unit in treatment.on):
        fitted = _room_given_back(fitted, treatment.on)
    elif grew_for_it and len(treatment.on) == 1 and treatment.on[0] not in place:
        old_unit = experiment.unit(treatment.on[0])
        if old_unit.count % (treatment.count * _step_of(fitted, old_unit.number)) == 0:
            fitted = fitted.with_counts({old_unit.number: old_unit.count // treatment.count})
    said = f"{treatment.name} moves to the {experiment.words(place)}.{_recounted(moved, fitted)}"
    return Step(fitted, said, number)


def count_levels(experiment: Experiment, number: int, count: int) -> Step:
    """Change the number of levels. Units that had one combination each follow it, if they no longer fit."""
    treatment = experiment.treatment(number)
    if count < 2:
        raise ObsError(f"{treatment.name} needs at least 2 levels, or there is nothing to compare.")
    changed = experiment.with_part(replace(treatment, count=count, count_is_given=True))
    before = experiment.combinations_on(treatment.on)
    after = changed.combinations_on(treatment.on)
    had_one_each = all(experiment.unit(unit).count == before for unit in treatment.on)
    fitted = changed
    if had_one_each and before % after:
        fitted = changed.with_counts(dict.fromkeys(treatment.on, after))
    return Step(fitted, f"{treatment.name} now has {count} levels.{_recounted(changed, fitted)}", number)


def rename_treatment(experiment: Experiment, number: int, typed: object) -> Step:
    if experiment.columns:
        raise ObsError("A treatment has the name of its column. Remove it, and choose another column.")
    name = names.checked(experiment, typed, number)
    return Step(experiment.with_part(replace(experiment.treatment(number), name=name)), "", number)


def remove_treatment(experiment: Experiment, number: int) -> Step:
    old = experiment.treatment(number)
    removed = without(experiment, old)
    fitted = _room_given_back(removed, old.on)
    return Step(fitted, f"{old.name} is removed.{_recounted(removed, fitted)}")


def may_nest_in(experiment: Experiment, number: int) -> list[Unit | Treatment]:
    """The factors in whose every level this one could have levels of its own."""
    part = experiment.parts[number]
    candidates: list[Unit | Treatment] = []
    if isinstance(part, Treatment):
        its_units = experiment.with_holders(part.on)
        candidates += [other for other in experiment.treatments if set(other.on) <= its_units]
    if isinstance(part, Treatment) or part.kind == "site":
        candidates += experiment.of_kind("site")
    return [other for other in candidates if number not in experiment.with_holders([other.number])]


def nest(experiment: Experiment, number: int, outer: int | None) -> Step:
    """Give a factor different levels in each level of another, or with None the same levels throughout."""
    part = experiment.parts[number]
    if outer is None:
        changed = experiment.with_part(replace(part, within=()))
        said = f"{part.name} has the same levels throughout."
    else:
        holder = experiment.parts[outer]
        if holder not in may_nest_in(experiment, number):
            raise ObsError(
                f"{part.name} cannot be nested in {holder.name}. That must be a treatment on the same or "
                "larger units, or the sites."
            )
        changed = experiment.with_part(replace(part, within=(outer,)))
        said = f"Each level of {holder.name} has its own {part.count} levels of {part.name}."
    # The units stay within every site, however the sites are related.
    sites = [site.number for site in changed.of_kind("site")]
    for unit in changed.of_kind("unit", "sample"):
        changed = changed.with_part(replace(unit, within=(*unit.within, *sites)))
    return Step(replace(tidied(changed), left_out=()), said, number)


def set_random(experiment: Experiment, number: int, random: bool) -> Step:
    part = experiment.parts[number]
    said = f"{part.name} is fixed: the conclusions are about these levels only."
    if random:
        said = f"{part.name} is random: its levels are a sample, and the conclusions are about all of them."
    return Step(experiment.with_part(replace(part, random=random)), said, number)


def set_observed(experiment: Experiment, number: int, observed: bool) -> Step:
    treatment = experiment.treatment(number)
    said = f"{treatment.name} is randomized."
    if observed:
        said = f"{treatment.name} was only observed, so a difference need not be its effect."
    return Step(experiment.with_part(replace(treatment, observed=observed)), said, number)


def keep_term(experiment: Experiment, term: tuple[int, ...], kept: bool) -> Step:
    """Put an interaction into the model with its margins, or leave it out with all that contain it."""
    names_of = factor_names(experiment)
    name = ":".join(names_of[number] for number in term)
    if kept:
        left_out = [other for other in experiment.left_out if not set(other) <= set(term)]
        return Step(replace(experiment, left_out=tuple(left_out)), f"{name} is in the model.")
    said = f"{name} is assumed to be absent, and its df go to error."
    return Step(replace(experiment, left_out=(*experiment.left_out, tuple(sorted(term)))), said)


def _require_place(experiment: Experiment, place: Place, name: str) -> None:
    if place in experiment.places:
        return
    kinds = {experiment.unit(number).kind for number in place}
    words = experiment.words(place)
    if "time" in kinds:
        raise ObsError(
            f"{name} cannot be randomized to the {words}: they come in their own order, and are a factor "
            "already. If each unit had several treatments in turn, remove them, and cross the units with "
            "periods. Then put it where the two cross."
        )
    if "site" in kinds:
        raise ObsError(
            f"{name} cannot go on the {words}, which are compared as they were found. If whole sites were "
            "given treatments, they are the largest units: remove them here, and use 'group into blocks'."
        )
    raise ObsError(
        f"{name} cannot go on the {words}, which are only measured. If they were treated one by one, "
        "remove them, and split the units instead."
    )


def _spare(experiment: Experiment, place: Place) -> int:
    """How many units of a place, in each larger unit, get the same treatments."""
    counts = [experiment.unit(number).count for number in place]
    return math.gcd(*counts) // experiment.combinations_on(place)


def _first_levels(experiment: Experiment, place: Place) -> int:
    """A number of levels that fits the units as they are, if any does."""
    spare = _spare(experiment, place)
    is_in_blocks = len(place) > 1 or bool(experiment.holders(place))
    if is_in_blocks and 2 <= spare <= _MOST_FIRST_LEVELS:
        return spare
    return next((levels for levels in range(2, _MOST_FIRST_LEVELS) if spare % levels == 0), 2)


def _step_of(experiment: Experiment, unit: int) -> int:
    """What a unit's count must be a multiple of."""
    return math.lcm(*(experiment.combinations_on(place) for place in experiment.places if unit in place))


def _with_room(experiment: Experiment, place: Place) -> Experiment:
    """Raise the counts of a place until its treatments fit. The counts of data are not ours to change."""
    if experiment.columns:
        return experiment
    for number in place:
        unit = experiment.unit(number)
        step = _step_of(experiment, number)
        if unit.count % step:
            count = step * math.ceil(unit.count / step)
            raised = replace(unit, count=count, raised_from=unit.raised_from or unit.count)
            experiment = experiment.with_part(raised)
    return experiment


def _room_given_back(experiment: Experiment, place: Place) -> Experiment:
    """Lower the counts of a place that were raised for a treatment which has left it."""
    for number in place:
        earlier = experiment.unit(number).raised_from
        if earlier:
            experiment = _with_room(experiment.with_counts({number: earlier}), (number,))
    return experiment


def _recounted(before: Experiment, after: Experiment) -> str:
    changes = []
    for old, new in zip(before.units, after.units, strict=True):
        if old.count != new.count:
            changes.append(f"the {new.words} go from {old.count} to {new.count}")
    if not changes:
        return ""
    return f" To fit, {listing(changes)}."
