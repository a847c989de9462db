"""The Report tab: the analysis on show, written up and ready to download."""

import re
from dataclasses import dataclass, replace
from pathlib import PurePath
from typing import cast

from obswidgets.data.bundled import DATASETS
from obswidgets.display.exports import analysis_code, data_csv
from obswidgets.display.markup import Html, note, tag
from obswidgets.display.report.document import Report
from obswidgets.display.report.methods import ADJUSTMENTS
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.script import python_code
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.means.pair import Choice
from obswidgets.widgets.explorer.tabs.your_data import DataTab
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions

_TABLE_FORMATS = {".docx": "Word", ".xlsx": "Excel", ".csv": "CSV", ".tex": "LaTeX"}
_LONGEST_TITLE = 300
_LONGEST_FILE_STEM = 80


@dataclass(frozen=True)
class ReportOptions:
    title: str = ""
    adjust: str = "tukey"


def _adjustment_menu(chosen: str) -> Html:
    """Each adjustment goes by its author's name, which stands before the apostrophe in its full name."""
    labels = {name: full_name.split("'")[0] for name, full_name in ADJUSTMENTS.items()}
    labels["none"] = "none (LSD)"
    return ui.select("report.adjust", "Adjustment", labels, chosen)


def _origin(trial: Trial) -> str:
    if trial.numbers == "simulated" or not trial.source:
        return f"Simulated data (seed {trial.seed})."
    if trial.dataset:
        facts = DATASETS[trial.dataset]
        return f"{facts.title}. Source: {facts.source}."
    return f"From {trial.source.name}."


def _report(options: ReportOptions, scene: Scene) -> Report:
    if scene.state.shows_own and DataTab().state_in(scene.state).is_ahead:
        raise ObsError(
            "Your table has changed since it was analysed, so a report would be on the old one. Press "
            "Analyse under Your data."
        )
    trial = scene.trial
    fit = scene.require_fit("Reports")
    adjust = options.adjust
    if adjust not in ADJUSTMENTS:
        adjust = ReportOptions.adjust
    return Report(fit, options.title, adjust, trial.words, _origin(trial), python_code(trial), _within(scene))


def _means_choice(scene: Scene) -> Choice:
    return cast(Choice, scene.state.tabs.get("means", Choice()))


def _within(scene: Scene) -> str:
    """The report's letters are made within the same factor as those under Means."""
    return _means_choice(scene).within


def _about_letters(options: ReportOptions, scene: Scene) -> Html:
    """Dunnett's method gives no letters, and work saved by an earlier release may hold two methods."""
    if _means_choice(scene).adjust != options.adjust:
        return tag("p", tag("mark", "Other letters"), " Means shows another adjustment than the report's.")
    words = "Its letters are those under Means"
    if _within(scene) in scene.trial.design.factors:
        words += f", within each {_within(scene)}"
    return note(f"{words}.")


def _not_your_data(state: State) -> Html | None:
    """A warning if the user has begun on a table of their own, and this trial could be taken for it."""
    begun = state.offered is not None or DataTab().state_in(state).steps.project is not None
    if not begun or state.own is not None:
        return None
    return tag("p", tag("mark", "Not your data"), " To report on yours, press Analyse under Your data.")


def _downloads(options: ReportOptions, report: Report) -> list[Html]:
    tables = [ui.download("report.save", label, suffix) for suffix, label in _TABLE_FORMATS.items()]
    row = ui.row(
        ui.button("report.save", "Download the report", ".html", primary=True, data_download=True),
        tag("span", tag("span", "Its tables as", class_="ow-label"), tables, class_="ow-control"),
        ui.text("report.title", "Title", options.title, size=22, placeholder=report.title),
        _adjustment_menu(options.adjust),
    )
    contents = note("One page that needs no internet: design, notes, tables, charts, methods, code and data.")
    return [row, contents]


def _findings(report: Report) -> list[Html]:
    if not report.findings:
        return []
    items = [tag("li", finding) for finding in report.findings]
    return [tag("h3", "Tests"), tag("ul", items, class_="ow-findings")]


def _file_stem(trial: Trial, response: str, letters: str) -> str:
    """The data, the response on its scale and the letters, in characters that any file system takes."""
    data_name = "simulated"
    if trial.source and trial.numbers == "real":
        data_name = PurePath(trial.source.name).stem
    stem = re.sub(r"\W+", "_", f"{data_name} {response} {letters}")
    return stem[:_LONGEST_FILE_STEM].strip("_")


def with_adjustment(scene: Scene, adjust: str) -> State:
    """Means and Report share one choice, so that the letters on the screen are those downloaded."""
    state = scene.state.with_tab("means", replace(_means_choice(scene), adjust=adjust))
    if adjust not in ADJUSTMENTS:
        return state
    return state.with_tab("report", replace(ReportTab().state_in(state), adjust=adjust))


def _letters_in_name(options: ReportOptions, scene: Scene) -> str:
    """Empty for the usual letters."""
    words = []
    if options.adjust != ReportOptions.adjust:
        words.append("lsd" if options.adjust == "none" else options.adjust)
    if _within(scene) in scene.trial.design.factors:
        words += ["within", _within(scene)]
    return " ".join(words)


class ReportTab(Tab[ReportOptions]):
    name = "report"
    label = "Report"
    initial = ReportOptions()

    def update(self, own: ReportOptions, action: Action, scene: Scene) -> ReportOptions | State:
        if action.name == "report.title":
            return replace(own, title=str(action.value).strip()[:_LONGEST_TITLE])
        return with_adjustment(scene, action.choice(ADJUSTMENTS))

    def view(self, own: ReportOptions, scene: Scene) -> Regions:
        report = _report(own, scene)
        return {
            "report-whose": _not_your_data(scene.state),
            "report-files": _downloads(own, report),
            "report-letters": _about_letters(own, scene),
            "report-findings": _findings(report),
            "report-methods": [
                tag("h3", "A draft of the methods"),
                tag("div", ui.code(report.methods, "Methods"), class_="ow-prose"),
            ],
        }

    def file(self, own: ReportOptions, action: Action, scene: Scene) -> File:
        suffix = action.choice([".html", *_TABLE_FORMATS])
        report = _report(own, scene)
        content = report.content(suffix)
        fit = scene.require_fit("Reports")
        stem = _file_stem(scene.trial, fit.response, _letters_in_name(own, scene))
        stem += "_" + analysis_code(data_csv(fit), report.python.encode("utf-8", "replace"))
        if suffix == ".html":
            return File(f"{stem}_report.html", content)
        return File(f"{stem}_tables{suffix}", content)
