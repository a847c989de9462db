"""Transformations that steady a response's variance (Bartlett, 1947), and the way back from them."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from obswidgets._typing import Flags, Floats
from obswidgets.design.layout.columns import row_names
from obswidgets.errors import ObsError, require_choice
from obswidgets.notes import Cure, Importance, Note


@dataclass(frozen=True)
class Transform:
    """One transformation.

    Attributes
    ----------
    name, words : str
        Its name as an argument, and in a sentence.
    formula : str
        The transformed response, with {} for the response's name.
    forward, back : callable
        The function and its inverse. `back` never falls, so limits stay in order and in range.
    allows, needs : callable, str
        Which values it can take, as a test and in words.
    unit : str
        The unit of the transformed values, if they have one of their own.
    """

    name: str
    words: str
    formula: str
    forward: Callable[[Floats], Floats]
    back: Callable[[Floats], Floats]
    allows: Callable[[Floats], Flags]
    needs: str
    unit: str = ""

    def __reduce__(self) -> tuple[Callable[[str], "Transform | None"], tuple[str]]:
        # Its functions cannot be pickled, so it is kept by its name.
        return find_transform, (self.name,)

    def apply(self, y: Floats, data: pd.DataFrame, response: str) -> Floats:
        """The transformed values; blanks stay blank. `data` names the rows that are out of range."""
        refused = np.flatnonzero(~np.isnan(y) & ~self.allows(y))
        if not len(refused):
            return self.forward(y)
        values = f"{y[refused[0]]:g}"
        if len(set(y[refused])) > 1:
            values = f"outside that (first {values})"
        rows = row_names(data, refused)
        cause = f"The {self.words} needs {self.needs}, but {response!r} is {values} in {rows}. "
        raise ObsError(Note(cause, self._cure(y), kind="outside-transform", terms=[response]))

    def _cure(self, y: Floats) -> str | Cure:
        least = np.nanmin(y)
        most = np.nanmax(y)
        if self.name == "log" and least == 0:
            return Cure(
                python="For counts with zeros, use transform='log1p' or transform='sqrt'.",
                shell="For counts with zeros, use --transform log1p or --transform sqrt.",
                app="For counts with zeros, use “Log of the value plus 1” or “Square root”.",
            )
        if self.name == "arcsine" and least >= 0 and most <= 100:
            return Cure(
                python="If these are percentages, use transform='arcsine-percent'.",
                shell="If these are percentages, use --transform arcsine-percent.",
                app="If these are percentages, use “Arcsine, of percentages”.",
            )
        return "Correct the data, or analyse the response as it is."

    def notes(self, measured: Floats, response: str) -> list[Note]:
        """What a reader of the analysis must know, given the values before they were transformed."""
        found = [self._scale_note(response)]
        if self.name == "arcsine-percent" and measured.max() <= 1:
            found.append(_perhaps_proportions(response))
        return found

    def _scale_note(self, response: str) -> Note:
        scale = f"{self.formula.format(response)}, the {self.words}"
        if self.unit:
            scale += f", in {self.unit}"
        return Note(
            f"The analysis is of {scale}. Tests, variances and standard errors are on that scale.",
            kind="transformed",
            terms=[response],
        )


def _perhaps_proportions(response: str) -> Note:
    cure = Cure(
        python="If they are proportions, use transform='arcsine'.",
        shell="If they are proportions, use --transform arcsine.",
        app="If they are proportions, use “Arcsine, of proportions”.",
        options=(("transform", "arcsine"),),
    )
    return Note(
        f"Warning: no value of {response} is above 1, yet they were taken as percentages. ",
        cure,
        kind="percent-or-proportion",
        weight=Importance.CHANGES_ANSWER,
        terms=[response],
    )


def _arcsine(name: str, words: str, formula: str, whole: int) -> Transform:
    """The angular transformation of a part of `whole`."""
    return Transform(
        name=name,
        words=words,
        formula=formula,
        forward=lambda y: np.arcsin(np.sqrt(y / whole)),
        back=lambda z: whole * np.sin(z.clip(0, math.pi / 2)) ** 2,
        allows=lambda y: (y >= 0) & (y <= whole),
        needs=f"values from 0 to {whole}",
        unit="radians",
    )


_ALL = (
    Transform(
        name="log",
        words="natural logarithm",
        formula="log({})",
        forward=np.log,
        back=np.exp,
        allows=lambda y: y > 0,
        needs="values above 0",
    ),
    Transform(
        name="log1p",
        words="natural logarithm of the value plus one",
        formula="log({} + 1)",
        forward=np.log1p,
        back=lambda z: np.expm1(z.clip(min=0)),
        allows=lambda y: y >= 0,
        needs="values of 0 or more",
    ),
    Transform(
        name="sqrt",
        words="square root",
        formula="sqrt({})",
        forward=np.sqrt,
        back=lambda z: z.clip(min=0) ** 2,
        allows=lambda y: y >= 0,
        needs="values of 0 or more",
    ),
    _arcsine("arcsine", "arcsine square root of a proportion", "asin(sqrt({}))", whole=1),
    _arcsine("arcsine-percent", "arcsine square root of a percentage", "asin(sqrt({}/100))", whole=100),
)
TRANSFORMS = {transform.name: transform for transform in _ALL}


def find_transform(name: str | None) -> Transform | None:
    """The transformation of this name. None and "none" mean that there is none."""
    if name is None:
        return None
    require_choice("transform", name, ["none", *TRANSFORMS])
    return TRANSFORMS.get(name)
