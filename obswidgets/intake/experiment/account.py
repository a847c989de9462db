"""An experiment read back in plain words, so that the experimenter can say whether that is how it went."""

from obswidgets.errors import listing
from obswidgets.intake.experiment.description import Experiment, Treatment, Unit


def crossed_with(experiment: Experiment, unit: Unit) -> list[Unit]:
    """The earlier units of its kind that lie within the same larger ones."""
    earlier = experiment.units[: experiment.units.index(unit)]
    return [other for other in earlier if (other.kind, other.within) == (unit.kind, unit.within)]


def account(experiment: Experiment) -> list[str]:
    """A sentence for each kind of unit, and then one for each treatment."""
    sentences = [_unit_sentence(experiment, unit) for unit in experiment.units]
    return sentences + [_treatment_sentence(experiment, factor) for factor in experiment.treatments]


def _unit_sentence(experiment: Experiment, unit: Unit) -> str:
    these = f"{unit.count} {unit.words}"
    holders = experiment.holder_words(unit)
    if unit.kind == "time":
        return f"The same units were measured at {these}."
    if unit.kind == "site" and not holders:
        return f"The experiment was laid out afresh for each of {these}."
    if unit.kind == "sample":
        return f"From each of the {holders}, {these} were taken."
    partners = crossed_with(experiment, unit)
    if partners:
        return f"Across the {listing(other.words for other in partners)} ran {these}."
    if not holders:
        return f"There were {these}."
    if any(experiment.unit(number).is_axis for number in unit.within):
        return f"Each of the {holders} had its own {these}."
    return f"Each of the {holders} was split into {these}."


def _treatment_sentence(experiment: Experiment, treatment: Treatment) -> str:
    levels = f"{treatment.count} levels of {treatment.name}"
    if treatment.within:
        levels += f" in each {listing(experiment.parts[number].name for number in treatment.within)}"
    if treatment.random:
        levels += ", a random sample,"
    verb = "randomized to"
    if treatment.observed:
        verb = "observed on"
    return f"The {levels} were {verb} the {experiment.words(treatment.on)}."
