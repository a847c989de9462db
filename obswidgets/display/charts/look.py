"""The choices in a picture of means."""

from dataclasses import dataclass

from obswidgets.display.palette import colour
from obswidgets.errors import require_choice

KINDS = ("bars", "points", "lines")
ERRORS = ("ci", "se", "none")
# Fills of bars, with the first few far apart. Marks in greyscale are black, and differ in shape instead.
_GREYS = ("#d9d9d9", "#737373", "#ffffff", "#a6a6a6", "#404040", "#ececec", "#8c8c8c", "#bfbfbf", "#595959")
BLACK = "#000000"


@dataclass(frozen=True)
class Look:
    """How means are drawn. The fields are the options of `ow.charts.means`, which describes them."""

    kind: str = "points"
    error: str = "ci"
    level: float = 0.95
    letters: str | None = None
    within: tuple[str, ...] = ()
    greyscale: bool = False
    own_scale: bool = False
    title: str | None = None
    x_title: str | None = None
    y_title: str | None = None

    def __post_init__(self) -> None:
        require_choice("kind", self.kind, KINDS)
        require_choice("error", self.error, ERRORS)

    def colour(self, number: int) -> str:
        """The colour of the bars, points or line of one trace."""
        if not self.greyscale:
            return colour(number)
        if self.kind == "bars":
            return _GREYS[number % len(_GREYS)]
        return BLACK
