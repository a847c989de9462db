"""Python that reproduces the trial on show."""

from obswidgets.design.catalogue.entries import designs
from obswidgets.design.layout.columns import column
from obswidgets.widgets.explorer.trial import GIVEN_DATA, SIMULATED_MEAN, Trial


def _sizes(trial: Trial) -> list[str]:
    return [
        repr(dict(trial.levels)),
        *([f"replicates={trial.replicates}"] if trial.replicates > 1 or trial.recipe else []),
    ]


def _simulation(trial: Trial) -> list[str]:
    variances, counts = trial.truth
    effects = ", ".join(f"{name!r}: np.linspace(-1, 1, {count})" for name, count in counts.items())
    arguments = [
        repr(trial.recipe) if trial.recipe and not trial.source else f"ow.{trial.origin!r}",
        *(["data"] if trial.source else _sizes(trial)),
        f"components={variances!r}",
        *([f"effects={{{effects}}}"] if effects else []),
        f"mean={SIMULATED_MEAN}",
        f"seed={trial.seed}",
        *([f"response={trial.response!r}"] if trial.response != "y" else []),
    ]
    return ["data = ow.simulate(", *(f"    {argument}," for argument in arguments), ")"]


def data_code(trial: Trial) -> list[str]:
    """Lines that make `data`; none if the plots are only counts."""
    lines = [trial.source.code or GIVEN_DATA] if trial.source else []
    if trial.numbers == "simulated":
        lines += _simulation(trial)
    elif not trial.source and trial.recipe and designs[trial.recipe].build:
        lines.append(f"data = ow.designs[{trial.recipe!r}].layout({', '.join(_sizes(trial))})")
    if trial.lost:
        label = repr(column(trial.whole, trial.response).name)
        lines.append(f"lost = np.isin(np.arange(len(data)), {sorted(trial.lost)})")
        lines += ["data = data.copy()", f"data[{label}] = data[{label}].mask(lost)"]
    return lines


def python_code(trial: Trial) -> str:
    """A script that ends with the explorer's result in `result`."""
    data = data_code(trial)
    options = [f"quasi={trial.quasi!r}"] if trial.quasi != "sum" else []
    if trial.response:
        options += [f"df={trial.df!r}"] if trial.df != "satterthwaite" else []
        options += [f"transform={trial.transform!r}"] if trial.transform else []
        call = f"ow.anova({', '.join(['data', repr(trial.response), 'design', *options])})"
    else:
        call = f"ow.skeleton({', '.join(['design', *(['data'] if data else _sizes(trial)), *options])})"
    imports = ["import numpy as np"] * any("np." in line for line in data) + ["import obswidgets as ow", ""]
    return "\n".join([*imports, *data, f"design = ow.{trial.design!r}", f"result = {call}", "result"])
