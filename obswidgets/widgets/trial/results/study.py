"""What the results are made from. It keeps each analysis, so that a click fits nothing twice."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd

from obswidgets.analysis.anova import anova
from obswidgets.analysis.fits.fit import Fit
from obswidgets.design.spec import Design


@dataclass(frozen=True, eq=False)
class Study:
    """A table with its design. Make one for each table and design, and keep it."""

    data: pd.DataFrame
    design: Design
    traits: Sequence[str]
    unit_names: Mapping[str, str] = field(default_factory=dict)
    file_name: str = ""
    changes: Sequence[str] = ()
    design_words: Sequence[str] = ()
    set_aside: Mapping[str, Sequence[int]] = field(default_factory=dict)
    sheet: str = ""

    def fit(self, trait: str) -> Fit:
        return anova(self.data, trait, self.design)
