"""How often a 5% test rejects a true null in small simulated trials, with and without Kenward and Roger.

python -m benchmarks.sizes [--trials N] [--only WORDS]

This measures error rates and not speed. It takes minutes, so `python -m benchmarks` leaves it out.
"""

import argparse
import sys
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial

import numpy as np
import pandas as pd

import obswidgets as ow
from benchmarks.verdicts import verdict
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.choice import fit_sample
from obswidgets.analysis.fits.options import Options
from obswidgets.analysis.sample import Sample
from obswidgets.design.layout.layout import Layout

ALPHA = 0.05
# The default whole-plot test of a damaged split-plot must have a size between these.
LEAST_SIZE = 0.03
MOST_SIZE = 0.07


@dataclass(frozen=True)
class Case:
    """The test of A, when A has no effect. `lost` plots are drawn afresh for each trial."""

    name: str
    design: ow.Design
    layout: Callable[[], pd.DataFrame]
    components: dict[str, float]
    lost: int = 0


def split_plot(blocks: int, whole_plots: int, subplots: int) -> pd.DataFrame:
    levels = [range(blocks), range(whole_plots), range(subplots)]
    return pd.MultiIndex.from_product(levels, names=["block", "A", "B"]).to_frame(index=False)


def cyclic(treatments: int, first_block: list[int]) -> pd.DataFrame:
    """Each block is the first with one added to every treatment. A plot's place in it is its row."""
    plots = []
    for block in range(treatments):
        for row, treatment in enumerate(first_block):
            plots.append((block, row, (treatment + block) % treatments))
    return pd.DataFrame(plots, columns=["block", "row", "A"])


def all_pairs(treatments: int) -> pd.DataFrame:
    pairs = np.column_stack(np.triu_indices(treatments, 1))
    return pd.DataFrame({"block": np.repeat(np.arange(len(pairs)), 2), "A": pairs.ravel()})


def simple_lattice(side: int) -> pd.DataFrame:
    """The treatments stand in a square. One replicate's blocks are its rows, and the other's its columns."""
    square = np.arange(side * side).reshape(side, side)
    place = np.arange(2 * side * side)
    treatments = np.concatenate([square.ravel(), square.T.ravel()])
    return pd.DataFrame({"replicate": place // side**2, "block": place // side, "A": treatments})


SPLIT = ow.Design("A*B", "block/A")
BLOCKS = ow.Design("A", "block")
CASES = [
    Case(
        "split-plot 3 × 2 × 3, 2 lost, variances 0.3",
        SPLIT,
        partial(split_plot, 3, 2, 3),
        {"block": 0.3, "block:A": 0.3},
        2,
    ),
    Case(
        "split-plot 3 × 2 × 3, 2 lost, variances 1, 2",
        SPLIT,
        partial(split_plot, 3, 2, 3),
        {"block": 1, "block:A": 2},
        2,
    ),
    Case(
        "split-plot 4 × 3 × 3, 3 lost, variances 0.3",
        SPLIT,
        partial(split_plot, 4, 3, 3),
        {"block": 0.3, "block:A": 0.3},
        3,
    ),
    Case("4 treatments in 6 blocks of 2", BLOCKS, partial(all_pairs, 4), {"block": 0.5}),
    Case("7 treatments in 7 blocks of 3", BLOCKS, partial(cyclic, 7, [0, 1, 3]), {"block": 0.5}),
    Case("10 treatments in 10 cyclic blocks of 3", BLOCKS, partial(cyclic, 10, [0, 1, 3]), {"block": 0.5}),
    Case(
        "3 × 3 simple lattice",
        ow.Design("A", "replicate/block"),
        partial(simple_lattice, 3),
        {"replicate": 0.5, "replicate:block": 0.5},
    ),
    Case(
        "7 × 3 Youden square",
        ow.Design("A", "row + block"),
        partial(cyclic, 7, [0, 1, 3]),
        {"row": 0.5, "block": 0.5},
    ),
]


def shares(case: Case, trials: int) -> dict[str, float]:
    """The shares of trials that reject by each rule, that were bounded, and that had no test."""
    rng = np.random.default_rng(1)
    plots = case.layout()
    groups = {term: plots.groupby(term.split(":")).ngroup().to_numpy() for term in case.components}

    @cache
    def analysed(kept: tuple[int, ...]) -> AnalysedLayout:
        return AnalysedLayout(Layout.from_frame(case.design, plots.iloc[list(kept)]))

    counts: Counter[str] = Counter()
    for _ in range(trials):
        y = rng.normal(size=len(plots))
        for term, variance in case.components.items():
            y += rng.normal(scale=variance**0.5, size=len(plots))[groups[term]]
        kept = np.sort(rng.permutation(len(plots))[case.lost :])
        sample = Sample(analysed(tuple(kept.tolist())), "y", y[kept])
        for rule in "satterthwaite", "kenward-roger":
            try:
                fit = fit_sample(sample, Options(df=rule))
                p = fit.term_tests[0].joint.p
            except ow.ObsError:
                p = np.nan
            counts[rule] += int(p < ALPHA)
        if np.isnan(p):
            counts["no test"] += 1
        else:
            counts["bounded"] += int(bool(fit.variances.held))
    return {name: counts[name] / trials for name in ("satterthwaite", "kenward-roger", "bounded", "no test")}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=10_000)
    parser.add_argument("--only", default="", help="run the cases whose names have these words")
    options = parser.parse_args()
    met = True
    for case in CASES:
        if options.only not in case.name:
            continue
        found = shares(case, options.trials)
        figures = "  ".join(f"{name} {share:.1%}" for name, share in found.items())
        if case.lost:
            within = LEAST_SIZE <= found["satterthwaite"] <= MOST_SIZE
            figures += f"  ({verdict(within)})"
            met &= within
        print(f"{case.name:48}{figures}", flush=True)
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
