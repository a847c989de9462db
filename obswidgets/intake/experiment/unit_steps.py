"""Steps that change the units. Each gives the new experiment, and says what was done."""

from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

from obswidgets.errors import ObsError, listing
from obswidgets.intake.experiment import names
from obswidgets.intake.experiment.description import Experiment, Kind, Place, Treatment, Unit

# What a new unit is called until the experimenter names it, and how many there are.
_SPLIT_WORDS = ("plots", "subplots", "sub-subplots", "parts")
_FIRST_COUNT = {"unit": 3, "sample": 2, "site": 3, "time": 4}
_FIRST_BLOCKS = 4


class Step(NamedTuple):
    """`said` is a sentence on what was done. `subject` is the number of the treatment that it concerns."""

    experiment: Experiment
    said: str
    subject: int | None = None


def blank(columns: Iterable[str] = ()) -> Experiment:
    """Where a description starts: with the largest units, and nothing done to them."""
    return Experiment((Unit(1, "block", "blocks", _FIRST_BLOCKS),), columns=tuple(columns))


def smallest(experiment: Experiment, *kinds: Kind) -> Place:
    return experiment.innermost(unit.number for unit in experiment.of_kind(*kinds))


def split(experiment: Experiment, place: Place | None = None) -> Step:
    """Divide the units of a place, or else the smallest. What lay within them now lies within the parts."""
    if place is None:
        place = smallest(experiment, "unit")
    new = _new_unit(experiment, "unit", _SPLIT_WORDS, place)
    inner = [unit for unit in experiment.units if set(place) <= experiment.holders([unit.number])]
    said = f"Each of the {experiment.words(place)} is split into {new.words}."
    return Step(_inserted(experiment, new, inner), said)


def cross(experiment: Experiment, number: int | None = None) -> Step:
    """Lay new units across some others, or else across the smallest, within the same larger units."""
    if number is None:
        number = smallest(experiment, "unit")[-1]
    old = experiment.unit(number)
    if old.kind != "unit":
        raise ObsError(f"The {old.words} cannot be crossed. Cross the units that treatments can go on.")
    new = _new_unit(experiment, "unit", ["columns", "strips"], old.within)
    new = replace(new, count=old.count)
    inner = [unit for unit in experiment.units if number in unit.within]
    said = f"The {new.words} run across the {old.words}, so that each meets each."
    return Step(_inserted(experiment, new, inner), said)


def group(experiment: Experiment) -> Step:
    """Put the largest units into blocks. Their count is then that in each block."""
    new = _new_unit(experiment, "unit", ["blocks", "replicates", "groups"], smallest(experiment, "site"))
    said = f"All of this is now done in each of several {new.words}."
    return Step(_inserted(experiment, new, experiment.of_kind("unit", "sample")), said)


def sample(experiment: Experiment) -> Step:
    """Take samples from the smallest units: afresh at each time, if they are measured again already."""
    place = smallest(experiment, "unit", "sample", "time")
    new = _new_unit(experiment, "sample", ["samples", "subsamples", "readings"], place)
    said = f"The {new.words} measure a unit more closely, but are not replicates of its treatment."
    return Step(_inserted(experiment, new, []), said)


def measure_again(experiment: Experiment) -> Step:
    """Measure the same units at several times."""
    new = _new_unit(experiment, "time", ["times", "occasions"], ())
    said = f"The same units are measured at several {new.words}, which adds no replicates."
    return Step(_inserted(experiment, new, []), said, new.number)


def repeat(experiment: Experiment, words: str = "sites") -> Step:
    """Lay the whole experiment out afresh, at each of several sites or in each of several years."""
    new = _new_unit(experiment, "site", [words], ())
    said = (
        f"The experiment is laid out afresh, with new units, for each of the {new.words}. They start as "
        f"fixed: make them random if the conclusions are to hold for other {new.words} too."
    )
    return Step(_inserted(experiment, new, experiment.of_kind("unit", "sample")), said, new.number)


def remove_unit(experiment: Experiment, number: int) -> Step:
    old = experiment.unit(number)
    if experiment.of_kind("unit") == [old]:
        raise ObsError(f"An experiment needs units. Give the {old.words} another name, or add others first.")
    borne = [treatment.name for treatment in experiment.treatments if number in treatment.on]
    if borne:
        raise ObsError(f"The {old.words} have {listing(borne)} on them. Move or remove that first.")
    return Step(without(experiment, old), f"The {old.words} are removed.")


