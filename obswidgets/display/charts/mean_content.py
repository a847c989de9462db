"""What a picture of means shows, whether Altair or Matplotlib draws it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.means import fixed_factors
from obswidgets.analysis.noted_frame import column_name
from obswidgets.display.palette import COLOURS
from obswidgets.errors import ObsError, listing

# Lengths in pixels.
_NARROWEST = 300
_WIDEST = 720
# From this many means on, the marks are drawn small.
_CROWD = 100


class MeansContent:
    """The factors `along` run across, and those of `trace` give the colours.

    The means of a colour are either `joined` by a line, or stand side by side with their intervals.
    """

    def __init__(self, fit: Fit, along: list[str], trace: list[str], level: float, joined: bool) -> None:
        self.response = fit.response
        self.along = along
        self.trace = trace
        self.joined = joined
        self.rows = _mean_rows(fit, along, trace, level)
        self.levels: list[str] = self.rows["level"].unique().tolist()
        self.traces: list[str] = self.rows["trace"].unique().tolist()
        self.has_legend = bool(trace) and len(self.traces) <= len(COLOURS)
        self.crowded = len(self.rows) >= _CROWD
        self.absent = self.rows[self.rows["mean"].isna()]

        self.captions = []
        if len(self.absent):
            self.captions.append(f"Not estimable, and marked ?: {_cells(self.absent)}.")
        if joined:
            room_for_level = 80
            self.title = f"Means of {fit.response} by {listing([*along, *trace])}"
            self.captions += self._on_lines(fit)
        else:
            room_for_level = max(64, 20 * len(self.traces) + 24)
            self.title = f"Means of {fit.response}, with {100 * level:g}% intervals"
            self.captions += self._on_intervals()
        self.captions += fit.sample.origin
        self.width = min(max(room_for_level * len(self.levels), _NARROWEST), _WIDEST)
        self.description = " ".join([f"{self.title}.", *self.captions])

    def _on_intervals(self) -> list[str]:
        captions = []
        if len(self.rows) > 1:
            captions.append("Overlap is no test: judge a difference by its own standard error.")
        without_interval = self.rows[self.rows["mean"].notna() & self.rows["lower"].isna()]
        if len(without_interval):
            captions.append(f"No interval can be given for {_cells(without_interval)}.")
        return captions

    def _on_lines(self, fit: Fit) -> list[str]:
        factors = [*self.along, *self.trace]
        if any(fit.design.terms[term].contains(factors) for term in fit.terms.fixed):
            captions = ["Parallel lines mean no interaction."]
        else:
            captions = ["The model has no such fixed interaction, so it forces the lines to be parallel."]
        if not self.has_legend:
            captions.append(f"One line for each {':'.join(self.trace)}.")
        return captions


def with_intervals(fit: Fit, factors: Sequence[str], level: float = 0.95) -> MeansContent:
    """Of several factors, the last gives the colours if there are enough of them."""
    along = _chosen_factors(fit, factors)
    trace = []
    if len(along) > 1 and len(fit.layout.levels[along[-1]]) <= len(COLOURS):
        trace = [along.pop()]
    return MeansContent(fit, along, trace, level, joined=False)


def with_lines(fit: Fit, x: str, trace: str) -> MeansContent:
    along = _chosen_factors(fit, [x])
    return MeansContent(fit, along, fixed_factors(fit.model, trace, along), 0.95, joined=True)


def _chosen_factors(fit: Fit, factors: Sequence[str]) -> list[str]:
    require_fit(fit, "A chart")
    # A lone argument may itself be a list of factors.
    names = fixed_factors(fit.model, factors[0] if len(factors) == 1 else factors)
    if not names:
        raise ObsError(f"Name the factors whose means to draw, from {listing(fit.design.factors)}.")
    return names


def _mean_rows(fit: Fit, along: list[str], trace: list[str], level: float) -> pd.DataFrame:
    """A row for each mean, with its limits and its labels on the axis, in the legend and in full."""
    table = fit.means(*along, *trace, level=level)

    def labels(factors: list[str]) -> list[str]:
        if not factors:
            return [""] * len(table)
        columns = [map(str, table[column_name(factor)]) for factor in factors]
        return [", ".join(levels) for levels in zip(*columns, strict=True)]

    return pd.DataFrame(
        {
            "level": labels(along),
            "trace": labels(trace),
            "cell": labels(along + trace),
            "mean": table["mean"].to_numpy(),
            "lower": table["lower"].to_numpy(),
            "upper": table["upper"].to_numpy(),
            "place": np.arange(len(table)),
        }
    )


def _cells(rows: pd.DataFrame) -> str:
    return listing((f"({cell})" for cell in rows["cell"]), most=4)
