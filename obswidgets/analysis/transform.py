"""Transformations that steady a response's variance (Bartlett, 1947), and the way back from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.design.layout.columns import row_names
from obswidgets.errors import ObsError, require_choice


@dataclass(frozen=True)
class Transform:
    """`formula` has {} for the response. `back` never falls, so limits stay in order and in range."""

    name: str
    words: str
    formula: str
    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    allows: Callable[[Floats], np.ndarray]
    needs: str

    def apply(self, y: Floats, data: pd.DataFrame, response: str) -> Floats:
        """The transformed values; blanks stay blank. `data` names the rows that are out of range."""
        if len(odd := np.flatnonzero(~np.isnan(y) & ~self.allows(y))):
            values = f"{y[odd[0]]:g}" if len(set(y[odd])) == 1 else f"outside that (first {y[odd[0]]:g})"
            raise ObsError(
                f"The {self.words} needs {self.needs}, but {response!r} is {values} in "
                f"{row_names(data, odd)}. {self._cure(y)}"
            )
        return self.forward(y)

    def _cure(self, y: Floats) -> str:
        low, high = np.nanmin(y), np.nanmax(y)
        if self.name == "log" and low == 0:
            return "For counts with zeros, use transform='log1p' or transform='sqrt'."
        if self.name == "arcsine" and low >= 0 and high <= 100:
            return "If these are percentages, use transform='arcsine-percent'."
        return "Correct the data, or analyse the response as it is."

    def notes(self, measured: Floats, response: str) -> list[str]:
        unit = ", in radians" if "asin" in self.formula else ""
        notes = [
            f"The analysis is of {self.formula.format(response)}, the {self.words}{unit}. Tests, variances "
            "and standard errors are on that scale."
        ]
        if self.name == "arcsine-percent" and measured.max() <= 1:
            notes.append(
                f"Warning: no value of {response} is above 1, yet they were taken as percentages. If they "
                "are proportions, use transform='arcsine'."
            )
        return notes


def _arcsine(name: str, words: str, formula: str, whole: int) -> Transform:
    return Transform(
        name,
        words,
        formula,
        lambda y: np.arcsin(np.sqrt(y / whole)),
        lambda z: whole * np.sin(z.clip(0, math.pi / 2)) ** 2,
        lambda y: (y >= 0) & (y <= whole),
        f"values from 0 to {whole}",
    )


TRANSFORMS = {
    transform.name: transform
    for transform in (
        Transform("log", "natural logarithm", "log({})", np.log, np.exp, lambda y: y > 0, "values above 0"),
        Transform(
            "log1p",
            "natural logarithm of the value plus one",
            "log({} + 1)",
            np.log1p,
            lambda z: np.expm1(z.clip(min=0)),
            lambda y: y >= 0,
            "values of 0 or more",
        ),
        Transform(
            "sqrt",
            "square root",
            "sqrt({})",
            np.sqrt,
            lambda z: z.clip(min=0) ** 2,
            lambda y: y >= 0,
            "values of 0 or more",
        ),
        _arcsine("arcsine", "arcsine square root of a proportion", "asin(sqrt({}))", 1),
        _arcsine("arcsine-percent", "arcsine square root of a percentage", "asin(sqrt({}/100))", 100),
    )
}


def find_transform(name: str | None) -> Transform | None:
    if name is None:
        return None
    require_choice("transform", name, ["none", *TRANSFORMS])
    return TRANSFORMS.get(name)
