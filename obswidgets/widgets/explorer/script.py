"""Python that reproduces the trial on show."""

from obswidgets.analysis.fits.options import Options
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.layout.columns import column
from obswidgets.widgets.explorer.source import GIVEN_DATA
from obswidgets.widgets.explorer.trial import SIMULATED_MEAN, Trial


def _size_arguments(trial: Trial) -> list[str]:
    arguments = [repr(dict(trial.levels))]
    if trial.replicates > 1 or trial.recipe:
        arguments.append(f"replicates={trial.replicates}")
    return arguments


def _simulation_lines(trial: Trial) -> list[str]:
    if trial.source:
        arguments = [f"ow.{trial.origin!r}", "data"]
    elif trial.recipe:
        arguments = [repr(trial.recipe), *_size_arguments(trial)]
    else:
        arguments = [f"ow.{trial.origin!r}", *_size_arguments(trial)]

    arguments.append(f"components={trial.truth.variances!r}")
    effects = [f"{name!r}: np.linspace(-1, 1, {count})" for name, count in trial.truth.effect_levels.items()]
    if effects:
        arguments.append("effects={" + ", ".join(effects) + "}")
    arguments.append(f"mean={SIMULATED_MEAN}")
    arguments.append(f"seed={trial.seed}")
    if trial.response != "y":
        arguments.append(f"response={trial.response!r}")

    indented = [f"    {argument}," for argument in arguments]
    return ["data = ow.simulate(", *indented, ")"]


def _losing_lines(trial: Trial) -> list[str]:
    label = column(trial.intact_data, trial.response).name
    return [
        f"lost = np.isin(np.arange(len(data)), {sorted(trial.lost)})",
        "data = data.copy()",
        f"data[{label!r}] = data[{label!r}].mask(lost)",
    ]


def data_code(trial: Trial) -> list[str]:
    """Lines that make `data`; none if the plots are only counts."""
    lines = []
    if trial.source:
        lines.append(trial.source.code or GIVEN_DATA)
    if trial.numbers == "simulated":
        lines += _simulation_lines(trial)
    elif not trial.source and trial.recipe and designs[trial.recipe].build:
        sizes = ", ".join(_size_arguments(trial))
        lines.append(f"data = ow.designs[{trial.recipe!r}].layout({sizes})")
    if trial.lost:
        lines += _losing_lines(trial)
    return lines


def _anova_call(trial: Trial) -> str:
    arguments = ["data", repr(trial.response), "design"]
    for name, value in Options(**trial.options).given(*trial.options).items():
        arguments.append(f"{name}={value!r}")
    if trial.transform:
        arguments.append(f"transform={trial.transform!r}")
    return f"ow.anova({', '.join(arguments)})"


def _skeleton_call(trial: Trial, has_data: bool) -> str:
    arguments = ["design"]
    if has_data:
        arguments.append("data")
    else:
        arguments += _size_arguments(trial)
    if trial.quasi != "sum":
        arguments.append(f"quasi={trial.quasi!r}")
    return f"ow.skeleton({', '.join(arguments)})"


def python_code(trial: Trial) -> str:
    """A script that ends with the explorer's result in `result`."""
    data_lines = data_code(trial)
    lines = []
    if any("np." in line for line in data_lines):
        lines.append("import numpy as np")
    lines += ["import obswidgets as ow", ""]
    lines += data_lines
    lines.append(f"design = ow.{trial.design!r}")
    if trial.response:
        lines.append(f"result = {_anova_call(trial)}")
    else:
        lines.append(f"result = {_skeleton_call(trial, has_data=bool(data_lines))}")
    lines.append("result")
    return "\n".join(lines)
