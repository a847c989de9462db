"""The Code tab: the result on show in Python, R and SAS."""

from dataclasses import dataclass
from typing import Literal

from obswidgets.display import translate
from obswidgets.display.exports import DATA_FILE, data_csv
from obswidgets.display.markup import note, tag
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.script import python_code
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions

_LANGUAGES: tuple[Literal["Python", "R", "SAS"], ...] = ("Python", "R", "SAS")
_CAVEATS = {"R": "It needs the packages lmerTest and emmeans.", "SAS": "This code has not been run in SAS."}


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
