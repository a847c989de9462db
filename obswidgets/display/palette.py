"""Colours that stay distinct with colour-blindness and show on light and dark pages.

They are for marks, never for text, and a name or a number always stands beside them.
"""

from collections.abc import Iterable

# Okabe and Ito (2008), with three of Tol's (2021) in place of their yellow and black.
COLOURS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#999933", "#aa4499", "#44aa99")
BLUE = COLOURS[0]
RED = COLOURS[5]
NEUTRAL = "#8a8a8a"


def colour(index: int) -> str:
    """The colours in turn, starting again when they run out."""
    return COLOURS[index % len(COLOURS)]


def stratum_colours(strata: Iterable[str]) -> dict[str, str]:
    """A colour for each stratum. Pass all of a design's strata, top first, without the grand mean."""
    return {name: colour(i) for i, name in enumerate(dict.fromkeys(strata))}
