"""What a picture of means shows, whether Altair or Matplotlib draws it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from obswidgets.analysis.fits.companions import require_fit
from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.inference.means import fixed_factors
from obswidgets.analysis.noted_frame import column_name
from obswidgets.display.charts.look import Look
from obswidgets.display.means import letters_beside, letters_key
from obswidgets.display.palette import COLOURS
from obswidgets.errors import ObsError, listing

# Lengths in pixels.
_NARROWEST = 300
_WIDEST = 720
# From this many means on, the marks are drawn small.
_CROWD = 100
_POINTS = Look()
_LINES = Look(kind="lines", error="none")


class MeansContent:
    """The factors `along` run across, and those of `trace` give the colours.

    `rows` has each `mean` with the `lower` and `upper` ends of its error bar, and its `letters`. `key` says
    what the marks are, as a printed figure must. `captions` add advice on how to read them.
    """

    def __init__(self, fit: Fit, along: list[str], trace: list[str], look: Look) -> None:
        self.look = look
        self.along = along
        self.trace = trace
        self.joined = look.kind == "lines"
        self.has_error_bars = look.error != "none"
        self._transform = fit.sample.transform if look.own_scale else None
        self.response = fit.sample.column if look.own_scale else fit.response
        self.x_title = _or_usual(look.x_title, ", ".join(along))
        self.y_title = _or_usual(look.y_title, self.response)
        self.rows = _mean_rows(fit, along, trace, look)
        self.levels: list[str] = self.rows["level"].unique().tolist()
        self.traces: list[str] = self.rows["trace"].unique().tolist()
        self.has_legend = bool(trace) and len(self.traces) <= len(COLOURS)
        self.crowded = len(self.rows) >= _CROWD
        self.absent = self.rows[self.rows["mean"].isna()]
        # Marks stand side by side wherever their bars or letters would otherwise overlap.
        self.dodged = bool(trace) and (not self.joined or self.has_error_bars or bool(look.letters))

        self.key = [*self._on_errors(), *self._on_scale(), *self._on_letters(), *self._on_gaps()]
        self.title = _or_usual(look.title, self._usual_title())
        self.captions = self._captions(fit)
        self.key += fit.sample.origin
        room_for_level = 80 if self.joined else 64
        if self.dodged:
            room_for_level = max(room_for_level, 20 * len(self.traces) + 24)
        self.width = min(max(room_for_level * len(self.levels), _NARROWEST), _WIDEST)
        self.description = " ".join([f"{self.title}.", *self.captions])

    def _usual_title(self) -> str:
        if self._title_names_intervals:
            return f"Means of {self.response}, with {100 * self.look.level:g}% intervals"
        return f"Means of {self.response} by {listing([*self.along, *self.trace])}"

    @property
    def _title_names_intervals(self) -> bool:
        return self.look.title is None and self.look.error == "ci" and not self.joined

    def _captions(self, fit: Fit) -> list[str]:
        captions = list(self.key)
        if self._title_names_intervals:
            captions = captions[1:]
        if self.has_error_bars and len(self.rows) > 1:
            captions.append("Overlap is no test: judge a difference by its own standard error.")
        # Lines that are parallel on the scale of the analysis are not so on the response's own.
        if self.joined and self.trace and not self._transform:
            captions += self._on_lines(fit)
        return [*captions, *fit.sample.origin]

    def _on_errors(self) -> list[str]:
        if self.look.error == "ci":
            return [f"Error bars are {100 * self.look.level:g}% confidence intervals of the means."]
        if self.look.error == "se":
            return ["Error bars are ± 1 standard error of the mean, from the fitted model."]
        return []

    def _on_scale(self) -> list[str]:
        if not self._transform:
            return []
        shown = "Means and error bars" if self.has_error_bars else "Means"
        return [f"{shown} are transformed back from the {self._transform.words}."]

    def _on_letters(self) -> list[str]:
        if not self.look.letters:
            return []
        return [letters_key(self.look.within, self.look.letters, self.look.level)]

    def _on_gaps(self) -> list[str]:
        sentences = []
        if len(self.absent):
            sentences.append(f"Not estimable, and marked ?: {_cells(self.absent)}.")
        without_interval = self.rows[self.rows["mean"].notna() & self.rows["lower"].isna()]
        if self.has_error_bars and len(without_interval):
            sentences.append(f"No interval can be given for {_cells(without_interval)}.")
        return sentences

    def _on_lines(self, fit: Fit) -> list[str]:
        factors = [*self.along, *self.trace]
        if any(fit.design.terms[term].contains(factors) for term in fit.terms.fixed):
            captions = ["Parallel lines mean no interaction."]
        else:
            captions = ["The model has no such fixed interaction, so it forces the lines to be parallel."]
        if not self.has_legend:
            captions.append(f"One line for each {':'.join(self.trace)}.")
        return captions


def _or_usual(given: str | None, usual: str) -> str:
    if given is None:
        return usual
    return str(given)


def with_intervals(fit: Fit, factors: Sequence[str], look: Look = _POINTS) -> MeansContent:
    """Of several factors, the last gives the colours if there are enough of them."""
    along = _chosen_factors(fit, factors)
    trace = []
    if len(along) > 1 and len(fit.layout.levels[along[-1]]) <= len(COLOURS):
        trace = [along.pop()]
    return MeansContent(fit, along, trace, look)


def with_lines(fit: Fit, x: str, trace: str, look: Look = _LINES) -> MeansContent:
    along = _chosen_factors(fit, [x])
    return MeansContent(fit, along, fixed_factors(fit.model, trace, along), look)


def _chosen_factors(fit: Fit, factors: Sequence[str]) -> list[str]:
    require_fit(fit, "A chart")
    # A lone argument may itself be a list of factors.
    names = fixed_factors(fit.model, factors[0] if len(factors) == 1 else factors)
    if not names:
        raise ObsError(f"Name the factors whose means to draw, from {listing(fit.design.factors)}.")
    return names


def _mean_rows(fit: Fit, along: list[str], trace: list[str], look: Look) -> pd.DataFrame:
    """A row for each mean, with its error bar and its labels on the axis, in the legend and in full.

    With several factors along the axis, `inner` is the level of the last, and `panel` those of the others.
    """
    factors = [*along, *trace]
    table = fit.means(*factors, level=look.level)

    def labels(some: list[str]) -> list[str]:
        if not some:
            return [""] * len(table)
        columns = [map(str, table[column_name(factor)]) for factor in some]
        return [", ".join(levels) for levels in zip(*columns, strict=True)]

    heights = {name: table[name].to_numpy(float) for name in ("mean", "lower", "upper")}
    if look.error == "se":
        heights["lower"] = heights["mean"] - table["se"].to_numpy(float)
        heights["upper"] = heights["mean"] + table["se"].to_numpy(float)
    transform = fit.sample.transform
    if look.own_scale and transform:
        with np.errstate(over="ignore"):
            heights = {name: transform.back(values) for name, values in heights.items()}

    rows = pd.DataFrame({"level": labels(along), "trace": labels(trace), "cell": labels(factors), **heights})
    rows["place"] = np.arange(len(table))
    if len(along) > 1:
        rows["panel"] = labels(along[:-1])
        rows["inner"] = labels(along[-1:])
    if look.letters:
        _require_drawn(look.within, factors)
        rows["letters"], _ = letters_beside(table, fit, factors, look.within, look.letters, look.level)
        rows["top"] = _tops(rows, look)
    return rows


def _require_drawn(within: Sequence[str], factors: Sequence[str]) -> None:
    if not set(within) < set(factors):
        raise ObsError(
            f"Letters cannot be made within {listing(within)}. Name some, but not all, of the factors that "
            f"are drawn: {listing(factors)}."
        )


def _tops(rows: pd.DataFrame, look: Look) -> pd.Series:
    """The height of each mark's top, over which its letters stand."""
    tops = rows["mean"]
    if look.error != "none":
        tops = rows["upper"].fillna(tops)
    if look.kind == "bars":
        tops = tops.clip(lower=0)
    return tops


def _cells(rows: pd.DataFrame) -> str:
    return listing((f"({cell})" for cell in rows["cell"]), most=4)
