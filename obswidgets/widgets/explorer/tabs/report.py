"""The Report tab: the analysis on show, written up and ready to download."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath

from obswidgets.data.bundled import DATASETS
from obswidgets.display.markup import note, tag
from obswidgets.display.report.document import Report
from obswidgets.display.report.methods import ADJUSTMENTS
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.script import python_code
from obswidgets.widgets.explorer.state import DATA_TAB, State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.your_data.intake import Intake
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions

_TABLES = {".xlsx": "Excel", ".csv": "CSV", ".tex": "LaTeX"}
_LETTERS = {
    name: "none (LSD)" if name == "none" else words.split("'")[0] for name, words in ADJUSTMENTS.items()
}


@dataclass(frozen=True)
class Wishes:
    title: str = ""
    adjust: str = "tukey"


def _origin(trial: Trial) -> str:
    if trial.numbers == "simulated" or not trial.source:
        return f"Simulated data (seed {trial.seed})."
    if trial.source.bundled:
        facts = DATASETS[trial.source.name]
        return f"{facts.title}. Source: {facts.source}."
    return f"From {trial.source.name}."


def _is_another(state: State) -> bool:
    """Whether the user has begun on a table of their own, and this trial could be taken for it."""
    begun = state.offered is not None or state.tabs.get(DATA_TAB, Intake()).opened is not None
    return begun and state.own is None


def _report(wishes: Wishes, scene: Scene) -> Report:
    trial, fit = scene.trial, scene.require_fit("Reports")
    adjust = wishes.adjust if wishes.adjust in ADJUSTMENTS else Wishes.adjust
    return Report(fit, wishes.title, adjust, trial.words, _origin(trial), python_code(trial))


class ReportTab(Tab[Wishes]):
    name, label, initial = "report", "Report", Wishes()

    def update(self, own: Wishes, action: Action, scene: Scene) -> Wishes:
        if action.name == "report.title":
            return replace(own, title=str(action.value).strip()[:300])
        return replace(own, adjust=action.choice(ADJUSTMENTS))

    def view(self, own: Wishes, scene: Scene) -> Regions:
        report = _report(own, scene)
        whole = ui.button("report.save", "Download the report", ".html", primary=True, data_download=True)
        tables = [ui.download("report.save", label, suffix) for suffix, label in _TABLES.items()]
        return {
            "report-whose": _is_another(scene.state)
            and tag("p", tag("mark", "Not your data"), " To report on yours, press Analyse under Your data."),
            "report-files": [
                ui.row(
                    whole,
                    tag("span", tag("span", "Its tables as", class_="ow-label"), tables, class_="ow-control"),
                    ui.text("report.title", "Title", own.title, size=22, placeholder=report.title),
                    ui.select("report.adjust", "Adjustment", _LETTERS, own.adjust),
                ),
                note(
                    "One page that needs no internet: design, notes, tables, charts, methods, code and data."
                ),
            ],
            "report-findings": bool(report.findings)
            and [
                tag("h3", "Tests"),
                tag("ul", [tag("li", x) for x in report.findings], class_="ow-findings"),
            ],
            "report-methods": [
                tag("h3", "A draft of the methods"),
                tag("div", ui.code(report.methods, "Methods"), class_="ow-prose"),
            ],
        }

    def file(self, own: Wishes, action: Action, scene: Scene) -> File:
        suffix, trial = action.choice([".html", *_TABLES]), scene.trial
        name = PurePath(trial.source.name).stem if trial.source and trial.numbers == "real" else "simulated"
        stem = re.sub(r"\W+", "_", f"{name} {trial.response}")[:80].strip("_")
        kind = "report" if suffix == ".html" else "tables"
        return File(f"{stem}_{kind}{suffix}", _report(own, scene).content(suffix))
