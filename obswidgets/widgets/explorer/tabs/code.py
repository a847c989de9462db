"""The Code tab: the result on show in Python, R and SAS."""

from dataclasses import dataclass
from typing import Literal

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display import translate
from obswidgets.display.exports import DATA_FILE, data_csv
from obswidgets.display.markup import Html, note, tag
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.script import python_code
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions

Language = Literal["Python", "R", "SAS"]

_LANGUAGES: tuple[Language, ...] = ("Python", "R", "SAS")
_CAVEATS = {"R": "It needs the packages lmerTest and emmeans.", "SAS": "This code has not been run in SAS."}


@dataclass(frozen=True)
class Script:
    language: Language = "Python"


def _translation(fit: Fit, language: Language) -> str:
    if language == "R":
        return translate.r_code(fit)
    return translate.sas_code(fit)


def _differences(fit: Fit) -> list[Html]:
    items = [tag("li", sentence) for sentence in translate.differences(fit)]
    if not items:
        return []
    return [tag("h3", "Where R and SAS give other numbers"), tag("ul", items, class_="ow-findings")]


class CodeTab(Tab[Script]):
    name = "code"
    label = "Code"
    initial = Script()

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
        downloads = [
            ui.download("code.script", "Download the script"),
            ui.download("code.data", "Download its data"),
        ]
        remark = note(_CAVEATS[own.language], " Put both files in one folder.")
        differences = _differences(scene.fit)
        return {
            "code-language": ui.row(switch, downloads, remark),
            "code": ui.code(_translation(scene.fit, own.language), own.language),
            "code-differences": differences,
        }

    def file(self, own: Script, action: Action, scene: Scene) -> File:
        fit = scene.require_fit("Scripts")
        if action.name == "code.data":
            return File(DATA_FILE, data_csv(fit))
        script = _translation(fit, own.language).encode()
        if own.language == "R":
            return File("analysis.R", script)
        return File("analysis.sas", script)
