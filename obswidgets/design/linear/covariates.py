"""Covariates, split so that each has its own slope in every stratum (Christensen, Example 11.2.4)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.strata.strata import TermPartitions


@dataclass(frozen=True)
class Slope:
    """The part of a covariate that lies in one stratum, scaled by `length` to a sum of squares of 1."""

    covariate: str
    stratum: str
    values: Floats
    length: float


def _parts(terms: TermPartitions, x: Floats) -> Iterator[tuple[str, Floats]]:
    if structure := terms.structure:
        for space in structure.eigenspaces[1:]:
            yield space.label, structure.lattice.project(x, space.pieces)
    else:
        for name, units in sorted(terms.units.items(), key=lambda item: item[1].count):
            part = units.average(x)
            x = x - part
            yield name, part


def slopes(terms: TermPartitions) -> tuple[list[Slope], list[str]]:
    """The slopes to fit, and a note for each covariate that earlier ones already determine."""
    found: list[Slope] = []
    earlier: list[Floats] = []
    notes = []
    for name, given in terms.layout.covariates.items():
        x = given - given.mean()
        x -= x.mean()
        rest = x.copy()
        for basis in earlier * 2:
            rest -= basis * (basis @ rest)
        rounding = 8 * np.finfo(float).eps * np.linalg.norm(given)
        if np.linalg.norm(x) <= rounding:
            notes.append(f"The covariate {name} does not vary, so it is left out.")
        elif np.linalg.norm(rest) <= 1e-6 * np.linalg.norm(x) + rounding:
            notes.append(
                f"The covariate {name} is aliased with the covariates before it, so it has no line of its "
                "own. The fitted model is the same."
            )
        else:
            earlier.append(rest / np.linalg.norm(rest))
            for stratum, part in _parts(terms, x):
                if (length := float(np.linalg.norm(part))) > 1e-9 * np.linalg.norm(x) + rounding:
                    found.append(Slope(name, stratum, part / length, length))
    return found, notes
