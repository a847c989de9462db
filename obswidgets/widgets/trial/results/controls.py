"""The controls that stand on more than one page of the results."""

from obswidgets.display.markup import Html, tag
from obswidgets.display.means import LETTER_METHODS
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.trial.results.choices import (
    DECIMALS,
    TRANSFORMS,
    FigureChoices,
    ResultChoices,
    TraitChoices,
)

_KINDS = {"": "automatic", "bars": "bars", "points": "points", "lines": "lines"}
_ERRORS = {"se": "± 1 standard error", "ci": "95% confidence interval", "none": "none"}


def labelled(label: str, buttons: object) -> Html:
    return tag("span", tag("span", label, class_="ow-label"), buttons, class_="ow-control")


def trait_controls(trait: str, own: TraitChoices, prefix: str, in_table: bool = False) -> list[Html]:
    """In a table the columns' headings say what they are, so their labels are only for a screen reader."""

    def label(text: str) -> object:
        if in_table:
            return tag("span", f"{text} of {trait}", class_="ow-unseen")
        return text

    return [
        ui.text(prefix + "title", label("Title"), own.title, trait, size=22, placeholder=trait),
        ui.text(prefix + "unit", label("Unit"), own.unit, trait, size=8),
        ui.select(prefix + "transform", label("Transformation"), TRANSFORMS, own.transform, trait),
    ]


def decimals(trait: str, own: TraitChoices, prefix: str) -> Html:
    return ui.select(prefix + "decimals", "Decimals", DECIMALS, own.decimals, trait)


def letter_method(choices: ResultChoices, prefix: str) -> Html:
    return ui.select(prefix + "adjust", "Letters by", LETTER_METHODS, choices.adjust)


def figure_style(figures: FigureChoices, prefix: str, transformed: bool) -> Html:
    choosers = [
        ui.radio(prefix + "kind", "Figures", _KINDS, figures.kind),
        ui.select(prefix + "error", "Error bars", _ERRORS, figures.error),
        ui.checkbox(prefix + "letters", "Letters", figures.letters),
        ui.checkbox(prefix + "greyscale", "Greyscale", figures.greyscale),
        ui.checkbox(prefix + "key", "Key under the figure", figures.key),
    ]
    if transformed:
        choosers.append(ui.checkbox(prefix + "own_scale", "On the trait's own scale", figures.own_scale))
    return ui.row(choosers)
