"""Ready-made sets of contrasts. Each is written as a user would type it, so it is an example to edit too."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

from obswidgets.analysis.inference.contrast_text import MOST_CONTRASTS, quoted
from obswidgets.analysis.inference.polynomials import degree_names, scores_of
from obswidgets.errors import ObsError
from obswidgets.exercises.papers import printed
from obswidgets.widgets.explorer import notes
from obswidgets.widgets.explorer.tabs.direct.state import treatment_levels
from obswidgets.widgets.explorer.trial import Trial

# A factor with more levels than this has too many pairs to list.
_MOST_PAIRED = 9
_HIGHEST_DEGREE = 4


@dataclass(frozen=True)
class Pick:
    """An entry of the Contrasts menu. With no `text` it stands for the factorial terms."""

    label: str
    text: str = ""
    caution: str = ""


def _differences(factor: str, pairs: Iterable[tuple[Any, Any]]) -> str:
    lines = []
    for first, second in pairs:
        name = quoted(f"{first} − {second}")
        lines.append(f"{name} = {quoted(factor)}({quoted(first)}: 1, {quoted(second)}: -1)")
    return "\n".join(lines)


def _all_pairs(factor: str, levels: Sequence[Any]) -> Pick:
    caution = ""
    if len(levels) > 2:
        caution = notes.unadjusted_p_values(factor)
    return Pick(f"{factor}: all pairs", _differences(factor, combinations(levels, 2)), caution)


def _against_first(factor: str, levels: Sequence[Any]) -> Pick:
    first = levels[0]
    others = levels[1 : MOST_CONTRASTS + 1]
    which = "each"
    if len(others) < len(levels) - 1:
        which = f"the next {len(others)}"
    text = _differences(factor, [(level, first) for level in others])
    return Pick(f"{factor}: {which} against {first}", text, notes.unadjusted_p_values(factor))


def _polynomials(factor: str, levels: Sequence[Any]) -> Pick:
    """Refused if the levels are not amounts."""
    amounts = [f"{score:g}" for score in scores_of(factor, levels)]
    degrees = degree_names(min(len(levels) - 1, _HIGHEST_DEGREE))
    text = "\n".join(f"{degree} = {quoted(factor)}({degree})" for degree in degrees)
    return Pick(f"{factor}: polynomials", text, notes.levels_as_amounts(factor, amounts))


def _of_factor(factor: str, levels: Sequence[Any]) -> dict[str, Pick]:
    found = {}
    if len(levels) <= _MOST_PAIRED:
        found[f"pairs/{factor}"] = _all_pairs(factor, levels)
    if len(levels) > 2:
        found[f"first/{factor}"] = _against_first(factor, levels)
        with suppress(ObsError):
            found[f"trend/{factor}"] = _polynomials(factor, levels)
    return found


def _weighted(factor: str, weights: Sequence[object]) -> str:
    """Such as 'nitrogen(1, 0, -1)'."""
    listed = ", ".join(str(weight) for weight in weights)
    return f"{quoted(factor)}({listed})"


def _published(trial: Trial) -> str:
    """The contrasts that the paper behind a bundled data set tests, if it names any and they fit."""
    if not trial.dataset:
        return ""
    try:
        contrasts = printed(trial.dataset).get("contrasts", {})
    except ObsError:
        return ""
    lines = []
    for name, facts in contrasts.items():
        weights = {factor: row for factor, row in facts.items() if isinstance(row, list)}
        if not set(weights) <= set(trial.design.treatment_factors):
            return ""
        formula = " * ".join(_weighted(factor, row) for factor, row in weights.items())
        if facts["divide_by_root_of"] != 1:
            formula += f" / sqrt({facts['divide_by_root_of']})"
        lines.append(f"{name} = {formula}")
    return "\n".join(lines)


def main_effects(trial: Trial) -> dict[str, list[Any]]:
    """The factors whose levels can be compared by themselves, as a nested factor's cannot."""
    terms = trial.design.treatment_terms.values()
    return {factor: levels for factor, levels in treatment_levels(trial).items() if (factor,) in terms}


@lru_cache(maxsize=1)
def picks(trial: Trial) -> dict[str, Pick]:
    """The entries of the Contrasts menu. The first is the one to show at the start."""
    found = {}
    published = _published(trial)
    if published:
        found["paper"] = Pick("The paper's contrasts", published)
    found["terms"] = Pick("Factorial terms")
    for factor, levels in main_effects(trial).items():
        found.update(_of_factor(factor, levels))
    return found
