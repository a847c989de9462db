"""Moments to start a series' search from, which are so near the maximum that they save a costly step.

Each random term is swept out in turn from the coarsest. Its sum of squares holds its own variance, and some
of the error and of each term within it. Those shares are found as if the layout were orthogonal.
"""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear.column_space import ModelSpace

# A term with fewer df than this has none of its own.
_LEAST_DF = 0.5


def swept_moments(random: list[Partition], model: ModelSpace, residual: Floats) -> Floats | None:
    """The bottom error and then the `random` terms, which run from the finest. They may be negative.

    None if some term has no df of its own.
    """
    squares = np.zeros(1 + len(random))
    # The expected sums of squares, with a row for each sweep and a column for each component.
    expected = np.zeros((len(squares), len(squares)))
    # The fixed model's largest term has been swept out already.
    fixed = model.partitions[0]
    swept = [(fixed, _shares(fixed, random))]
    for place in reversed(range(1, len(squares))):
        groups = random[place - 1]
        means = groups.means(residual)
        squares[place] = groups.sizes @ means**2
        residual = residual - means[groups.codes]

        shares = _shares(groups, random)
        within = shares > 0
        for earlier, taken in swept:
            if groups.refines(earlier):
                shares -= within * taken
        expected[place] = shares
        swept.append((groups, shares))
    squares[0] = residual @ residual
    expected[0, 0] = len(residual) - model.rank - expected[1:, 0].sum()

    if expected[:, 0].min() < _LEAST_DF or expected.diagonal().min() < _LEAST_DF:
        return None
    return np.asarray(np.linalg.lstsq(expected, squares, rcond=None)[0], dtype=float)


def _shares(groups: Partition, random: list[Partition]) -> Floats:
    """The multiple of each component in the sum of squares of these groups' means, for terms within them."""
    shares = np.zeros(1 + len(random))
    shares[0] = groups.count
    for place, term in enumerate(random, 1):
        if term.refines(groups):
            shares[place] = term.sizes @ (term.sizes / groups.size_around(term))
    return shares
