"""Seeded random designs and layouts for property tests."""

import itertools

import numpy as np
import pandas as pd
from oracle import indicator

import obswidgets as ow

TREATMENTS = ["A", "A*B", "A+B", "A/B", "A*B*C", "A*(B/C)", "A*B+C", "A*(B+C)", "(A*B)/C"]
UNITS = [
    "",
    "R",
    "R/S",
    "R*S",
    "R/A",
    "A:R",
    "R/(A*S)",
    "R/A/B",
    "R/(A*B)",
    "R/(A*B)/C",
    "A:R/B",
    "R/A + R:B",
]


def crossed(levels, replicates=1):
    cells = itertools.product(*(range(1, n + 1) for n in levels.values()))
    return pd.DataFrame(list(cells) * replicates, columns=list(levels))


def with_response(data, design, rng, spread=1.5):
    """Shuffled rows, with effects of every term."""
    data = data.iloc[rng.permutation(len(data))].reset_index(drop=True)
    y = rng.normal(size=len(data))
    for name in design.terms:
        z = indicator(data, name)
        y += z @ rng.normal(scale=spread, size=z.shape[1])
    return data.assign(y=10 + y)


def orthogonal(seed):
    """A complete layout of random formulas, with some factors random."""
    rng = np.random.default_rng(seed)
    while True:
        treatments, units = str(rng.choice(TREATMENTS)), str(rng.choice(UNITS))
        factors = ow.Design(treatments).factors
        if set(units) & set("ABC") <= set(factors) and not ("/" in treatments and set(units) & set("BC")):
            random = [f for f in factors if rng.random() < 0.4]
            design = ow.Design(treatments, units, random=random, restricted=bool(rng.random() < 0.5))
            levels = {f: int(rng.integers(2, 4)) for f in design.factors}
            replicates = int(rng.integers(1, 3)) if units else 2
            if np.prod(list(levels.values())) * replicates <= 150:
                return design, levels, replicates, with_response(crossed(levels, replicates), design, rng)


def incomplete(seed):
    """Treatments scattered at random over an orthogonal block structure."""
    rng = np.random.default_rng(seed)
    units, levels = [
        ("R", {"R": 9, "plot": 4}),
        ("R/S", {"R": 5, "S": 3, "plot": 3}),
        ("R*S", {"R": 7, "S": 6}),
        ("R/(S*T)", {"R": 4, "S": 3, "T": 4}),
        ("R/S", {"R": 3, "S": 4, "plot": 8}),
    ][seed % 5]
    data = crossed(levels)
    count = 24 if seed % 5 == 4 else 6
    cell = rng.permutation(np.arange(len(data) + 2)[2:] % count)
    design = ow.Design("A*B" if seed % 2 else "A", units)
    data = data.assign(A=cell // 2, B=cell % 2) if seed % 2 else data.assign(A=cell)
    return design, with_response(data, design, rng)


def damaged(seed):
    """A complete layout, large enough to need sparse algebra half the time, that has lost some plots."""
    rng = np.random.default_rng(seed)
    design, levels, replicates = [
        (ow.Design("A*B", "R/A"), {"R": 5, "A": 3, "B": 3}, 1),
        (ow.Design("A*B", "R/A"), {"R": 40, "A": 2, "B": 3}, 1),
        (ow.Design("A*B", "R/(A*B)"), {"R": 18, "A": 3, "B": 3}, 1),
        (ow.Design("A*B", random=["B"]), {"A": 3, "B": 6}, 3),
        (ow.Design("A", "R*S"), {"R": 3, "S": 30, "A": 2}, 1),
        (ow.Design("A*B", "A:R", fixed=[]), {"R": 5, "A": 3, "B": 4}, 1),
        (ow.Design("A*B", "R/A", fixed=["R"]), {"R": 5, "A": 3, "B": 3}, 1),
        (ow.Design("", "R/S"), {"R": 30, "S": 3}, 2),
    ][seed % 8]
    data = with_response(crossed(levels, replicates), design, rng, spread=0.7)
    return design, data.iloc[2 + len(data) // 15 :].reset_index(drop=True)
