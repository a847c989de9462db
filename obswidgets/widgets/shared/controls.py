"""Native controls. Each sends `Action(name, value, key)`; values and keys may be any JSON.

Labels are text, or anything else that `markup.join` takes.
"""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from obswidgets.display.markup import Html, classes, tag

Options = Mapping[Any, Any] | Iterable[Any]


def _json(value: object) -> str | None:
    if value is None:
        return None
    if type(value) is int:
        # The same text, sooner: a field plan has a number on every plot.
        return str(value)
    return json.dumps(value)


def acts(name: str, value: object = None, key: object = None) -> dict[str, Any]:
    """Attributes that make any element, an SVG one too, send an action when clicked."""
    return {
        "data_act": name,
        "data_value": _json(value),
        "data_key": _json(key),
    }


def _labels(options: Options) -> list[tuple[Any, Any]]:
    """Each option's value and its label. A value that is merely listed is its own label."""
    if isinstance(options, Mapping):
        return list(options.items())
    return [(option, option) for option in options]


def _labelled(label: object, *control: object) -> Html:
    return tag("label", tag("span", label, class_="ow-label"), *control, class_="ow-control")


def slot(name: str) -> Html:
    """The place of another region, such as a chart. Regions with no slot stand in order at the top level."""
    return tag("div", data_slot=name)


def row(*children: object) -> Html:
    """Controls or charts side by side, wrapping when there is no room."""
    return tag("div", *children, class_="ow-row")


def button(
    name: str, label: object, value: object = None, key: object = None, primary: bool = False, **more: object
) -> Html:
    style = classes("ow-button", ow_primary=primary)
    attributes = {"type": "button", "class_": style, **acts(name, value, key), **more}
    return tag("button", label, **attributes)


def select(
    name: str, label: object, options: Options, value: object, key: object = None, **more: object
) -> Html:
    """`options` maps values to labels, or lists values. A label that is itself a mapping is a group."""
    return _labelled(label, tag("select", _menu_items(options, value), **acts(name, key=key), **more))


def _menu_items(options: Options, chosen: object) -> list[Html]:
    items = []
    for option, label in _labels(options):
        if isinstance(label, Mapping):
            items.append(tag("optgroup", _menu_items(label, chosen), label=option))
        else:
            items.append(tag("option", label, value=json.dumps(option), selected=bool(option == chosen)))
    return items


def radio(
    name: str, label: str, options: Options, value: object, key: object = None, show_label: bool = True
) -> Html:
    """A few choices side by side, as one switch."""
    choices = []
    for option, words in _labels(options):
        is_chosen = bool(option == value)
        dot = tag("input", type="radio", name=f"{name}/{key}", checked=is_chosen, **acts(name, option, key))
        choices.append(tag("label", dot, tag("span", words)))
    caption = None
    if show_label:
        caption = tag("span", label, class_="ow-label", aria_hidden="true")
    switch = tag("span", choices, class_="ow-switch", role="radiogroup", aria_label=label)
    return tag("span", caption, switch, class_="ow-control")


def checkbox(name: str, label: object, value: bool, key: object = None, **more: object) -> Html:
    box = tag("input", type="checkbox", checked=bool(value), **acts(name, key=key), **more)
    return tag("label", box, tag("span", label), class_="ow-control")


def number(name: str, label: object, value: float | None, key: object = None, **more: object) -> Html:
    """Takes `min`, `max` and `step`. Check what arrives with `Action.number` or `Action.integer`."""
    return _labelled(label, tag("input", type="number", value=value, **acts(name, key=key), **more))


def slider(
    name: str,
    label: object,
    value: float,
    low: float,
    high: float,
    step: float,
    key: object = None,
    shown: str | None = None,
) -> Html:
    """Sends while it is dragged, but only the latest value. `shown` is the value as text."""
    if shown is None:
        shown = f"{value:g}"
    ends = {"min": low, "max": high, "step": step}
    track = tag("input", type="range", **ends, value=value, aria_valuetext=shown, **acts(name, key=key))
    return _labelled(label, track, tag("span", shown, class_="ow-value", aria_hidden="true"))


def text(name: str, label: object, value: str, key: object = None, lines: int = 1, **more: object) -> Html:
    """Sends on Enter or on leaving the box. Takes `size` and `placeholder`."""
    common = {"spellcheck": "false", "autocomplete": "off", **acts(name, key=key), **more}
    if lines > 1:
        return _labelled(label, tag("textarea", rows=lines, value=value, **common))
    return _labelled(label, tag("input", type="text", value=value, **common))


def form(name: str, *children: object, submit: str, key: object = None) -> Html:
    """Controls that are sent together: the value maps each one's name (or its key, if any) to its value."""
    send = tag("button", submit, type="submit", class_="ow-button ow-primary")
    return tag("form", *children, send, class_="ow-row", novalidate=True, **acts(name, key=key))


def upload(name: str, label: object, accept: str = "", key: object = None) -> Html:
    """The action's value is a `File`."""
    chooser = tag("input", type="file", accept=accept or None, **acts(name, key=key))
    return tag("label", chooser, label, class_="ow-button ow-upload")


def download(name: str, label: object, value: object = None, key: object = None) -> Html:
    """Saves the `File` that the widget's `file(state, action)` returns."""
    return button(name, label, value, key, data_download=True)


def tabs(name: str, label: str, options: Options, value: object) -> Html:
    """A row of tabs. Put the chosen tab's content in `panel`."""
    labels = _labels(options)
    # The Tab key stops at one tab, the chosen one or else the first. The arrow keys reach the others.
    tab_stop = value
    if not any(option == value for option, _ in labels):
        tab_stop, _ = labels[0]
    buttons = []
    for option, words in labels:
        tab = tag(
            "button",
            words,
            type="button",
            role="tab",
            aria_selected=str(option == value).lower(),
            tabindex=0 if option == tab_stop else -1,
            **acts(name, option),
        )
        buttons.append(tab)
    return tag("div", buttons, class_="ow-tabs", role="tablist", aria_label=label, data_arrows=True)


def panel(label: str, *children: object) -> Html:
    return tag("div", *children, class_="ow-panel", role="tabpanel", aria_label=label)


def folded(summary: object, *children: object) -> Html:
    """Content that the reader unfolds. The page remembers that, not the state."""
    return tag("details", tag("summary", summary), *children)


def code(source: str, label: str = "Code") -> Html:
    """Source text with a button that copies it."""
    copy = tag("button", "Copy", type="button", class_="ow-button", data_copy=True)
    block = tag("pre", tag("code", source), tabindex=0, role="group", aria_label=label)
    return tag("div", block, copy, class_="ow-code")
