"""The look of every figure, and a figure as a file. Nothing here needs a screen, a script or the internet."""

import base64
import io
import os
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import Literal

from matplotlib import font_manager, style
from matplotlib.figure import Figure
from matplotlib.text import Text

from obswidgets import files
from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError, listing
from obswidgets.notes import Cure, Note

Kind = Literal["png", "svg", "pdf"]
KINDS: dict[str, Kind] = {".png": "png", ".svg": "svg", ".pdf": "pdf"}
PRINT_DPI = 300
# A web page has this many pixels to the inch.
PIXELS_PER_INCH = 96
_GREY = "#888888"
_STYLE = {
    # A label with dollar signs is not a formula.
    "text.parse_math": False,
    "font.size": 8,
    "font.sans-serif": ["DejaVu Sans", "Verdana", "Arial"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.edgecolor": _GREY,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 8,
    "grid.color": "#e4e4e4",
    "legend.frameon": False,
    # Text stays text, so that it can be edited, and so that a browser can set any alphabet.
    "svg.fonttype": "none",
    "pdf.fonttype": 42,
    # The same figure gives the same bytes.
    "svg.hashsalt": "obswidgets",
}
# Where one of these is installed, it sets the letters that Matplotlib's own font lacks.
_SPARE_FONTS = [
    "Arial Unicode MS",
    "Microsoft YaHei",
    "Malgun Gothic",
    "Yu Gothic",
    "Noto Sans CJK JP",
    "Noto Sans CJK SC",
    "WenQuanYi Zen Hei",
]
_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@cache
def _font_families() -> tuple[str, ...]:
    installed = set(font_manager.fontManager.get_font_names())
    return ("sans-serif", *(name for name in _SPARE_FONTS if name in installed))


def missing_letters(figure: Figure) -> list[str]:
    """The letters in a figure that no font here has. A PNG or a PDF would show boxes for them."""
    missing = {letter for text in figure.findobj(Text) for letter in text.get_text() if not letter.isascii()}
    with house_style():
        for family in _font_families():
            font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[family])))
            missing = {letter for letter in missing if not font.get_char_index(ord(letter))}
    return sorted(missing)


def no_font(letters: list[str]) -> Note:
    cure = Cure("Save it as .svg", app="Download it as SVG")
    return Note(
        f"No font here has {listing(letters, most=4)}, so the figure would show boxes. ",
        cure,
        ", which is set in the fonts of whatever opens it.",
        kind="no-font",
    )


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved within this, so that the user's own settings neither matter nor change."""
    with style.context(["default", _STYLE, {"font.family": list(_font_families())}]):
        yield


def figure_file(figure: Figure, kind: Kind) -> bytes:
    """The content of a file of this kind. It grows to hold all of the text."""
    if kind != "svg" and missing_letters(figure):
        raise ObsError(no_font(missing_letters(figure)))
    file = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        if kind == "svg":
            # Whatever shows the file sets its text, in fonts of its own.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=kind, dpi=PRINT_DPI, bbox_inches="tight", metadata=_NO_DATE[kind])
    return file.getvalue()


def save_figure(figure: Figure, path: str | os.PathLike[str]) -> None:
    """The name's ending chooses the kind of file."""
    file = files.as_path(path, "figure.png")
    if file.suffix.lower() not in KINDS:
        raise ObsError(f"The name {file.name!r} must end in one of {listing(KINDS)}, to say what to write.")
    files.write_file(file, figure_file(figure, KINDS[file.suffix.lower()]))


def picture(figure: Figure, description: str) -> Html:
    """The figure as an image within a page."""
    encoded = base64.b64encode(figure_file(figure, "svg")).decode()
    return tag("img", src=f"data:image/svg+xml;base64,{encoded}", alt=description)
