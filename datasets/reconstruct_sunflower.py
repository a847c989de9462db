"""Write sunflower_reconstructed.csv: made-up head diameters that return a paper's printed results.

Caliński and Siatkowski (2018, Example 3) print the estimates and stratum variances, but no data.
We take y = Xτ + r with their τ. The residuals r start as seeded noise. They are projected so that
X'V⁻¹r = 0, which makes τ the estimate, and scaled in each stratum until Nelder's equations
‖P_s r‖² = ξ_s tr[P_s(I − H)] hold at the printed variances ξ_s.
"""

import json
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).parent
SEED = 2018


def indicators(labels: pd.Series) -> np.ndarray:
    return pd.get_dummies(labels).to_numpy(dtype=float)


def averaging(labels: pd.Series) -> np.ndarray:
    groups = indicators(labels)
    return groups / groups.sum(axis=0) @ groups.T


def reconstruct() -> pd.DataFrame:
    layout = pd.read_csv(FOLDER / "sunflower_layout.csv", encoding="utf-8")
    printed = json.loads((FOLDER / "printed.json").read_text(encoding="utf-8"))["sunflower_layout"]
    n = len(layout)
    mean = np.full((n, n), 1 / n)
    superblocks = averaging(layout["superblock"])
    blocks = averaging(layout.groupby(["superblock", "block"]).ngroup())
    projectors = {
        "superblock": superblocks - mean,
        "superblock:block": blocks - superblocks,
        "Within": np.eye(n) - blocks,
    }
    strata = [(p, float(printed["stratum_variances"][name])) for name, p in projectors.items()]

    x = indicators(layout["entry"])
    precision = mean + sum(p / variance for p, variance in strata)
    residual_maker = np.eye(n) - x @ np.linalg.solve(x.T @ precision @ x, x.T @ precision)
    targets = [(p, variance * np.trace(p @ residual_maker)) for p, variance in strata]

    # RandomState, because numpy promises that its stream will never change.
    residuals = np.random.RandomState(SEED).standard_normal(n)
    for _ in range(200):
        scaled = sum(p @ residuals * np.sqrt(ss / (residuals @ p @ residuals)) for p, ss in targets)
        residuals = residual_maker @ scaled
    estimates = np.array(printed["estimates"], dtype=float)
    return layout.assign(diameter=(x @ estimates + residuals).round(6))


if __name__ == "__main__":
    path = FOLDER / "sunflower_reconstructed.csv"
    reconstruct().to_csv(path, index=False, encoding="utf-8", lineterminator="\n")
