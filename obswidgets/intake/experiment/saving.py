"""An experiment's description as a saved file. It holds no data, only the names of their columns."""

from obswidgets import limits
from obswidgets.data import saved
from obswidgets.intake.experiment.description import Experiment

KIND = "builder"
VERSION = 1


def save(experiment: Experiment) -> bytes:
    return saved.dump(KIND, VERSION, saved.plain(experiment))


def load(file: bytes) -> Experiment:
    _, content = saved.parse(file, KIND, VERSION)
    experiment: Experiment = saved.typed(content, Experiment)
    require_whole(experiment)
    return experiment


def require_whole(experiment: Experiment) -> None:
    """Refuse a description that no steps could have made."""
    parts = experiment.parts
    listed = len(experiment.units) + len(experiment.treatments)
    if not experiment.of_kind("unit") or len(parts) != listed or listed > limits.FACTORS:
        raise saved.damaged("it has no units, or too many, or two with one number")
    if len({part.name for part in parts.values()}) < listed and not experiment.columns:
        raise saved.damaged("two of its factors have one name")
    units: set[int] = set()
    for unit in experiment.units:
        if not set(unit.within) <= units:
            raise saved.damaged("a unit lies within one that does not come before it")
        units.add(unit.number)
    for treatment in experiment.treatments:
        if not treatment.on or not set(treatment.on) <= units or not set(treatment.within) <= set(parts):
            raise saved.damaged("a treatment is on a unit, or within a factor, that is not there")
    for part in parts.values():
        if not 1 <= part.count <= limits.LEVELS or part.number in experiment.holders([part.number]):
            raise saved.damaged("a count is out of range, or a factor is nested in itself")
