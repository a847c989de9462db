"""What the results are made from. It keeps each analysis, so that a click fits nothing twice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import pandas as pd

from obswidgets.analysis.fits.choice import fit_sample
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.sample import TrialTable
from obswidgets.analysis.transform import find_transform
from obswidgets.design.spec import Design
from obswidgets.display.writeup.document import Background
from obswidgets.display.writeup.trait import TraitWriteup
from obswidgets.errors import ObsError, error_words
from obswidgets.progress import steps
from obswidgets.widgets.trial.results.choices import ResultChoices, TraitChoices


@dataclass(frozen=True, eq=False)
class Study:
    """A table with its design. Make one for each table and design, and keep it.

    Attributes
    ----------
    traits : sequence of str
        The columns to analyse.
    unit_names : mapping
        The plural of each stratum's units.
    file_name, sheet : str
        Where the table came from.
    changes, design_words : sequence of str
        Sentences on what the user did to the table, and on the design. Every document has them.
    """

    data: pd.DataFrame
    design: Design
    traits: Sequence[str]
    unit_names: Mapping[str, str] = field(default_factory=dict)
    file_name: str = ""
    changes: Sequence[str] = ()
    design_words: Sequence[str] = ()
    sheet: str = ""
    # Each trait's latest analysis and write-up.
    _fits: dict[str, Fit] = field(default_factory=dict, init=False, repr=False)
    _writeups: dict[str, TraitWriteup] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def _table(self) -> TrialTable:
        return TrialTable(self.data, self.design, responses=list(self.traits))

    def fit(self, trait: str, own: TraitChoices) -> Fit:
        transform = find_transform(own.transform)
        options = Options(df=own.df, bounded=own.bounded)
        if transform:
            options = replace(options, transform=transform.name)
        if trait not in self._fits or self._fits[trait].options != options:
            self._fits[trait] = fit_sample(self._table.sample(trait, transform), options)
        return self._fits[trait]

    def writeup(self, trait: str, choices: ResultChoices) -> TraitWriteup:
        fit = self.fit(trait, choices.of(trait))
        shown = choices.presentation(trait)
        kept = self._writeups.get(trait)
        if kept is None or kept.fit is not fit or kept.shown != shown:
            self._writeups[trait] = TraitWriteup(fit, shown, self.unit_names)
        return self._writeups[trait]

    def written_up(self, choices: ResultChoices) -> tuple[list[TraitWriteup], Background]:
        """Every trait that can be analysed. One that cannot stops no other, and its reason is kept."""
        writeups = []
        failures = {}
        for trait in steps(self.traits, "Analysing the traits", len(self.traits)):
            try:
                writeups.append(self.writeup(trait, choices))
            except ObsError as error:
                failures[trait] = error_words(error, "app")
        return writeups, Background(self._source, self.design_words, self.changes, failures)

    @property
    def _source(self) -> str:
        if not self.file_name:
            return ""
        if self.sheet:
            return f"The data are from the sheet {self.sheet} of {self.file_name}."
        return f"The data are from {self.file_name}."

    def trait_on_show(self, choices: ResultChoices) -> str | None:
        if len(self.traits) == 1:
            return self.traits[0]
        if choices.shown in self.traits:
            return choices.shown
        return None
