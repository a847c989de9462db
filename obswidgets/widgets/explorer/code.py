"""The Code tab: the result on show in Python, R and SAS."""

from dataclasses import dataclass
from typing import Literal

from obswidgets.design.catalogue import designs
from obswidgets.design.columns import column
from obswidgets.display import translate
from obswidgets.display.exports import DATA_FILE, data_csv
from obswidgets.display.markup import note, tag
from obswidgets.widgets import controls as ui
from obswidgets.widgets.actions import Action, File
from obswidgets.widgets.explorer.tab import Scene, Tab
from obswidgets.widgets.explorer.trial import GIVEN_DATA, SIMULATED_MEAN, Trial
from obswidgets.widgets.page import Regions

_LANGUAGES: tuple[Literal["Python", "R", "SAS"], ...] = ("Python", "R", "SAS")
_CAVEATS = {"R": "It needs the packages lmerTest and emmeans.", "SAS": "This code has not been run in SAS."}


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


@dataclass(frozen=True)
class Script:
    language: Literal["Python", "R", "SAS"] = "Python"


class CodeTab(Tab[Script]):
    name, label, initial = "code", "Code", Script()

    def update(self, own: Script, action: Action, scene: Scene) -> Script:
        return Script(action.choice(_LANGUAGES))

    def view(self, own: Script, scene: Scene) -> Regions:
        switch = ui.radio("code.language", "Language", _LANGUAGES, own.language, show_label=False)
        if own.language == "Python":
            remark = note("The explorer holds the same result: after e = ow.explore(), it is e.result.")
            return {
                "code-language": ui.row(switch),
                "code": [ui.code(python_code(scene.trial), "Python"), remark],
            }
        if scene.fit is None:
            advice = f"{own.language} needs a response. Under Data, choose a data set or simulated data."
            return {"code-language": ui.row(switch), "code": note(advice)}
        files = (
            ui.download("code.script", "Download the script"),
            ui.download("code.data", "Download its data"),
        )
        remark = note(_CAVEATS[own.language], " Put both files in one folder.")
        differences = [tag("li", sentence) for sentence in translate.differences(scene.fit)]
        return {
            "code-language": ui.row(switch, files, remark),
            "code": ui.code(_script(own, scene), own.language),
            "code-differences": bool(differences)
            and [
                tag("h3", "Where R and SAS give other numbers"),
                tag("ul", differences, class_="ow-findings"),
            ],
        }

    def file(self, own: Script, action: Action, scene: Scene) -> File:
        if action.name == "code.data":
            return File(DATA_FILE, data_csv(scene.require_fit("Scripts")))
        return File("analysis.R" if own.language == "R" else "analysis.sas", _script(own, scene).encode())


def _script(own: Script, scene: Scene) -> str:
    return (translate.r_code if own.language == "R" else translate.sas_code)(scene.require_fit("Scripts"))
