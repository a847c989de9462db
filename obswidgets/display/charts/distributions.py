"""Small pictures that stand in the cells of a table: distributions on a shared axis, and rates."""

import math
from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Floats
from obswidgets.display.markup import Html, tag
from obswidgets.display.palette import COLOURS

WARNING = COLOURS[5]
_PAD, _BINS = 14, 70


def round_up(value: float) -> float:
    """The next of 1, 2, 4, 6, 8 and 10 times a power of ten."""
    unit = 10.0 ** math.floor(math.log10(value))
    return next(step * unit for step in (1, 2, 4, 6, 8, 10) if step * unit >= value * (1 - 1e-9))


@dataclass(frozen=True)
class Axis:
    low: float
    high: float
    width: int = 330
    log: bool = False
    percent: bool = False

    def place(self, values: Floats | float) -> Floats:
        """From 0 to 1 along the axis."""
        if self.log:
            return np.log(np.maximum(values, 1e-300) / self.low) / math.log(self.high / self.low)
        return (np.asarray(values) - self.low) / (self.high - self.low)

    def x(self, value: float) -> str:
        return f"{_PAD + float(self.place(value).clip(0, 1)) * (self.width - 2 * _PAD):.1f}"

    @property
    def ticks(self) -> list[float]:
        if self.log:
            powers = range(round(math.log10(self.low)), round(math.log10(self.high)) + 1)
            return [10.0**k for k in powers[:: math.ceil(len(powers) / 7)]]
        rough = (self.high - self.low) / 6
        unit = 10.0 ** math.floor(math.log10(rough))
        step = next(k * unit for k in (1, 2, 5, 10) if k * unit >= rough)
        first, last = math.ceil(self.low / step - 1e-9), math.floor(self.high / step + 1e-9)
        return [k * step for k in range(first, last + 1)]

    def labels(self) -> Html:
        texts = [
            tag("text", f"{t:.0%}" if self.percent else f"{t:g}".replace("-", "−"), x=self.x(t), y=10)
            for t in self.ticks
        ]
        return self._picture(
            13, texts, fill="currentColor", font_size=10, font_family="sans-serif", text_anchor="middle"
        )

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
        floor, step = height - 4, (self.width - 2 * _PAD) / _BINS
        tops = floor - counts / max(counts.max(), 1) * (height - 7)
        below = 0 if self.log else int(round(float(self.place(0.0)) * _BINS))
        shapes = []
        for start, end, fill in (0, below, WARNING), (below, _BINS, colour):
            outline = "".join(f"V{top:.1f}h{step:.2f}" for top in tops[start:end].tolist())
            path = f"M{_PAD + start * step:.1f} {floor}{outline}V{floor}z"
            shapes.append(tag("path", d=path, fill=fill, fill_opacity=0.7))
        line = tag("path", d=f"M{self.x(truth)} 1v{height - 2}", stroke="currentColor", stroke_width=1.3)
        dot = tag("circle", cx=self.x(float(values.mean())), cy=floor, r=3, fill="currentColor")
        zero = bool(below) and tag("path", d=f"M{self.x(0)} 0v{height}", stroke="#888")
        return self._picture(height, self._grid(height), shapes, zero, line, dot)

    def bar(self, rate: float, error: float, colour: str, reference: float, height: int = 20) -> Html:
        """A rate with two standard errors on each side, and a dashed line where it should be."""
        length = f"{float(self.x(rate)) - _PAD:.1f}"
        bar = tag("rect", x=_PAD, y=4, width=length, height=height - 8, rx=1.5, fill=colour, fill_opacity=0.8)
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
    low, high = math.floor(math.log10(smallest)), math.ceil(math.log10(largest))
    return Axis(10.0**low, 10.0 ** max(high, low + 1), width, log=True)


def signed_axis(reach: float) -> Axis:
    """From -2/7 to 5/7 of its length, so that zero is the edge of a bin."""
    high = round_up(reach)
    return Axis(-0.4 * high, high, 280)
