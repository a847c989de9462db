"""Many traits in one call, against a loop of one call for each.

python -m benchmarks.traits
"""

import sys
import time
from collections.abc import Callable

import pandas as pd

import obswidgets as ow
from benchmarks import cases
from benchmarks.verdicts import verdict

TRAITS = 300
# 1,000 plots.
LEVELS = {"block": 10, "variety": 20, "nitrogen": 5}
LEAST_GAIN = 20


def many_traits() -> tuple[pd.DataFrame, list[str]]:
    """A simulated split-plot, and the names of its traits."""
    drawn = ow.simulate(cases.SPLIT_PLOT, LEVELS, cases.COMPONENTS, seed=1, trials=TRAITS)
    traits = pd.DataFrame(drawn.y + 200).add_prefix("trait")
    return drawn.layout.join(traits), traits.columns.tolist()


def together(data: pd.DataFrame, traits: list[str]) -> object:
    return ow.anova(data, traits, cases.SPLIT_PLOT).summary


def one_by_one(data: pd.DataFrame, traits: list[str]) -> object:
    """What the summary holds: each trait's tests and notes."""
    fits = [ow.anova(data, trait, cases.SPLIT_PLOT) for trait in traits]
    return [(fit.tests, fit.notes) for fit in fits]


def least_seconds(work: Callable[[], object], runs: int) -> float:
    """Of processor time, which other programs disturb least."""
    times = []
    for _ in range(runs):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def main() -> int:
    data, traits = many_traits()
    at_once = least_seconds(lambda: together(data, traits), runs=9)
    in_a_loop = least_seconds(lambda: one_by_one(data, traits), runs=3)
    gain = in_a_loop / at_once
    print(f"{TRAITS} traits on {len(data):,} plots, with their summary {1000 * at_once:8.1f} ms")
    print(f"a loop of {TRAITS} calls{1000 * in_a_loop:37.1f} ms")
    print(f"  times faster{gain:42.1f}    (target {LEAST_GAIN}: {verdict(gain >= LEAST_GAIN)})")
    return int(gain < LEAST_GAIN)


if __name__ == "__main__":
    sys.exit(main())
