"""What a chart of shrinkage shows, whether Altair or Matplotlib draws it."""

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.fits.predictions import random_term, raw_means

SIDES = ("raw mean", "prediction")
# With more levels than this, the chart has an even spread of them by rank.
_MOST_LEVELS = 300


class ShrinkageContent:
    """`rows` has `level, raw, predicted`, and `centre` is the mean that the predictions shrink towards."""

    def __init__(self, fit: Fit, term: str) -> None:
        require_fit(fit, "A chart")
        name = random_term(fit.terms, term)
        table = pd.DataFrame(fit.blups(name))
        labels = table.iloc[:, : len(fit.design.terms[name])].astype(str)
        rows = pd.DataFrame(
            {"level": [", ".join(row) for row in labels.to_numpy()], "raw": raw_means(fit.sample, name)}
        )
        rows["predicted"] = table["predicted"]
        rows = rows.dropna().sort_values("raw")
        self.centre = float((table["predicted"] - table["effect"]).mean())
        self.axis = fit.response
        self.title = f"Raw means of {name}, and their predictions"
        self.remarks = [str(note) for note in fit.sample.origin]
        self.remarks.append(
            f"The dashed line is the overall mean. The heritability is {fit.heritability(name):.2f}."
        )
        if len(fit.design.terms) > 1:
            self.remarks.append(
                "A raw mean also holds the other terms' effects, which a prediction leaves out."
            )
        if len(rows) > _MOST_LEVELS:
            self.remarks.append(
                f"These are {_MOST_LEVELS} of the {len(rows):,} levels, evenly spread by rank."
            )
            rows = rows.iloc[np.linspace(0, len(rows) - 1, _MOST_LEVELS).round().astype(int)]
        self.rows = rows
        self.description = " ".join([f"{self.title}.", *self.remarks])
