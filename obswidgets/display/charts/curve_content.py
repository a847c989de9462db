"""What a picture of curves shows, whether Altair or Matplotlib draws it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.curve_notes import read_at
from obswidgets.analysis.inference.curves import basis_of
from obswidgets.analysis.inference.means import factors_with_means, fixed_factors, require_parents
from obswidgets.display.palette import COLOURS
from obswidgets.errors import ObsError, listing

# Lengths in pixels.
WIDTH = 420
HEIGHT = 260
_POINTS_ON_CURVE = 50
# More than these would hide each other, and make the notebook large.
_MOST_CURVES = 60
_MOST_PLOTS = 3_000


class CurvesContent:
    """A curve for each combination of the factors `by`, over the values that its own plots have.

    `curves` has the columns `trace, x, mean, lower, upper`, and `plots` has `trace, x, y`.
    """

    def __init__(self, fit: Fit, x: str, by: str | Sequence[str] | None, level: float = 0.95) -> None:
        require_fit(fit, "A chart")
        values = basis_of(fit.model, x).values
        self.x = x
        self.response = fit.response
        self.by = fixed_factors(fit.model, by)
        require_parents(fit.model, self.by)
        layout = fit.layout
        cells = layout.partition(self.by)
        if cells.count > _MOST_CURVES:
            raise ObsError(
                f"{cells.count:,} curves are too many to draw. Name fewer factors in by, or use .predict."
            )

        levels = {factor: layout.levels[factor][layout.codes(factor)[cells.member]] for factor in self.by}
        self.traces = [
            ", ".join(str(labels[cell]) for labels in levels.values()) for cell in range(cells.count)
        ]
        self.has_legend = bool(self.by) and cells.count <= len(COLOURS)
        traces = np.array(self.traces, object)
        plots = pd.DataFrame(
            {"trace": traces[cells.codes], "x": values, "y": fit.sample.y + fit.sample.centre}
        )

        ends = plots["x"].groupby(cells.codes).agg(["min", "max"])
        grid = np.linspace(ends["min"], ends["max"], _POINTS_ON_CURVE, axis=1).ravel()
        cell_of_point = np.repeat(np.arange(cells.count), _POINTS_ON_CURVE)
        frame = pd.DataFrame({factor: labels[cell_of_point] for factor, labels in levels.items()} | {x: grid})
        predicted = fit.predict(frame, level=level)
        self.curves = pd.DataFrame({"trace": traces[cell_of_point], "x": grid})
        for name in "mean", "lower", "upper":
            self.curves[name] = predicted[name].to_numpy()

        self.title = f"Fitted {fit.response} against {x}, with {100 * level:g}% bands"
        self.captions = ["Points are plots. A band is for the mean at each value."]
        if self.by:
            self.captions.append("Overlap is no test: judge a difference by its own standard error.")
        self.captions += self._on_the_rest(fit)
        if len(plots) > _MOST_PLOTS:
            self.captions.append(f"A random {_MOST_PLOTS:,} of the {len(plots):,} plots are drawn.")
            plots = plots.sample(_MOST_PLOTS, random_state=0)
        self.plots = plots
        self.captions += fit.sample.origin
        self.description = " ".join([f"{self.title}.", *self.captions])

    def _on_the_rest(self, fit: Fit) -> list[str]:
        """What is not drawn, and what is held fixed."""
        captions: list[str] = []
        absent = self.curves.loc[self.curves["mean"].isna(), "trace"].unique()
        if len(absent):
            which = listing((f"({trace or 'the average'})" for trace in absent), most=4)
            captions.append(f"Not estimable, and not drawn: {which}.")
        averaged = [factor for factor in factors_with_means(fit.model) if factor not in self.by]
        if averaged:
            captions.append(f"Curves are averaged over {listing(averaged)}.")
        others = {column: basis for column, basis in fit.model.numeric.bases.items() if column != self.x}
        if others:
            captions.append(read_at(others, {}))
        if fit.model.covariates:
            captions.append(f"Curves are adjusted to the mean of {listing(fit.model.covariates)}.")
        if self.by and not self.has_legend:
            captions.append(f"One curve for each {':'.join(self.by)}.")
        return captions
