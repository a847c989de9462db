"""The results as a part of any widget."""

from dataclasses import dataclass, replace

from obswidgets.display.markup import tag
from obswidgets.display.report.document import Report
from obswidgets.display.report.methods import ADJUSTMENTS
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.results.study import Study


@dataclass(frozen=True)
class ResultsPart:
    prefix: str = "results."

    @property
    def root(self) -> str:
        return self.prefix + "page"

    def handles(self, action: Action) -> bool:
        return action.name.startswith(self.prefix)

    def update(self, study: Study, choices: ResultChoices, action: Action) -> ResultChoices:
        return replace(choices, adjust=action.choice(ADJUSTMENTS))

    def regions(self, study: Study, choices: ResultChoices, step: str = "results") -> Regions:
        if step == "download":
            buttons = [ui.download(self.prefix + "tables", trait, key=trait) for trait in study.traits]
            return {self.root: ui.row(buttons)}
        return {self.root: self.static(study, choices)}

    def static(self, study: Study, choices: ResultChoices) -> object:
        return [[tag("h3", trait), study.fit(trait)] for trait in study.traits]

    def file(self, study: Study, choices: ResultChoices, action: Action) -> File:
        return File("tables.xlsx", Report(study.fit(action.key), adjust=choices.adjust).content(".xlsx"))
