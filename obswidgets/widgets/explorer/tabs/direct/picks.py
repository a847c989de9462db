"""Ready-made sets of contrasts. Each is written as a user would type it, so it is an example to edit too."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import Any

from obswidgets.analysis.inference.contrast_text import MOST_CONTRASTS, quoted
from obswidgets.analysis.inference.polynomials import degree_names, scores_of
from obswidgets.errors import ObsError, listing
from obswidgets.exercises.papers import printed
from obswidgets.widgets.explorer.tabs.direct.common import treatment_levels
from obswidgets.widgets.explorer.trial import Trial

_MOST_PAIRED = 9
_UNADJUSTED = "No p value here allows for the number of comparisons."


@dataclass(frozen=True)
class Pick:
    label: str
    text: str = ""
    caution: str = ""


def _differences(factor: str, pairs: Iterable[tuple[Any, Any]]) -> str:
    return "\n".join(
        f"{quoted(f'{a} − {b}')} = {quoted(factor)}({quoted(a)}: 1, {quoted(b)}: -1)" for a, b in pairs
    )


def _of_factor(factor: str, levels: Sequence[Any]) -> dict[str, Pick]:
    picks = {}
    if len(levels) <= _MOST_PAIRED:
        text = _differences(factor, combinations(levels, 2))
        picks[f"pairs/{factor}"] = Pick(f"{factor}: all pairs", text, _UNADJUSTED * (len(levels) > 2))
    if len(levels) > 2:
        others = levels[1 : MOST_CONTRASTS + 1]
        label = f"{factor}: {'each' if len(others) == len(levels) - 1 else f'the next {len(others)}'}"
        text = _differences(factor, [(level, levels[0]) for level in others])
        picks[f"first/{factor}"] = Pick(f"{label} against {levels[0]}", text, _UNADJUSTED)
        with suppress(ObsError):
            doses = listing([f"{score:g}" for score in scores_of(factor, levels)], 6)
            text = "\n".join(f"{d} = {quoted(factor)}({d})" for d in degree_names(min(len(levels) - 1, 4)))
            caution = f"This takes {factor} as the amounts {doses}. A trend in mere labels means nothing."
            picks[f"trend/{factor}"] = Pick(f"{factor}: polynomials", text, caution)
    return picks


def _published(trial: Trial, factors: Sequence[str]) -> str:
    """The contrasts that the paper behind a bundled data set tests, if it names any."""
    contrasts = {}
    if trial.source and trial.source.bundled:
        with suppress(ObsError):
            contrasts = printed(trial.source.name).get("contrasts", {})
    lines = []
    for name, facts in contrasts.items():
        weights = {factor: row for factor, row in facts.items() if isinstance(row, list)}
        if not set(weights) <= set(factors):
            return ""
        product = " * ".join(f"{quoted(f)}({', '.join(map(str, row))})" for f, row in weights.items())
        root = facts["divide_by_root_of"]
        lines.append(f"{name} = {product}{f' / sqrt({root})' * (root != 1)}")
    return "\n".join(lines)


def main_effects(trial: Trial) -> dict[str, list[Any]]:
    """The factors whose levels can be compared by themselves, as a nested factor's cannot."""
    terms = trial.design.treatment_terms.values()
    return {factor: names for factor, names in treatment_levels(trial).items() if (factor,) in terms}


@lru_cache(maxsize=1)
def picks(trial: Trial) -> dict[str, Pick]:
    """The first is the one to show at the start."""
    levels, found = treatment_levels(trial), {}
    if text := _published(trial, list(levels)):
        found["paper"] = Pick("The paper's contrasts", text)
    found["terms"] = Pick("Factorial terms")
    for factor, names in main_effects(trial).items():
        found |= _of_factor(factor, names)
    return found
