"""REML on series of trials, on damaged split-plots and on many trials, and Kenward and Roger's correction.

python -m benchmarks.mixed [--only WORDS]

Each contestant runs in a process of its own, whose peak is its memory.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path

import numpy as np
import pandas as pd

import obswidgets as ow
from benchmarks import cases
from benchmarks.peers import RSCRIPT, figures
from benchmarks.runner import median_time
from benchmarks.student import peak_mb
from benchmarks.verdicts import verdict

# The peers stop their searches early, so answers agree to this share of the largest.
AGREEMENT = 1e-3
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "RAYON_NUM_THREADS": "1"}
Work = Callable[[], object]


def predictions(data: pd.DataFrame) -> Work:
    design = ow.Design("site*entry", "site:rep", random=["site", "entry"])
    return lambda: ow.anova(data, "y", design).blups("entry")["effect"]


def tests(design: ow.Design, df: str, data: pd.DataFrame) -> Work:
    return lambda: ow.anova(data, "y", design, df=df).table["F"]


def many_trials(data: pd.DataFrame) -> Work:
    return lambda: (
        ow.simulate(cases.SPLIT_PLOT, data, cases.COMPONENTS, seed=1, trials=1000).tests["F"].mean()
    )


def lme_python(data: pd.DataFrame) -> Work:
    import lme_python
    import polars

    labels = {name: data[name].astype(str).tolist() for name in cases.OATS}
    frame = polars.DataFrame(labels | {"y": data["y"].tolist()})

    def work() -> object:
        fit = lme_python.lmer("y ~ variety*nitrogen + (1|block/variety)", data=frame, reml=True)
        fit.with_satterthwaite(frame)
        return fit.anova().f_value

    return work


IN_PYTHON: dict[str, Callable[[pd.DataFrame], Work]] = {
    "predictions": predictions,
    "fixed entries": partial(tests, ow.Design("site*entry", "site:rep", random=["site"]), "satterthwaite"),
    "both fixed": partial(tests, ow.Design("site*entry", "site:rep"), "satterthwaite"),
    "Satterthwaite": partial(tests, cases.SPLIT_PLOT, "satterthwaite"),
    "Kenward-Roger": partial(tests, cases.SPLIT_PLOT, "kenward-roger"),
    "many trials": many_trials,
    "lme-python": lme_python,
}


@dataclass(frozen=True)
class Run:
    """One contestant on the data that a function of `cases` makes from these arguments."""

    contestant: str
    case: str
    arguments: tuple[float, ...]


@dataclass(frozen=True)
class Row:
    """`beside` is a run whose time must be at least `least_ratio` times ours. A `peer` has our answer.

    The machine's speed drifts, so in a close race the two take turns for some `rounds`. Each keeps its best.
    """

    name: str
    ours: Run
    most_seconds: float = np.inf
    most_megabytes: float = np.inf
    beside: Run | None = None
    least_ratio: float = 0
    peer: bool = False
    rounds: int = 1


def damaged(contestant: str, plots: int) -> Run:
    return Run(contestant, "split_plot", (plots, 0.05))


def series(contestant: str, sites: int, entries: int) -> Run:
    return Run(contestant, "series", (sites, entries))


def against_lme_python(plots: int, ratio: float, rounds: int = 1) -> Row:
    name = f"split-plot, {plots:,} plots, 5% missing"
    return Row(
        name,
        damaged("Satterthwaite", plots),
        beside=damaged("lme-python", plots),
        least_ratio=ratio,
        peer=True,
        rounds=rounds,
    )


FIRST = series("predictions", 30, 1000)
ROWS = [
    Row(
        "30 sites × 1,000 entries, both random",
        FIRST,
        beside=series("lmer", 30, 1000),
        least_ratio=10,
        peer=True,
    ),
    Row(
        "30 sites × 10,000 entries, both random",
        series("predictions", 30, 10_000),
        most_megabytes=1000,
        beside=FIRST,
        least_ratio=1 / 15,
    ),
    Row(
        "300 sites × 1,000 entries, both random",
        series("predictions", 300, 1000),
        most_megabytes=1000,
        beside=FIRST,
        least_ratio=1 / 15,
        rounds=3,
    ),
    Row("30 random sites × 1,000 fixed entries", series("fixed entries", 30, 1000), 3, 500),
    Row("24 sites × 200 entries, both fixed", series("both fixed", 24, 200), 2, 500),
    Row("100 sites × 200 entries, both fixed", series("both fixed", 100, 200)),
    against_lme_python(72, 1, rounds=5),
    against_lme_python(10_000, 10, rounds=3),
    against_lme_python(100_000, 10),
    Row("1,000 trials on damaged oats", damaged("many trials", 72), 1),
    Row(
        "Kenward–Roger, 100,000 plots",
        damaged("Kenward-Roger", 100_000),
        most_megabytes=500,
        beside=damaged("Satterthwaite", 100_000),
        least_ratio=1 / 3,
    ),
    Row(
        "Kenward–Roger, 2,000 plots",
        damaged("Kenward-Roger", 2000),
        beside=damaged("pbkrtest", 2000),
        least_ratio=50,
        peer=True,
        rounds=3,
    ),
]


@cache
def measure(run: Run, turn: int = 0) -> dict:
    """Seconds, megabytes and the answer."""
    command = [sys.executable, "-m", "benchmarks.mixed", "--contestant"]
    if run.contestant not in IN_PYTHON:
        command = [RSCRIPT or "Rscript", str(Path(__file__).with_name("mixed.R"))]
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.csv"
        getattr(cases, run.case)(*run.arguments).to_csv(file, index=False)
        printed = subprocess.check_output([*command, run.contestant, str(file)], env=os.environ | ONE_THREAD)
    return json.loads(printed.splitlines()[-1])


def best_turns(row: Row) -> tuple[dict, dict]:
    """Our figures, and those of the run beside us."""
    turns = [(measure(row.ours, turn), measure(row.beside or row.ours, turn)) for turn in range(row.rounds)]
    ours, theirs = (
        min(results, key=lambda result: result["seconds"]) for results in zip(*turns, strict=True)
    )
    return ours, theirs


def hold(row: Row) -> bool:
    """Print one row, and say whether its targets were met and its answers agree."""
    ours, theirs = best_turns(row)
    met = ours["seconds"] <= row.most_seconds and ours["megabytes"] <= row.most_megabytes
    limits = [
        f"{most:g} {unit}"
        for most, unit in [(row.most_seconds, "s"), (row.most_megabytes, "MB")]
        if most < np.inf
    ]
    words = ""
    if limits:
        words = f"  (target {', '.join(limits)}: {verdict(met)})"
    print(f"{row.name}\n  {'obswidgets':14}{figures(ours)}{words}", flush=True)
    if row.beside is None:
        return met
    ratio = theirs["seconds"] / ours["seconds"]
    words = f"{ratio:10,.3f} x ours (target {row.least_ratio:.3g}: {verdict(ratio >= row.least_ratio)})"
    met &= ratio >= row.least_ratio
    if row.peer:
        gap = np.abs(np.subtract(theirs["answer"], ours["answer"])).max() / np.abs(ours["answer"]).max()
        words += f"  answers differ by {gap:.0e} ({verdict(gap <= AGREEMENT)})"
        met &= bool(gap <= AGREEMENT)
    print(f"  {row.beside.contestant:14}{figures(theirs)}{words}", flush=True)
    return met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run the rows whose names have these words")
    parser.add_argument("--contestant", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.contestant:
        name, file = options.contestant
        seconds, answer = median_time(IN_PYTHON[name](pd.read_csv(file)))
        print(json.dumps({"seconds": seconds, "megabytes": peak_mb(), "answer": np.array(answer).tolist()}))
        return 0
    met = [hold(row) for row in ROWS if options.only in row.name]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
