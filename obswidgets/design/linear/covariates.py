"""Covariates, split so that each has its own slope in every stratum (Christensen, Example 11.2.4)."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.linear import notes
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.notes import Note

# Storing and centring a covariate can leave an error of up to this share of its length.
_ROUNDING = 8 * np.finfo(float).eps
# A covariate is aliased if the earlier ones leave less than this share of its centred length.
_ALIASED = 1e-6
# A covariate does not vary in a stratum that holds less than this share of its centred length.
_NO_VARIATION = 1e-9


@dataclass(frozen=True)
class Slope:
    """The part of a covariate that lies in one stratum, scaled by `length` to a sum of squares of 1."""

    covariate: str
    stratum: str
    values: Floats
    length: float


def slopes(terms: TermPartitions) -> tuple[list[Slope], list[Note]]:
    """The slopes to fit, and a note for each covariate that is constant or that earlier ones determine."""
    found: list[Slope] = []
    left_out: list[Note] = []
    earlier: list[Floats] = []
    for name, given in terms.layout.covariates.items():
        centred = given - given.mean()
        # A large mean keeps a rounding error: take that out too.
        centred -= centred.mean()
        spread = np.linalg.norm(centred)
        rounding = _ROUNDING * np.linalg.norm(given)
        if spread <= rounding:
            left_out.append(notes.constant_covariate(name))
            continue

        unexplained = _free_of(centred, earlier)
        if np.linalg.norm(unexplained) <= _ALIASED * spread + rounding:
            left_out.append(notes.aliased_covariate(name))
            continue
        earlier.append(unexplained / np.linalg.norm(unexplained))

        for stratum, part in _by_stratum(terms, centred):
            length = float(np.linalg.norm(part))
            if length > _NO_VARIATION * spread + rounding:
                found.append(Slope(name, stratum, part / length, length))
    return found, left_out


def _free_of(values: Floats, orthonormal: list[Floats]) -> Floats:
    """What is left after projecting out some vectors. A second pass removes the first one's rounding."""
    rest = values.copy()
    for _ in range(2):
        for direction in orthonormal:
            rest -= direction * (direction @ rest)
    return rest


def _by_stratum(terms: TermPartitions, centred: Floats) -> Iterator[tuple[str, Floats]]:
    """The part of a covariate in each stratum. On a damaged layout, the largest units take theirs first."""
    structure = terms.structure
    if structure:
        for space in structure.eigenspaces[1:]:
            yield space.label, structure.lattice.project(centred, space.pieces)
        return
    rest = centred
    for name, units in terms.units_coarsest_first.items():
        part = units.average(rest)
        rest = rest - part
        yield name, part
