"""The look of every figure, and a figure as a file. Nothing here needs a screen, a script or the internet."""

import base64
import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

from matplotlib import style
from matplotlib.figure import Figure

from obswidgets.display.markup import Html, tag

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
_NO_DATE: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def house_style() -> Iterator[None]:
    """Figures are made and saved within this, so that the user's own settings neither matter nor change."""
    with style.context(["default", _STYLE]):
        yield


def figure_file(figure: Figure, kind: Literal["png", "svg", "pdf"]) -> bytes:
    """The content of a file of this kind. It grows to hold all of the text."""
    file = io.BytesIO()
    with house_style(), warnings.catch_warnings():
        if kind == "svg":
            # Whatever shows the file sets its text, in fonts of its own.
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure.savefig(file, format=kind, dpi=PRINT_DPI, bbox_inches="tight", metadata=_NO_DATE[kind])
    return file.getvalue()


def picture(figure: Figure, description: str) -> Html:
    """The figure as an image within a page."""
    encoded = base64.b64encode(figure_file(figure, "svg")).decode()
    return tag("img", src=f"data:image/svg+xml;base64,{encoded}", alt=description)
