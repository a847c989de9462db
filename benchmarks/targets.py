"""The engine's own targets: time, memory, growth with the plots, and the cost of importing it.

python -m benchmarks.targets
"""

import os
import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd

import obswidgets as ow
from benchmarks import cases
from benchmarks.runner import median_time
from benchmarks.student import MEGABYTE
from benchmarks.verdicts import verdict
from obswidgets.data.bundled import DATASETS

# What is measured, its value, its greatest allowed value, and their unit.
Figure = tuple[str, float, float, str]
ROUNDS = 3
PAPERS = ["barley", "potato_split_plot", "potato_nested", "slugs", "sunflower_reconstructed"]


def shown(data: pd.DataFrame, response: str = "y", design: ow.Design = cases.SPLIT_PLOT) -> object:
    fit = ow.anova(data, response, design)
    return fit.table, fit.notes


def direct(data: pd.DataFrame, response: str, design: ow.Design) -> object:
    fit = ow.direct_anova(data, response, design)
    return fit.table, fit.estimates, fit.notes


def milliseconds(work: Callable[[], object]) -> float:
    return 1000 * median_time(work)[0]


def megabytes(work: Callable[[], object]) -> float:
    """The peak that the work allocates, beyond its data."""
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / MEGABYTE


def import_seconds(modules: str) -> float:
    """With compiled modules, as pip leaves them."""
    env = os.environ | {"PYTHONDONTWRITEBYTECODE": ""}

    def once() -> float:
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", f"import {modules}"], check=True, env=env)
        return time.perf_counter() - start

    return min(once() for _ in range(7))


def split_plots() -> Iterator[Figure]:
    for name, missing, plots, most_ms, most_mb in [
        ("split-plot", 0.0, 10**6, 1000, 500),
        ("split-plot, 5% missing", 0.05, 10**5, 4000, 1000),
    ]:
        tenth, whole = (partial(shown, cases.split_plot(n, missing)) for n in (plots // 10, plots))
        for measure, most, unit in (milliseconds, most_ms, "ms"), (megabytes, most_mb, "MB"):
            # The machine's speed drifts, so the two sizes take turns, and each keeps its best.
            turns = [(measure(whole), measure(tenth)) for _ in range(ROUNDS)]
            found, of_tenth = map(min, zip(*turns, strict=True))
            yield f"{name}, {plots:,} plots", found, most, unit
            yield "  against a tenth of the plots", found / of_tenth, 12, "times"
    oats = ow.load("oats").drop([3, 17, 40, 58])
    yield "REML, oats less four plots", milliseconds(partial(shown, oats, "yield")), 50, "ms"


def direct_analyses() -> Iterator[Figure]:
    for name in PAPERS:
        facts = DATASETS[name]
        work = partial(direct, ow.load(name), facts.response, ow.Design(facts.treatments, facts.units))
        yield f"direct analysis, {name}", milliseconds(work), 20, "ms"
    work = partial(direct, cases.resolvable(1000), "y", cases.RESOLVABLE)
    yield "direct analysis, 1,000 entries", milliseconds(work), 1000, "ms"


def letters() -> Iterator[Figure]:
    fit = ow.anova(cases.resolvable(1000), "y", cases.RESOLVABLE)
    work = partial(fit.letters, cases.RESOLVABLE.treatment_factors)
    yield "letters for 1,000 means", milliseconds(work), 1000, "ms"


def figures() -> Iterator[Figure]:
    yield from split_plots()
    yield from direct_analyses()
    yield from letters()
    extra = import_seconds("obswidgets") - import_seconds("pandas, scipy.special")
    yield "import, beyond pandas and scipy.special", 1000 * extra, 300, "ms"


def main() -> int:
    missed = False
    for name, found, most, unit in figures():
        print(f"{name:44}{found:8.1f} {unit:6}(target {most}: {verdict(found <= most)})", flush=True)
        missed |= found > most
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
