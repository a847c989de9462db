"""What each control of the results does to the choices."""

from dataclasses import replace
from typing import Any

from obswidgets.display.charts.look import ERRORS, KINDS
from obswidgets.display.means import LETTER_METHODS
from obswidgets.display.writeup.means import ALL_TOGETHER
from obswidgets.errors import ObsError, require_choice
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.trial.results.choices import (
    DECIMALS,
    TRANSFORMS,
    FigureChoices,
    ResultChoices,
    TraitChoices,
)
from obswidgets.widgets.trial.results.study import Study

_LONGEST_TEXT = 200
_FIGURE_SWITCHES = ("letters", "greyscale", "own_scale", "key")
_FIGURE_ACTIONS = ("kind", "error", "axis-title", *_FIGURE_SWITCHES)
# After these the trait is analysed at once, so that a refusal keeps the last good choice.
_REFITTING = ("transform", "kenward_roger", "bounded", "cure")


def update(study: Study, choices: ResultChoices, action: Action) -> ResultChoices:
    """An action on one trait has the trait as its key, and one on a table has the trait and the term."""
    if action.name == "show":
        return replace(choices, shown=action.choice([None, *study.traits]))
    if action.name == "adjust":
        adjust: Any = action.choice(LETTER_METHODS)
        return replace(choices, adjust=adjust)
    if action.name == "heading":
        return replace(choices, title=_text(action))
    if action.name in _FIGURE_ACTIONS:
        return replace(choices, figures=_figures(study, choices.figures, action))

    trait = trait_of(study, choices, action)
    own = _trait(study, choices.of(trait), action)
    if action.name in _REFITTING:
        study.fit(trait, own)
    return choices.with_trait(trait, own)


def trait_of(study: Study, choices: ResultChoices, action: Action) -> str:
    trait = action.key
    if isinstance(trait, list | tuple):
        trait = trait[0]
    if trait is None:
        trait = study.trait_on_show(choices)
    require_choice("trait", trait, study.traits)
    return str(trait)


def _text(action: Action) -> str:
    return " ".join(str(action.value or "").split())[:_LONGEST_TEXT]


def _figures(study: Study, figures: FigureChoices, action: Action) -> FigureChoices:
    value: Any = bool(action.value)
    if action.name == "axis-title":
        require_choice("factor", action.key, study.design.factors)
        return replace(figures, axis_titles={**figures.axis_titles, action.key: _text(action)})
    if action.name == "kind":
        value = action.choice(["", *KINDS])
    elif action.name == "error":
        value = action.choice(ERRORS)
    return replace(figures, **{action.name: value})


def _trait(study: Study, own: TraitChoices, action: Action) -> TraitChoices:
    value: Any
    if action.name == "cure":
        return _cured(own, action.value)
    if action.name == "transform":
        value = action.choice(TRANSFORMS)
    elif action.name == "decimals":
        value = action.choice(DECIMALS)
    elif action.name in ("title", "unit"):
        value = _text(action)
    elif action.name in ("kenward_roger", "bounded", "all_means"):
        value = bool(action.value)
    elif action.name in ("compared", "across"):
        _, term = action.key
        value = {**getattr(own, action.name), str(term): action.choice([ALL_TOGETHER, *study.design.factors])}
    else:
        raise ObsError(f"The results have no control called {action.name!r}.")
    return replace(own, **{action.name: value})


def in_force(own: TraitChoices) -> dict[str, object]:
    """The options of the fit that a note's button may change."""
    return {"df": own.df, "bounded": own.bounded}


def _cured(own: TraitChoices, options: dict[str, object]) -> TraitChoices:
    wanted = in_force(own) | options
    return replace(own, kenward_roger=wanted["df"] == "kenward-roger", bounded=bool(wanted["bounded"]))
