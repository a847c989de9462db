"""What every view of the explorer is given."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import Stratum
from obswidgets.display.markup import swatch
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.trial import Trial


@dataclass(frozen=True)
class Scene:
    """A state and what follows from it. `trial` is one object until the analysis changes: cache on it."""

    state: State

    @property
    def trial(self) -> Trial:
        return self.state.trial

    @property
    def design(self) -> Design:
        return self.trial.design

    @property
    def fit(self) -> Any:
        return self.trial.fit

    @property
    def result(self) -> Any:
        return self.trial.result

    @property
    def layout(self) -> Layout:
        return self.trial.layout

    @cached_property
    def words(self) -> dict[str, str]:
        """Every stratum's plain name, or else its own."""
        return {s.name: self.trial.words.get(s.name, s.name) for s in self.trial.strata}

    @cached_property
    def colours(self) -> dict[str, str]:
        return stratum_colours(stratum.name for stratum in self.trial.strata)

    @cached_property
    def reading(self) -> Reading | None:
        return self.trial.reading(self.state.symbolic)

    @cached_property
    def place(self) -> int:
        """The chosen line."""
        return self.reading.find(self.state.line) if self.reading else 0

    @cached_property
    def stratum(self) -> Stratum:
        """The chosen stratum, which is the chosen line's unless one was picked."""
        strata = {stratum.name: stratum for stratum in self.trial.strata}
        of_line = self.reading.lines[self.place].stratum if self.reading else ""
        return strata.get(self.state.stratum) or strata.get(of_line) or self.trial.strata[0]

    def label(self, term: str) -> list[object]:
        """A stratum's plain name, after its colour."""
        return swatch(self.colours.get(term, NEUTRAL), self.words.get(term, term))

    def require_fit(self, purpose: str) -> Any:
        """The fit, or advice on getting one."""
        if self.fit is None:
            raise ObsError(f"{purpose} need a response. Under Data, choose a data set or simulated data.")
        return self.fit
