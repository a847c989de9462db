"""`read_table` on large simulated CSV files, beside `pandas.read_csv`, with the tables compared.

python -m benchmarks.reading
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import obswidgets as ow
from benchmarks.student import MEGABYTE
from benchmarks.targets import Figure, megabytes
from benchmarks.verdicts import verdict

PLOTS = 10**6
MOST_TIMES = 5


def trial(plots: int) -> pd.DataFrame:
    """A split-plot with named varieties, and yields to two decimals."""
    plot = np.arange(plots)
    return pd.DataFrame(
        {
            "block": 1 + plot // 12,
            "variety": np.array(["Ada", "Bea", "Victory"])[plot // 4 % 3],
            "nitrogen": 60 * (plot % 4),
            "yield": np.random.default_rng(1).normal(100, 20, plots).round(2),
        }
    )


def files(plots: int) -> Iterator[tuple[str, bytes, dict[str, Any]]]:
    """Each file's description, its bytes, and what pandas must be told in order to read it."""
    data = trial(plots)
    yield "tidy", data.to_csv(index=False).encode(), {}
    draw = np.random.default_rng(2)
    precise = data.assign(plot=np.arange(plots), height=draw.normal(80, 9, plots))
    yield "plot numbers, 17 digits", precise.to_csv(index=False).encode(), {}
    data.loc[draw.random(plots) < 0.05, "yield"] = np.nan
    table = data.to_csv(index=False, sep=";", decimal=",", na_rep="NA", lineterminator="\r\n")
    options = {"sep": ";", "decimal": ",", "skiprows": 2}
    yield "title, decimal commas, NA", f"Oats\r\n\r\n{table}".encode(), options


def cpu_seconds(work: Callable[[], object]) -> float:
    taken = []
    for _ in range(3):
        start = time.process_time()
        work()
        taken.append(time.process_time() - start)
    return min(taken)


def figures(folder: Path) -> Iterator[Figure]:
    path = folder / "trial.csv"
    ours = partial(ow.read_table, path)
    for (name, content, options), (_, tenth, _) in zip(files(PLOTS), files(PLOTS // 10), strict=True):
        path.write_bytes(content)
        theirs = partial(pd.read_csv, path, **options)
        pd.testing.assert_frame_equal(ours(), theirs(), rtol=1e-12)
        seconds = cpu_seconds(ours)
        size = len(content) / MEGABYTE
        yield (
            f"{name}: {size:.0f} MB in {seconds:.2f} s",
            seconds / cpu_seconds(theirs),
            MOST_TIMES,
            "× pandas",
        )
        yield "  memory", megabytes(ours) / size, MOST_TIMES, "× the file"
        path.write_bytes(tenth)
        yield "  against a tenth of the plots", seconds / cpu_seconds(ours), 12, "times"


def main() -> int:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        for name, found, most, unit in figures(Path(folder)):
            print(f"{name:48}{found:6.1f} {unit:11}(target {most}: {verdict(found <= most)})", flush=True)
            missed |= found > most
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
