"""The results as a part of any widget: the host keeps a `Study` and its choices, and passes on actions."""

from dataclasses import dataclass, replace

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.markup import tag
from obswidgets.display.writers.web import table_html
from obswidgets.errors import ObsError, error_words
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions
from obswidgets.widgets.trial.results import controls, downloads, pages, updates
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.results.study import Study
from obswidgets.widgets.trial.results.trait_view import TraitView, findings_list


@dataclass(frozen=True)
class ResultsPart:
    """`prefix` stands before the name of each of its actions and regions."""

    prefix: str = "results."

    @property
    def root(self) -> str:
        """The region that holds all the others. A host places it with `ui.slot`."""
        return self.prefix + "page"

    def handles(self, action: Action) -> bool:
        return action.name.startswith(self.prefix)

    def update(self, study: Study, choices: ResultChoices, action: Action) -> ResultChoices:
        return updates.update(study, choices, replace(action, name=action.name.removeprefix(self.prefix)))

    def fits(self, study: Study, choices: ResultChoices) -> dict[str, Fit]:
        """The analysis of each trait that has one."""
        writeups, _ = study.written_up(choices)
        return {writeup.fit.sample.column: writeup.fit for writeup in writeups}

    def regions(self, study: Study, choices: ResultChoices, step: str = "results") -> Regions:
        """`step` is "results" or "download"."""
        if step == "download":
            sections = pages.download_page(study, choices, self.prefix)
        else:
            sections = {"chooser": pages.trait_chooser(study, choices, self.prefix)}
            sections |= self._results(study, choices)
        named = {self.prefix + name: content for name, content in sections.items()}
        return {self.root: tag("div", [ui.slot(name) for name in named], class_="ow-results"), **named}

    def _results(self, study: Study, choices: ResultChoices) -> dict[str, object]:
        trait = study.trait_on_show(choices)
        if trait is None:
            return pages.overview(study, choices, self.prefix)
        settings: list[object] = [controls.trait_controls(trait, choices.of(trait), self.prefix)]
        try:
            sections = TraitView(study.writeup(trait, choices), choices, self.prefix).sections()
        except ObsError as error:
            reason = tag("p", f"{trait} was not analysed. {error_words(error, 'app')}")
            sections = {"findings": tag("div", reason, class_="ow-warnings", role="note")}
        else:
            settings.append(ui.download(self.prefix + "document", "This trait for Word", ".docx", trait))
        return {"settings": ui.row(settings), **sections}

    def static(self, study: Study, choices: ResultChoices) -> object:
        """What a reader with no kernel sees."""
        writeups, background = study.written_up(choices)
        parts: list[object] = []
        for trait, reason in background.failures.items():
            parts.append(tag("p", f"{trait} was not analysed. {reason}"))
        for writeup in writeups:
            parts += [tag("h3", writeup.names.label), findings_list(writeup)]
            parts += [tag("p", warning) for warning in writeup.names.printed(writeup.warnings)]
            parts += [table_html(table) for table in writeup.tests]
        return parts

    def file(self, study: Study, choices: ResultChoices, action: Action) -> File:
        """The actions are "figures", "figure" for a trait and a term, and "document" for a trait or all."""
        name = action.name.removeprefix(self.prefix)
        if name == "figures":
            return downloads.all_figures(study, choices)
        if name == "figure":
            trait = updates.trait_of(study, choices, action)
            return downloads.figure_file(
                study, choices, trait, action.key[1], action.choice(downloads.FIGURES)
            )
        suffix = action.choice(downloads.DOCUMENTS)
        if action.key is None:
            return downloads.document_file(study, choices, suffix)
        return downloads.document_file(study, choices, suffix, updates.trait_of(study, choices, action))
