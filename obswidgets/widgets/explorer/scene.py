"""What every view of the explorer is given."""

from dataclasses import dataclass
from functools import cached_property

from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.stratum import Stratum
from obswidgets.display.markup import swatch
from obswidgets.display.palette import NEUTRAL, stratum_colours
from obswidgets.display.structure.reading import Reading
from obswidgets.widgets.explorer.state import Shown, State
from obswidgets.widgets.explorer.trial import Trial


@dataclass(frozen=True)
class Scene:
    """A state and what follows from it. `trial` is one object until the analysis changes: cache on it."""

    state: State

    @property
    def shown(self) -> Shown:
        return self.state.shown

    @property
    def trial(self) -> Trial:
        return self.state.trial

    @property
    def design(self) -> Design:
        return self.trial.design

    @property
    def fit(self) -> Fit | None:
        return self.trial.fit

    @property
    def result(self) -> Fit | Skeleton:
        return self.trial.result

    @property
    def layout(self) -> Layout:
        return self.trial.layout

    @cached_property
    def words(self) -> dict[str, str]:
        """Every stratum's plain name, or else its own."""
        plain = self.trial.words
        return {stratum.name: plain.get(stratum.name, stratum.name) for stratum in self.trial.strata}

    @cached_property
    def colours(self) -> dict[str, str]:
        return stratum_colours(stratum.name for stratum in self.trial.strata)

    @cached_property
    def reading(self) -> Reading | None:
        return self.trial.reading(self.state.symbolic)

    @cached_property
    def place(self) -> int:
        """The position of the chosen line in the table."""
        if self.reading is None:
            return 0
        return self.reading.find(self.state.line)

    @cached_property
    def stratum(self) -> Stratum:
        """The chosen stratum, which is the chosen line's unless one was picked."""
        by_name = {stratum.name: stratum for stratum in self.trial.strata}
        if self.state.stratum in by_name:
            return by_name[self.state.stratum]
        first = self.trial.strata[0]
        if self.reading is None:
            return first
        return by_name.get(self.reading.lines[self.place].stratum, first)

    @property
    def options_in_force(self) -> dict[str, object]:
        """The options that have a switch here, so that what a note's button does can be undone."""
        controls = self.shown.controls
        if "estimation" in controls and self.fit is not None:
            return self.trial.options
        if "quasi" in controls:
            return {"quasi": self.trial.quasi}
        return {}

    def name_of(self, term: str) -> str:
        """A term's plain name if it has one, or else its own."""
        return self.words.get(term, term)

    def colour_of(self, term: str) -> str:
        """A stratum's colour. Any other term is grey."""
        return self.colours.get(term, NEUTRAL)

    def label(self, term: str) -> list[object]:
        """A stratum's plain name, after its colour."""
        return swatch(self.colour_of(term), self.name_of(term))

    def require_fit(self, purpose: str = "Analyses") -> Fit:
        """The fit, or advice on getting one. `purpose` is a plural, such as "Means"."""
        return self.trial.require_fit(purpose)
