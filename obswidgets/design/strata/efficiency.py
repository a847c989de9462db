"""Efficiency factors: the share of a contrast's information that lies in each stratum."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.linear.column_space import ModelSpace
from obswidgets.design.linear.stratum_fits import Information, OrthogonalSpaces
from obswidgets.design.skeleton.adjusted_lines import AdjustedLines

# A direction in which the contrasts have less than this share of their length is not theirs.
_NO_SHARE = 1e-10
# An efficiency factor below this is rounding, not information.
_NO_INFORMATION = 1e-9
# Efficiency factors that differ by less than this are one, and share a row.
_SAME_EFFICIENCY = 1e-8
# Factors are rounded to this many decimals, so that a half shows as 0.5.
_DECIMALS = 12


class Factor(NamedTuple):
    """An efficiency factor, with the number of a source's contrasts that have it in a stratum."""

    stratum: str
    source: str
    df: int
    efficiency: float


COLUMNS = list(Factor._fields)


def efficiency_factors(information: Information, source: str, df: int, gram: Floats) -> Iterator[Factor]:
    """Stratum, source, df and efficiency of a set of contrasts (Caliński and Siatkowski, 2018, Example 2).

    `gram` is the projector on the contrasts, in the information's basis. The factors are the eigenvalues of
    X'PX relative to the replications; contrasts outside the basis lie wholly in the bottom stratum.
    """
    shares, vectors = np.linalg.eigh(gram)
    theirs = shares > _NO_SHARE
    # gram = root root'.
    root = vectors[:, theirs] * np.sqrt(shares[theirs])
    spaces = information.strata.spaces
    for stratum in dict.fromkeys(space.stratum for space in spaces[1:]):
        parts = [k for k, space in enumerate(spaces) if space.stratum == stratum]
        matrix = root.T @ sum(information.matrices[k] for k in parts) @ root
        wholly_here = 0
        if any(information.outside[k] for k in parts):
            # Whatever the contrasts have outside the basis lies here, with full efficiency.
            matrix += np.eye(len(matrix)) - root.T @ root
            wholly_here = df - len(matrix)
        descending = np.concatenate([np.ones(wholly_here), np.linalg.eigvalsh(matrix)[::-1]])
        for run in _equal_runs(descending[descending > _NO_INFORMATION]):
            yield Factor(stratum, source, len(run), round(float(run.mean()), _DECIMALS))


def _equal_runs(descending: Floats) -> list[Floats]:
    if not len(descending):
        return []
    drops = np.flatnonzero(np.diff(descending) < -_SAME_EFFICIENCY)
    return np.split(descending, drops + 1)


def term_efficiencies(adjusted: AdjustedLines, strata: OrthogonalSpaces) -> list[Factor]:
    """The efficiency factors of each fixed term.

    A term's contrasts are those free of the terms that do not contain it. Covariates are ignored.
    """
    model = adjusted.model
    names = adjusted.terms.tested
    full = model.space(names)
    information = strata.fit(full)
    side = len(information.matrices[0])
    basis_coefficients = full.coefficients(information.lift(np.eye(side)))

    def projector(space: ModelSpace) -> Floats:
        """The projector on a smaller model, in the information's basis."""
        cross = space.rewrite(((space.matrix.T @ full.matrix) @ basis_coefficients).T)
        return cross @ cross.T

    found: list[Factor] = []
    for source in names:
        others = adjusted.not_containing(source, names)
        larger = model.space([*others, source])
        smaller = model.space(others)
        gram = projector(larger) - projector(smaller)
        found += efficiency_factors(information, source, larger.rank - smaller.rank, gram)
    return found
