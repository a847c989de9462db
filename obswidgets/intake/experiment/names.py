"""The experimenter's words for some units, and the name that a formula gives them."""

import re
from collections.abc import Iterable

from obswidgets.design.spec import RESIDUAL, WITHIN
from obswidgets.errors import ObsError
from obswidgets.intake.experiment.description import Experiment, Unit
from obswidgets.nouns import as_plural

_LONGEST_NAME = 40
# Endings, as plural and singular. A wrong guess gives an odd name, and never another analysis.
_ENDINGS = (
    ("sses", "ss"),
    ("ches", "ch"),
    ("shes", "sh"),
    ("xes", "x"),
    ("eaves", "eaf"),
    ("ies", "y"),
    ("ss", "ss"),
    ("s", ""),
)


def singular(words: str) -> str:
    """'whole_plot' for 'whole plots'."""
    name = re.sub(r"[\s-]+", "_", words)
    for several, one in _ENDINGS:
        if name.endswith(several) and len(name) > len(several) + 1:
            return name.removesuffix(several) + one
    return name


def plural(name: str) -> str:
    """'whole plots' for 'whole_plot'."""
    return as_plural(name.replace("_", " "))


def names_in_use(experiment: Experiment, but_for: int | None = None) -> set[str]:
    taken = {WITHIN, RESIDUAL, *experiment.covariates}
    for part in experiment.parts.values():
        if part.number != but_for:
            taken.add(part.name)
            if isinstance(part, Unit):
                taken.add(part.words)
    return taken


def unused(experiment: Experiment, suggestions: Iterable[str]) -> str:
    """The first suggestion that is free, or else the last with a number."""
    taken = names_in_use(experiment)
    candidates = list(suggestions)
    candidates += [f"{candidates[-1]} {number}" for number in range(2, len(taken) + 2)]
    return next(words for words in candidates if not taken & {words, singular(words)})


def checked(experiment: Experiment, typed: object, number: int) -> str:
    """A name as it was typed, less any spare spaces."""
    name = " ".join(str(typed or "").split())
    if not name or len(name) > _LONGEST_NAME or not name.isprintable() or set(name) & set("`:"):
        raise ObsError(f"Type a name of 1 to {_LONGEST_NAME} letters, with no colon or backtick.")
    if name in names_in_use(experiment, but_for=number):
        raise ObsError(f"The name {name} is in use already. {_advice_on_clash(experiment, name, number)}")
    return name


def _advice_on_clash(experiment: Experiment, name: str, number: int) -> str:
    """Many would call a unit after its treatment, and need to hear why that will not do."""
    treatments = {treatment.name: treatment.number for treatment in experiment.treatments}
    naming_a_treatment = number in treatments.values()
    taken_by_a_treatment = name in treatments
    if naming_a_treatment == taken_by_a_treatment:
        return "Choose another."
    return (
        "Choose another: a unit and the treatment on it are two things, such as a whole plot and its variety."
    )
