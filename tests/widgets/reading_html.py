"""Reads a widget's HTML as a person would."""

import html
import re


def text_of(markup):
    return html.unescape(re.sub(r"<[^>]*>", "", markup.replace("<sub>", "_"))).replace("\xa0", " ")


def region(widget, name):
    return text_of(widget._page["parts"][f"html/{name}"])


def cells(markup, line):
    """The filled cells of the row for a line."""
    row = re.search(rf'<tr[^>]* data-line="{re.escape(html.escape(line))}"[^>]*>(.*?)</tr>', markup)[1]
    return list(filter(None, map(text_of, re.findall(r"<t[hd][ >].*?</t[hd]>", row))))
