"""The simulated trials that the benchmarks analyse. Labels are integers."""

import numpy as np
import pandas as pd

import obswidgets as ow

SPLIT_PLOT = ow.Design("variety*nitrogen", units="block/variety")
RESOLVABLE = ow.Design("entry", units="replicate/block")
COMPONENTS = {"block": 200, "block:variety": 100, "Within": 180}
EFFECTS = {"variety": [-1, 0, 1], "nitrogen": [-2, -1, 1, 2]}
OATS = {"block": 6, "variety": 3, "nitrogen": 4}


def split_plot(plots: int, missing: float = 0.0) -> pd.DataFrame:
    """Yates's 3 varieties and 4 nitrogen rates, in as many blocks as make about this many plots."""
    data = ow.simulate(SPLIT_PLOT, OATS | {"block": round(plots / 12)}, COMPONENTS, EFFECTS, seed=1)
    lost = np.random.default_rng(1).permutation(len(data))[: round(missing * len(data))]
    data.attrs = {}
    return data.drop(lost).reset_index(drop=True)


def resolvable(entries: int) -> pd.DataFrame:
    """Three replicates, each cut at random into blocks of ten."""
    rng = np.random.default_rng(1)
    place = np.arange(3 * entries)
    entry = np.concatenate([rng.permutation(entries) for _ in range(3)])
    y = rng.normal(size=entries)[entry] + 3 * (place // entries) + rng.normal(size=len(place))
    y += rng.normal(size=len(place) // 10)[place // 10]
    return pd.DataFrame(
        {"replicate": place // entries, "block": place % entries // 10, "entry": entry, "y": y}
    )


def many_responses(trials: int) -> pd.DataFrame:
    """The oats layout, and a column for each simulated trial."""
    drawn = ow.simulate(SPLIT_PLOT, OATS, COMPONENTS, EFFECTS, seed=1, trials=trials)
    return drawn.layout.join(pd.DataFrame(drawn.y).add_prefix("y"))


def series(sites: int, entries: int) -> pd.DataFrame:
    """Two complete replicates at each site, with a tenth of the plots lost."""
    rng = np.random.default_rng(1)
    site, rep, entry = np.indices((sites, 2, entries)).reshape(3, -1)
    y = 2 * rng.normal(size=sites)[site] + 0.5 * rng.normal(size=(sites, 2))[site, rep]
    y += rng.normal(size=entries)[entry] + 0.7 * rng.normal(size=(sites, entries))[site, entry]
    y += rng.normal(size=len(y))
    kept = np.sort(rng.permutation(len(y))[len(y) // 10 :])
    return pd.DataFrame({"site": site, "rep": rep, "entry": entry, "y": y}).iloc[kept]
