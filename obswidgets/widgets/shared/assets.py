"""The script and the style sheet that every widget sends to its page."""

from pathlib import Path

from obswidgets.display.offline import vega_source
from obswidgets.display.palette import COLOURS

_FRONT = Path(__file__).parent / "front"
_WIDGETS = Path(__file__).parent.parent
# The scripts are joined into one module, so they need no imports and no build step.
_SCRIPTS = [
    "morph.js",
    "link.js",
    "charts.js",
    "inputs.js",
    "drag.js",
    "feedback.js",
    "fit.js",
    "keeping.js",
    "waking.js",
    "widget.js",
]


def script() -> str:
    sources = [vega_source("draw.js")]
    for name in _SCRIPTS:
        sources.append((_FRONT / name).read_text(encoding="utf-8"))
    return "\n".join(sources)


def styles() -> str:
    """The palette and the shared style sheets, then each widget's own, which may override them."""
    shared = sorted(_FRONT.glob("*.css"))
    own = sorted(set(_WIDGETS.rglob("*.css")) - set(shared))
    colours = "".join(f"--ow-colour-{number}:{colour};" for number, colour in enumerate(COLOURS))
    sheets = [file.read_text(encoding="utf-8") for file in shared + own]
    return "\n".join([f".ow{{{colours}}}", *sheets])
