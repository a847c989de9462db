"""The sliders for variances and effects, as controls and as words."""

from collections.abc import Collection, Iterable

from obswidgets.display.markup import Html, tag
from obswidgets.planning.arguments import resolve_term
from obswidgets.widgets.laboratory.result_tables import quiet, short
from obswidgets.widgets.laboratory.slider_model import SliderModel, SliderPositions
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.arguments import listed


def chosen_sliders(model: SliderModel, given: Iterable[str] | None) -> tuple[str, ...] | None:
    """The terms that the argument `sliders` names. None stands for all."""
    terms = model.terms
    if given is None:
        return None
    return tuple(resolve_term(terms, "sliders", key, terms.all).name for key in listed(given))


def slider_groups(
    model: SliderModel, action_name: str, positions: SliderPositions, shown: Collection[str]
) -> list[Html]:
    """A box of sliders for the variances and one for the effects, if they have any in `shown`."""
    values = model.values(positions)
    groups = []
    for legend, terms in (
        (["Variances"], model.terms.random),
        (["Effects", quiet(" (largest less smallest)")], model.terms.fixed),
    ):
        names = [name for name in values if name in terms and name in shown]
        if names:
            sliders = [_slider(model, action_name, name, values[name]) for name in names]
            groups.append(tag("fieldset", tag("legend", legend), sliders, class_="ow-dials"))
    return groups


def _slider(model: SliderModel, action_name: str, name: str, value: float) -> Html:
    label = [model.name(name)]
    if name in model.terms.random:
        label += [" ", tag("span", model.skeleton.notation.symbol(name))]
    step = model.step(name)
    lowest: float = 0
    if name == model.terms.bottom:
        lowest = step
    highest = max(model.top(name), value)
    return dial(action_name, label, model.name(name), value, (lowest, highest, step), name)


def dial(
    action_name: str,
    label: object,
    name: str,
    value: float,
    track: tuple[float, float, float],
    key: object = None,
) -> Html:
    """A slider with a box in which its value can be typed. `track` is its two ends and its step."""
    low, high, step = track
    sends = ui.acts(action_name, key=key)
    ends = {"min": low, "max": high, "step": step}
    slider = tag(
        "input", type="range", **ends, value=value, aria_label=name, aria_valuetext=short(value), **sends
    )
    box = tag("input", type="number", value=f"{value:.6g}", step="any", aria_label=f"{name}, typed", **sends)
    caption = tag("span", label, class_="ow-label")
    return tag("div", caption, tag("span", box, class_="ow-value"), slider, class_="ow-control ow-dial")


def sliders_in_words(model: SliderModel, positions: SliderPositions, shown: Collection[str]) -> Html:
    """The sliders' values, for a page with no sliders."""
    values = model.values(positions)
    sentences = []
    for title, terms in (("Variances", model.terms.random), ("Sizes of effects", model.terms.fixed)):
        names = [name for name in values if name in terms and name in shown]
        if names:
            settings = ", ".join(f"{model.name(name)} {short(values[name])}" for name in names)
            sentences.append(f"{title}: {settings}.")
    return tag("p", " ".join(sentences))
