"""The parts of the response under their plain names, and which of them is chosen."""

from functools import lru_cache
from typing import NamedTuple

from obswidgets._typing import Floats
from obswidgets.analysis.decomposition import Part
from obswidgets.errors import listing
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui

# The key of the response itself, which stands first among its parts.
WHOLE = "whole"
_MOST_NAMED = 3


class NamedPart(NamedTuple):
    key: str
    label: str
    stratum: str
    values: Floats
    ss: float
    # The places of its lines in the table.
    places: tuple[int, ...]
    is_error: bool
    # The attributes that make an element choose it.
    action: dict[str, object]


def _label(trial: Trial, part: Part) -> str:
    units = trial.words.get(part.stratum, part.stratum)
    if part.kind == "fixed":
        return "fixed effects"
    if part.kind == "random":
        return f"residuals ({units})"
    reading = trial.reading()
    assert reading is not None
    if part.kind == "line":
        return reading.label(part.places[0])
    sources = [reading.name(place) for place in part.places]
    if len(sources) < 2:
        return f"all terms in {units}"
    return f"{listing(sources, _MOST_NAMED)} together in {units}"


def _named(trial: Trial, key: str, part: Part) -> NamedPart:
    action = ui.acts("part", key)
    is_error = part.kind == "random"
    reading = trial.reading()
    if reading and part.kind == "line":
        (place,) = part.places
        action = ui.acts("line", reading.keys[place])
        is_error = reading.is_error(place)
    return NamedPart(
        key, _label(trial, part), part.stratum, part.values, part.ss, part.places, is_error, action
    )


@lru_cache(maxsize=1)
def named_parts(trial: Trial) -> list[NamedPart]:
    """The response less its mean, then its parts. It is empty if there is no decomposition."""
    whole = trial.decomposition
    if whole is None:
        return []
    label = f"{trial.require_fit().response} − mean"
    named = [NamedPart(WHOLE, label, "", whole.deviations, whole.total_ss, (), False, ui.acts("part", WHOLE))]
    for part in whole.parts:
        named.append(_named(trial, f"{part.kind}/{part.stratum}", part))
    return named


def chosen_part(scene: Scene) -> NamedPart | None:
    """The part that was picked, or else the chosen line's, or else the whole response."""
    parts = named_parts(scene.trial)
    for part in parts:
        if part.key == scene.state.part:
            return part
    for part in parts:
        if scene.place in part.places:
            return part
    return next(iter(parts), None)
