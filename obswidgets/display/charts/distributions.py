"""Small pictures that stand in the cells of a table: distributions on a shared axis, and rates."""

import math
from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Floats
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import RED

WARNING = RED

# Pixels left at each end of an axis, for its outer labels.
_MARGIN = 14
_BINS = 70
# A value that misses a round number by no more than this share is taken to be that number.
_ROUNDING = 1e-9
# Stands in for zero and below on a log axis, so that they fall off its left end.
_TINY = 1e-300


def round_up(value: float) -> float:
    """The next of 1, 2, 4, 6, 8 and 10 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10(value))
    candidates = [multiple * unit for multiple in (1, 2, 4, 6, 8, 10)]
    return next(candidate for candidate in candidates if candidate >= value * (1 - _ROUNDING))


@dataclass(frozen=True)
class Axis:
    """A scale from `low` to `high`, `width` pixels long, that the pictures in one column share."""

    low: float
    high: float
    width: int = 330
    log: bool = False
    percent: bool = False

    def place(self, values: Floats | float) -> Floats:
        """From 0 to 1 along the axis."""
        places: Floats
        if self.log:
            places = np.log(np.maximum(values, _TINY) / self.low) / math.log(self.high / self.low)
        else:
            places = (np.asarray(values) - self.low) / (self.high - self.low)
        return places

    def x(self, value: float) -> str:
        """A value's coordinate in the picture. One beyond the axis stays at its end."""
        place = float(self.place(value).clip(0, 1))
        return f"{_MARGIN + place * self._length:.1f}"

    @property
    def _length(self) -> int:
        return self.width - 2 * _MARGIN

    @property
    def ticks(self) -> list[float]:
        """Round numbers along the axis: seven at most."""
        if self.log:
            powers = range(round(math.log10(self.low)), round(math.log10(self.high)) + 1)
            stride = math.ceil(len(powers) / 7)
            return [10.0**power for power in powers[::stride]]
        rough_step = (self.high - self.low) / 6
        unit = 10.0 ** math.floor(math.log10(rough_step))
        step = next(multiple * unit for multiple in (1, 2, 5, 10) if multiple * unit >= rough_step)
        first = math.ceil(self.low / step - _ROUNDING)
        last = math.floor(self.high / step + _ROUNDING)
        return [count * step for count in range(first, last + 1)]

    def labels(self) -> Html:
        """The ticks' numbers, for the head of the column."""
        texts = [tag("text", self._label(tick), x=self.x(tick), y=10) for tick in self.ticks]
        return self._picture(
            13, texts, fill="currentColor", font_size=10, font_family="sans-serif", text_anchor="middle"
        )

    def _label(self, tick: float) -> str:
        if self.percent:
            return f"{tick:.0%}"
        return f"{tick:g}".replace("-", "−")

    def _picture(self, height: int, *children: object, **more: object) -> Html:
        # The numbers stand in the same row, so a screen reader can pass the picture by.
        size = {"width": self.width, "height": height, "aria_hidden": "true", "style": "display:block"}
        return tag("svg", *children, **size, **more)

    def _grid(self, height: int) -> Html:
        lines = "".join(f"M{self.x(tick)} 0v{height}" for tick in self.ticks)
        return tag("path", d=lines, stroke="#888", stroke_opacity=0.22)

    def ridge(self, values: Floats, colour: str, truth: float, height: int = 34) -> Html:
        """A histogram with a line at the true value and a dot at the average. Values below zero are red."""
        counts = np.histogram(self.place(values), _BINS, (0, 1))[0]
        floor = height - 4
        tops = floor - counts / max(counts.max(), 1) * (height - 7)
        negative_bins = 0
        if not self.log:
            negative_bins = round(float(self.place(0.0)) * _BINS)
        parts = [
            self._grid(height),
            self._bins(tops[:negative_bins], 0, floor, WARNING),
            self._bins(tops[negative_bins:], negative_bins, floor, colour),
        ]
        if negative_bins:
            parts.append(tag("path", d=f"M{self.x(0)} 0v{height}", stroke="#888"))
        line = tag("path", d=f"M{self.x(truth)} 1v{height - 2}", stroke="currentColor", stroke_width=1.3)
        dot = tag("circle", cx=self.x(float(values.mean())), cy=floor, r=3, fill="currentColor")
        return self._picture(height, parts, line, dot)

    def _bins(self, tops: Floats, first: int, floor: int, fill: str) -> Html:
        """Neighbouring bars of a histogram as one shape, from bin number `first` on."""
        bin_width = self._length / _BINS
        outline = "".join(f"V{top:.1f}h{bin_width:.2f}" for top in tops.tolist())
        path = f"M{_MARGIN + first * bin_width:.1f} {floor}{outline}V{floor}z"
        return tag("path", d=path, fill=fill, fill_opacity=0.7)

    def bar(self, rate: float, error: float, colour: str, reference: float, height: int = 20) -> Html:
        """A rate with two standard errors on each side, and a dashed line where it should be."""
        length = f"{float(self.x(rate)) - _MARGIN:.1f}"
        bar = tag(
            "rect", x=_MARGIN, y=4, width=length, height=height - 8, rx=1.5, fill=colour, fill_opacity=0.8
        )
        whisker = f"M{self.x(rate - 2 * error)} {height / 2:g}H{self.x(rate + 2 * error)}"
        line = f"M{self.x(reference)} 0v{height}"
        return self._picture(
            height,
            self._grid(height),
            bar,
            tag("path", d=whisker, stroke="currentColor", stroke_width=1.3),
            tag("path", d=line, stroke="currentColor", stroke_dasharray="3 2"),
        )


def log_axis(smallest: float, largest: float, width: int) -> Axis:
    """Whole powers of ten, so that the axis holds still while a slider moves."""
    low = math.floor(math.log10(smallest))
    high = max(math.ceil(math.log10(largest)), low + 1)
    return Axis(10.0**low, 10.0**high, width, log=True)


def signed_axis(reach: float) -> Axis:
    """From -2/7 to 5/7 of its length, so that zero is the edge of a bin."""
    high = round_up(reach)
    return Axis(-0.4 * high, high, 280)
