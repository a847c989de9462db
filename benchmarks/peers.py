"""obswidgets and its peers on the same data: times, ratios, peak memory, and whether the F ratios agree.

python -m benchmarks.peers [--patience SECONDS] [--only WORDS]
"""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import cases
from benchmarks.verdicts import verdict

RSCRIPT = os.environ.get("RSCRIPT") or shutil.which("Rscript")
# aov is exact. The others stop their searches early, MixedLM very early.
TOLERANCES = {"aov": 1e-8, "lmer": 1e-3, "MixedLM": 2e-2}
EVERY_PEER = dict.fromkeys(["aov", "lmer", "MixedLM"], 100.0)
# To three digits, this many seconds would print as 1e+03 ms.
ROUNDS_TO_A_SECOND = 0.9995


@dataclass(frozen=True)
class Race:
    """`peers` gives the least ratio of each peer's time to ours; None where there is no target."""

    name: str
    data: Callable[[], pd.DataFrame]
    peers: dict[str, float | None]


RACES = [
    Race("split-plot, 72 plots", partial(cases.split_plot, 72), {"aov": 1, "lmer": 10, "MixedLM": None}),
    *(Race(f"split-plot, {n:,} plots", partial(cases.split_plot, n), EVERY_PEER) for n in (10**4, 10**5)),
    Race("split-plot, 1,000,000 plots", partial(cases.split_plot, 10**6), {"five sweeps": 1 / 5}),
    *(
        Race(f"incomplete blocks, {n:,} entries", partial(cases.resolvable, n), {"lmer": 10, "MixedLM": None})
        for n in (500, 2000)
    ),
    *(
        Race(f"5% missing, {n:,} plots", partial(cases.split_plot, n, 0.05), {"lmer": 10, "MixedLM": None})
        for n in (10**4, 10**5)
    ),
    Race("10,000 oats trials", partial(cases.many_responses, 10_000), {"aov": 10}),
]


def run(contestant: str, file: Path, patience: float) -> dict | str:
    """Seconds, megabytes and F ratios, or why there are none."""
    command = [sys.executable, "-m", "benchmarks.runner"]
    if contestant in ("aov", "lmer"):
        if not RSCRIPT:
            return "not run: no Rscript"
        command = [RSCRIPT, str(Path(__file__).with_name("peers.R"))]
    one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "R_MAX_VSIZE": "8Gb"}
    try:
        done = subprocess.run(
            [*command, contestant, str(file)], capture_output=True, timeout=patience, env=one_thread
        )
    except subprocess.TimeoutExpired:
        return f"stopped after {patience:g} s"
    if done.returncode:
        said = done.stderr.decode(errors="replace")
        if "memory" in said.lower():
            return "needs over 8 GB"
        return f"not run: {said.strip().splitlines()[-1]}"
    return json.loads(done.stdout.splitlines()[-1])


def figures(result: dict) -> str:
    seconds = result["seconds"]
    time = f"{seconds:.3g} s"
    if seconds < ROUNDS_TO_A_SECOND:
        time = f"{1000 * seconds:.3g} ms"
    return f"{time:>10}{result['megabytes']:8.0f} MB"


def judge_speed(ratio: float, target: float | None) -> tuple[bool, str]:
    """Whether we are fast enough, and words that say so."""
    if target is None:
        return True, ""
    fast = ratio >= target
    return fast, f"(target {target:g}: {verdict(fast)})"


def judge_answers(peer: str, theirs: list[float], ours: list[float]) -> tuple[bool, str]:
    """Whether the F ratios agree, and words that say so."""
    if not theirs:
        return True, ""
    gap = np.abs(np.divide(theirs, ours) - 1).max()
    if gap <= TOLERANCES[peer]:
        return True, f"F agrees to {gap:.0e}"
    return False, f"F DIFFERS to {gap:.0e}"


def hold(race: Race, file: Path, patience: float) -> bool:
    """Print one race, and say whether its targets were met and its answers agree."""
    race.data().to_csv(file, index=False)
    ours = run("obswidgets", file, max(patience, 60))
    if isinstance(ours, str):
        raise RuntimeError(f"{race.name}: {ours}")
    print(f"{race.name}\n  {'obswidgets':12}{figures(ours)}", flush=True)
    met = True
    for peer, target in race.peers.items():
        theirs = run(peer, file, patience)
        if isinstance(theirs, str):
            print(f"  {peer:12}  {theirs}", flush=True)
            if target is not None:
                # A peer that was stopped has lost only if it was given long enough to meet its target.
                met &= not theirs.startswith("not run") and patience >= target * ours["seconds"]
            continue
        ratio = theirs["seconds"] / ours["seconds"]
        fast, speed = judge_speed(ratio, target)
        agree, answer = judge_answers(peer, theirs["F"], ours["F"])
        print(f"  {peer:12}{figures(theirs)}{ratio:10,.2f} x ours {speed:22}{answer}", flush=True)
        met &= fast and agree
    return met


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--patience", type=float, default=60, help="seconds before a peer is stopped")
    parser.add_argument("--only", default="", help="run the races whose names have these words")
    options = parser.parse_args(arguments)
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder) / "data.csv"
        met = [hold(race, file, options.patience) for race in RACES if options.only in race.name]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
