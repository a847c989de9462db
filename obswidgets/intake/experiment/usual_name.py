"""The name that the textbooks give a design, from its structure alone."""

from collections.abc import Sequence
from itertools import pairwise

from obswidgets.errors import listing
from obswidgets.intake.experiment.description import Experiment, Place


def usual_name(experiment: Experiment, constructions: Sequence[str] = ()) -> str:
    """Such as "a split-plot in randomized blocks", or nothing. `constructions` name its incomplete parts."""
    treated = [place for place in experiment.places if experiment.on(place)]
    if not treated:
        return _without_treatments(experiment)
    if len(treated) == 1 and any(site.within for site in experiment.of_kind("site")):
        return "a nested factorial"
    core = _core(experiment, treated, constructions)
    if not core:
        return ""

    measuring = []
    treated_units = experiment.with_holders(number for place in treated for number in place)
    smaller = [unit for unit in experiment.of_kind("unit", "sample") if unit.number not in treated_units]
    if any(unit.count > 1 for unit in smaller):
        measuring.append("subsampling")
    if experiment.of_kind("time"):
        measuring.append("repeated measures")
    extras = []
    if measuring:
        extras.append(f"with {listing(measuring)}")
    sites = experiment.of_kind("site")
    if sites:
        extras.append(f"over {listing(site.words for site in sites)}")
    article = "a"
    if core.startswith(("8", "11 ", "18 ", "incomplete")):
        article = "an"
    return ", ".join([f"{article} {core}", *extras])


def _without_treatments(experiment: Experiment) -> str:
    is_chain = all(len(place) == 1 for place in experiment.crossings(experiment.units))
    if is_chain and len(experiment.units) > 1:
        return "a nested design"
    return ""


def _core(experiment: Experiment, treated: list[Place], constructions: Sequence[str]) -> str:
    def holds(outer: Place, inner: Place) -> bool:
        return set(outer) <= experiment.with_holders(inner)

    def is_chain(places: list[Place]) -> bool:
        return all(holds(outer, inner) and len(inner) == 1 for outer, inner in pairwise(places))

    blocking = _blocking(experiment, treated[0], constructions)
    if len(treated) == 1:
        return _one_size(experiment, treated[0], blocking)
    if is_chain(treated):
        name = "split-" * (len(treated) - 1) + "plot"
        if constructions or _is_short(experiment, treated[-1]):
            return f"incomplete {name}"
        if not blocking:
            return f"{name} without blocks"
        return f"{name} in {blocking}"
    rows, columns, *parts = treated
    crossing = tuple(sorted(rows + columns))
    are_strips = len(crossing) == 2 and crossing in experiment.places
    if are_strips and is_chain([crossing, *parts]):
        return "strip-" + "split-" * len(parts) + "plot"
    return ""


def _is_short(experiment: Experiment, place: Place) -> bool:
    return any(experiment.unit(number).count < experiment.combinations_on(place) for number in place)


def _blocking(experiment: Experiment, place: Place, constructions: Sequence[str]) -> str:
    """How the units of a place are grouped. It is empty if they are not."""
    if len(place) > 1:
        needed = experiment.combinations_on(place)
        is_square = len(place) == 2 and all(experiment.unit(number).count == needed for number in place)
        if not is_square:
            return "rows and columns"
        if experiment.total(place) > needed * needed:
            return "Latin squares"
        return "a Latin square"
    if constructions:
        return constructions[0]
    holders = [experiment.unit(number) for number in experiment.holders(place)]
    if not any(unit.count > 1 and not unit.is_axis for unit in holders):
        return ""
    if _is_short(experiment, place):
        return "incomplete blocks"
    return "randomized blocks"


def _one_size(experiment: Experiment, place: Place, blocking: str) -> str:
    treatments = experiment.on(place)
    if len(treatments) == 1:
        if not blocking:
            return "completely randomized design"
        if blocking.startswith("a "):
            return blocking.removeprefix("a ")
        return f"design in {blocking}"
    name = " × ".join(str(treatment.count) for treatment in treatments) + " factorial"
    if any(treatment.within for treatment in treatments):
        name = "design with nested treatments"
    if not blocking:
        return f"{name}, completely randomized"
    return f"{name} in {blocking}"