def without(experiment: Experiment, old: Unit | Treatment) -> Experiment:
    """What lay within the old part now lies within its holders."""
    changed = experiment
    for part in experiment.parts.values():
        if isinstance(part, Unit) and old.number in part.restarts_for:
            changed = changed.with_part(replace(part, restarts_for=()))
        if old.number in part.within:
            holders = experiment.holders([part.number]) - {old.number}
            changed = changed.with_part(replace(part, within=experiment.innermost(holders)))
    return replace(
        changed,
        units=tuple(unit for unit in changed.units if unit.number != old.number),
        treatments=tuple(other for other in changed.treatments if other.number != old.number),
        cells=tuple((place, words) for place, words in changed.cells if old.number not in place),
        left_out=tuple(term for term in changed.left_out if old.number not in term),
    )


def rename_unit(experiment: Experiment, number: int, typed: object) -> Step:
    words = names.checked(experiment, typed, number)
    name = names.checked(experiment, names.singular(words), number)
    return Step(experiment.with_part(replace(experiment.unit(number), name=name, words=words)), "")


def rename_cells(experiment: Experiment, place: Place, typed: object) -> Step:
    words = names.checked(experiment, typed, experiment.next_number)
    cells = dict(experiment.cells) | {place: words}
    return Step(replace(experiment, cells=tuple(cells.items())), "")


def count_units(experiment: Experiment, number: int, count: int) -> Step:
    unit = experiment.unit(number)
    if unit.is_axis and count < 2:
        raise ObsError(f"There must be at least 2 {unit.words} to compare. If there was one, remove them.")
    return Step(experiment.with_counts({number: count}), f"The {unit.words} now number {count}.")


def tie(experiment: Experiment, number: int, column: str) -> Step:
    """Say which column of the data tells some units apart. With none, the treatments on them must."""
    unit = experiment.unit(number)
    if not column:
        return Step(experiment.with_part(replace(unit, column="")), f"The {unit.words} have no column.")
    require_free_column(experiment, column, number)
    said = f"The column {column} tells the {unit.words} apart."
    return Step(experiment.with_part(replace(unit, column=column, restarts_for=())), said)


def used_columns(experiment: Experiment) -> dict[str, int]:
    """Each column that the description uses, with the number of its unit or treatment."""
    used = {unit.column: unit.number for unit in experiment.units if unit.column}
    return used | {treatment.name: treatment.number for treatment in experiment.treatments}


def require_free_column(experiment: Experiment, column: object, number: int) -> None:
    if column not in experiment.columns:
        raise ObsError(f"The data have no column {column!r}. They have {listing(experiment.columns)}.")
    if used_columns(experiment).get(str(column), number) != number:
        raise ObsError(
            f"The column {column} is in use already. If units are known only by the treatment on them, leave "
            "them with no column, and put the treatment on them."
        )


def keep_errors_apart(experiment: Experiment, number: int, apart: bool) -> Step:
    times = experiment.unit(number)
    said = f"All changes over the {times.words} now share one error."
    if apart:
        said = f"Each size of unit now has its own error for changes over the {times.words}."
    return Step(experiment.with_part(replace(times, own_errors=apart)), said, number)


def _new_unit(experiment: Experiment, kind: Kind, suggestions: Iterable[str], within: Place) -> Unit:
    words = names.unused(experiment, suggestions)
    unit = Unit(experiment.next_number, names.singular(words), words, _FIRST_COUNT[kind], kind, within)
    return replace(unit, random=not unit.is_axis)


def _inserted(experiment: Experiment, new: Unit, inner: list[Unit]) -> Experiment:
    """Add a unit that holds the `inner` ones."""
    changed = replace(experiment, units=(*experiment.units, new))
    for unit in inner:
        changed = changed.with_part(replace(unit, within=(*unit.within, new.number)))
    return tidied(changed)


def tidied(experiment: Experiment) -> Experiment:
    """Each unit names only its nearest holders, and stands after them. Sites come first."""
    waiting = [replace(unit, within=experiment.innermost(unit.within)) for unit in experiment.units]
    waiting.sort(key=lambda unit: (unit.kind != "site", unit.kind in ("sample", "time")))
    placed: dict[int, Unit] = {}
    while waiting:
        ready = next(unit for unit in waiting if set(unit.within) <= set(placed))
        placed[ready.number] = ready
        waiting.remove(ready)
    return replace(experiment, units=tuple(placed.values()))
