"""The pieces that the tables of tests share."""

import re

from obswidgets.display.markup import Html, tag
from obswidgets.display.structure.reading import Reading

_MAY_WRAP = Html("<wbr>")


def number_headings(*names: str) -> list[Html]:
    """The headings of columns of numbers."""
    return [tag("th", name, scope="col", class_="ow-number") for name in names]


def number_cells(*contents: object) -> list[Html]:
    return [tag("td", content, class_="ow-number") for content in contents]


def breakable(name: str) -> list[object]:
    """A term's name, which may wrap after its colons."""
    *leading, last = name.split(":")
    runs: list[object] = []
    for factor in leading:
        runs += [f"{factor}:", _MAY_WRAP]
    return [*runs, last]


def marked(content: object, is_new: bool) -> object:
    """The content, highlighted if it is new."""
    if is_new:
        return tag("mark", content)
    return content


def against(reading: Reading, place: int, dense: bool = False) -> object:
    """The line that a test divides by, or the lines that a quasi-F combines. `dense` leaves out spaces."""
    if not reading.lines[place].against:
        return tag("span", reading.against(place), class_="ow-quiet")
    if reading.is_exact(place):
        return breakable(reading.brief(reading.error_line(place)))

    # A ratio may wrap after its slash, and a long denominator before a minus.
    pieces = reading.ratio(place, reading.letters)
    separator = " "
    if dense:
        separator = _MAY_WRAP
        pieces = [re.sub(r" ([+−/]) ?", r"\1", piece) for piece in pieces]
        if len(pieces) == 1:
            pieces = re.split("(?=−)", pieces[0])
    runs = [pieces[0]]
    for piece in pieces[1:]:
        runs += [separator, piece]
    return tag("span", "≈\N{NO-BREAK SPACE}", runs, title=reading.against(place))
