"""One Python contestant on one data file, in a process of its own. Prints a line of JSON.

python -m benchmarks.runner CONTESTANT FILE
"""

import json
import statistics
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
import pandas as pd

import obswidgets as ow
from benchmarks import cases
from benchmarks.student import peak_mb
from obswidgets.planning.simulation.trials import Trials
from obswidgets.planning.simulation.truth import read_truth

TERMS = ["variety", "nitrogen", "variety:nitrogen"]


def median_time(work: Callable[[], object]) -> tuple[float, object]:
    """As peers.R times: repeat for two seconds, and leave out the first run if there are others."""
    taken: list[float] = []
    while sum(taken) < 2 and len(taken) < 200:
        start = time.perf_counter()
        result = work()
        taken.append(time.perf_counter() - start)
    return statistics.median(taken[1:] or taken), result


def ours(data: pd.DataFrame) -> Callable[[], object]:
    if "entry" in data:
        return lambda: ow.direct_anova(data, "y", cases.RESOLVABLE).table["F"].to_numpy()[:1]
    if "y0" in data:
        layout = data[list(cases.OATS)]
        y = np.ascontiguousarray(data.drop(columns=list(cases.OATS)))

        def many() -> object:
            skeleton = ow.skeleton(cases.SPLIT_PLOT, layout)
            truth = read_truth(skeleton.terms, cases.COMPONENTS, cases.EFFECTS)
            return Trials(skeleton, truth, y).F[TERMS].to_numpy().mean(axis=0)

        return many

    def work() -> object:
        table = ow.anova(data, "y", cases.SPLIT_PLOT).table
        return table["F"].to_numpy()[table["source"].to_numpy() != "Residual"]

    return work


def mixedlm(data: pd.DataFrame) -> Callable[[], object]:
    import statsmodels.formula.api as smf

    warnings.simplefilter("ignore")
    if "entry" in data:
        fixed = "C(entry, Sum)"
        top = "replicate"
        inner = "block"
        sizes = [data["entry"].nunique() - 1]
    else:
        fixed = "C(variety, Sum) * C(nitrogen, Sum)"
        top = "block"
        inner = "variety"
        sizes = [2, 3, 6]

    def work() -> object:
        within = {inner: f"0 + C({inner})"}
        fit = smf.mixedlm(f"y ~ {fixed}", data, groups=top, re_formula="1", vc_formula=within).fit()
        beta = fit.fe_params.to_numpy()
        covariance = fit.cov_params().to_numpy()
        terms = np.split(np.arange(1, len(beta)), np.cumsum(sizes)[:-1])
        ratios = []
        for term in terms:
            wald = beta[term] @ np.linalg.solve(covariance[np.ix_(term, term)], beta[term])
            ratios.append(wald / len(term))
        return ratios

    return work


def sweeps(data: pd.DataFrame) -> Callable[[], object]:
    """The floor: five group means by bincount, subtracted. The groups' codes and sizes are given."""
    block, variety, nitrogen = (data[name].to_numpy() - 1 for name in cases.OATS)
    groups = [block, variety, 3 * block + variety, nitrogen, 4 * variety + nitrogen]
    sizes = [np.bincount(codes) for codes in groups]
    y = data["y"].to_numpy()

    def work() -> object:
        rest = y
        for codes, size in zip(groups, sizes, strict=True):
            rest = rest - (np.bincount(codes, rest) / size)[codes]
        return []

    return work


if __name__ == "__main__":
    if sys.platform == "linux":
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))  # As R_MAX_VSIZE does for R.
    contestant = {"obswidgets": ours, "MixedLM": mixedlm, "five sweeps": sweeps}[sys.argv[1]]
    seconds, f = median_time(contestant(pd.read_csv(sys.argv[2])))
    print(json.dumps({"seconds": seconds, "megabytes": peak_mb(), "F": np.array(f).tolist()}))
