"""HTML built so that text stays text: only what is marked `Html` passes unescaped."""

import re
from collections.abc import Iterable
from functools import lru_cache
from html import escape

from obswidgets.table import Table, Tabular, as_html

_SPECIAL = re.compile("[&<>\"'$]")
_VOID = {"input", "br", "hr", "col"}
# These cannot hold the span that `as_html` puts round a dollar sign.
_TEXT_ONLY = {"text", "tspan", "title", "option", "textarea"}
# A longer attribute, such as a path or a chart, seldom comes twice and would crowd the cache.
_LONGEST_CACHED = 200


class Html(str):
    """Markup that is safe as it stands. Joined with + or in an f-string, it is plain text again."""

    __slots__ = ()


def join(*children: object) -> Html:
    """Text is escaped, `Sub` is a subscript, iterables are flattened, and None and False are left out."""
    return Html(_render(children))


def _render(child: object) -> str:
    # The commonest kinds come first: a switch in the explorer renders thousands.
    if type(child) is Html or (type(child) is str and not _SPECIAL.search(child)):
        return child
    if type(child) is tuple or type(child) is list:
        return "".join([part if type(part) is Html else _render(part) for part in child])
    if child is None or child is False:
        return ""
    if isinstance(child, str):
        return as_html(child)
    if isinstance(child, Table | Tabular):
        return child.to_html()
    if isinstance(child, Iterable):
        return "".join(map(_render, child))
    return as_html(str(child))


def _attribute(key: str, value: str) -> str:
    name = key.rstrip("_").replace("_", "-")
    return f' {name}="{escape(value)}"'


_cached_attribute = lru_cache(maxsize=4096)(_attribute)


def tag(name: str, /, *children: object, **attributes: object) -> Html:
    """An element. `class_` gives class and `aria_label` aria-label; None or False omits an attribute."""
    opening = name
    for key, value in attributes.items():
        if value is None or value is False:
            continue
        text = "" if value is True else str(value)
        if len(text) < _LONGEST_CACHED:
            opening += _cached_attribute(key, text)
        else:
            opening += _attribute(key, text)
    if name in _VOID:
        return Html(f"<{opening}>")
    content = _render(children)
    if name in _TEXT_ONLY:
        content = content.replace("<span>$</span>", "$")
    return Html(f"<{opening}>{content}</{name}>")


def classes(*always: str, **when: object) -> str | None:
    """A class attribute: `classes("ow-term", ow_new=is_new)`."""
    chosen = [name.replace("_", "-") for name, applies in when.items() if applies]
    return " ".join([*always, *chosen]) or None


def note(*children: object) -> Html:
    """A quiet remark under a table or a chart."""
    return tag("p", *children, class_="ow-note")


def swatch(colour: str, *text: object) -> list[object]:
    """A name after a patch of its colour."""
    return [tag("span", class_="ow-swatch", style=f"--ow-stratum:{colour}"), *text]


def scrolling(label: str, *children: object) -> Html:
    """A box that scrolls, by keyboard too, when its content is too wide."""
    return tag("div", *children, class_="ow-scroll", role="group", aria_label=label, tabindex=0)
