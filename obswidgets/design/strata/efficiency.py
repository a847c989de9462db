"""Efficiency factors: the share of a contrast's information that lies in each stratum."""

from collections.abc import Iterator

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.linear.stratum_fits import Information, OrthogonalSpaces
from obswidgets.design.skeleton.adjusted_lines import AdjustedLines

Factor = tuple[str, str, int, float]
COLUMNS = ["stratum", "source", "df", "efficiency"]


def efficiency_factors(information: Information, source: str, df: int, gram: Floats) -> Iterator[Factor]:
    """Stratum, source, df and efficiency of a set of contrasts (Caliński and Siatkowski, 2018, section 2).

    `gram` is the projector on the contrasts, in the information's basis. The factors are the eigenvalues of
    X'PX relative to the replications; contrasts outside the basis lie wholly in the bottom stratum.
    """
    shares, vectors = np.linalg.eigh(gram)
    root = vectors[:, shares > 1e-10] * np.sqrt(shares[shares > 1e-10])
    spaces = information.strata.spaces
    for stratum in dict.fromkeys(space.stratum for space in spaces[1:]):
        inside = [k for k, space in enumerate(spaces) if space.stratum == stratum]
        matrix = root.T @ sum(information.matrices[k] for k in inside) @ root
        whole = 0
        if any(information.outside[k] for k in inside):
            matrix += np.eye(len(matrix)) - root.T @ root
            whole = df - len(matrix)
        values = np.concatenate([np.ones(whole), np.linalg.eigvalsh(matrix)[::-1]])
        values = values[values > 1e-9]
        for run in np.split(values, np.flatnonzero(np.diff(values) < -1e-8) + 1) if len(values) else ():
            yield stratum, source, len(run), round(float(run.mean()), 12)


def term_efficiencies(adjusted: AdjustedLines, strata: OrthogonalSpaces) -> list[Factor]:
    """Each fixed term's contrasts are those free of the terms that do not contain it. Covariates are
    ignored."""
    model, names = adjusted.model, list(adjusted.terms.fixed_treatments)
    full = model.space(names)
    information = strata.fit(full)
    basis = full.coefficients(information.lift(np.eye(len(information.matrices[0]))))
    found: list[Factor] = []
    for source in names:
        others = [name for name in names if name != source and not adjusted.contains(name, source)]
        larger, smaller = model.space([*others, source]), model.space(others)
        inner = [space.rewrite(((space.matrix.T @ full.matrix) @ basis).T) for space in (larger, smaller)]
        gram = inner[0] @ inner[0].T - inner[1] @ inner[1].T
        found += efficiency_factors(information, source, larger.rank - smaller.rank, gram)
    return found
