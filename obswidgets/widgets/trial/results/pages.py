"""The pages that concern all the traits at once: their overview, and the downloads."""

from collections.abc import Sequence

from obswidgets.display.markup import Html, note, scrolling, tag
from obswidgets.display.writers.web import table_html
from obswidgets.display.writeup.document import methods_paragraph, usual_title
from obswidgets.display.writeup.overview import means_overview, tests_overview
from obswidgets.display.writeup.trait import TraitWriteup
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.trial.results import controls
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.results.downloads import DOCUMENTS
from obswidgets.widgets.trial.results.study import Study
from obswidgets.widgets.trial.results.trait_view import findings_list

# With more traits than this, a menu takes the place of the tabs, and each has its findings on its own page.
_MOST_TABS = 12
_CONTENTS = {
    ".docx": "Findings, tables, figures and methods, ready to paste into a thesis.",
    ".xlsx": "The tables, with a sheet for each trait. Numbers look rounded, but keep their full precision.",
    ".tex": "Findings, tables and methods.",
    ".html": "All of it on one page that needs no internet.",
}


def trait_chooser(study: Study, choices: ResultChoices, prefix: str) -> Html | None:
    if len(study.traits) == 1:
        return None
    labels: dict[str | None, str] = {None: "All traits"}
    labels |= {trait: choices.of(trait).title or trait for trait in study.traits}
    shown = study.trait_on_show(choices)
    if len(study.traits) > _MOST_TABS:
        return ui.select(prefix + "show", "Show", labels, shown)
    return ui.tabs(prefix + "show", "Traits", labels, shown)


def _failures(failures: dict[str, str]) -> Html | None:
    if not failures:
        return None
    reasons = [tag("p", f"{trait} was not analysed. {reason}") for trait, reason in failures.items()]
    return tag("div", reasons, class_="ow-warnings", role="note")


def _settings(study: Study, choices: ResultChoices, prefix: str) -> Html:
    header = tag(
        "tr", [tag("th", name, scope="col") for name in ("Column", "Title", "Unit", "Transformation")]
    )
    rows = []
    for trait in study.traits:
        boxes = controls.trait_controls(trait, choices.of(trait), prefix, in_table=True)
        rows.append(tag("tr", tag("th", trait, scope="row"), [tag("td", box) for box in boxes]))
    table = tag("table", tag("thead", header), tag("tbody", rows), class_="ow-results-settings")
    return scrolling("Titles, units and transformations", table)


def _findings(writeups: Sequence[TraitWriteup], prefix: str) -> list[object]:
    """A warning that holds for every trait is given once, above them."""
    shared = list(writeups[0].warnings)
    for writeup in writeups[1:]:
        shared = [warning for warning in shared if warning in writeup.warnings]
    briefs = [_in_brief(writeup, shared, prefix) for writeup in writeups]
    return [tag("h3", "Findings"), notes_view.warnings(shared), briefs]


def _in_brief(writeup: TraitWriteup, said: Sequence[str], prefix: str) -> Html:
    more = ui.button(prefix + "show", "Tests, means and checks", writeup.fit.sample.column)
    heading = ui.row(tag("h4", writeup.names.label), more)
    its_own = [warning for warning in writeup.warnings if warning not in said]
    cautions = [notes_view.warnings(its_own)]
    if writeup.checks.failed:
        cautions.append(note("A check of the assumptions raised a doubt. See Tests, means and checks."))
    return tag("div", heading, findings_list(writeup), cautions)


def overview(study: Study, choices: ResultChoices, prefix: str) -> dict[str, object]:
    writeups, background = study.written_up(choices)
    sections: dict[str, object] = {
        "settings": [_settings(study, choices, prefix), _failures(dict(background.failures))]
    }
    if not writeups:
        return sections
    if len(study.traits) <= _MOST_TABS:
        sections["findings"] = _findings(writeups, prefix)
    advice = note("Open each trait before you report it: its notes and its checks are there.")
    sections["tests"] = [
        tag("h3", "Tests"),
        [table_html(table) for table in tests_overview(writeups)],
        advice,
    ]
    means = [table_html(table) for table in means_overview(writeups)]
    if means:
        sections["means"] = [tag("h3", "Means"), ui.row(controls.letter_method(choices, prefix)), means]
    return sections


def download_page(study: Study, choices: ResultChoices, prefix: str) -> dict[str, object]:
    writeups, background = study.written_up(choices)
    failures = _failures(dict(background.failures))
    if not writeups:
        return {"files": failures}
    usual = usual_title([writeup.names.trait for writeup in writeups])
    heading = ui.text(prefix + "heading", "Title of the document", choices.title, size=40, placeholder=usual)

    offers = []
    for suffix, label in DOCUMENTS.items():
        button = ui.button(prefix + "document", label, suffix, primary=suffix == ".docx", data_download=True)
        offers += [button, tag("span", _CONTENTS[suffix])]
    offers.append(ui.download(prefix + "figures", "Figures"))
    offers.append(
        tag("span", "Each figure as PNG at 300 dpi, SVG and PDF, with their captions, in one zip file.")
    )
    transformed = any(writeup.fit.sample.transform for writeup in writeups)
    sections: dict[str, object] = {
        "files": [
            failures,
            ui.row(heading, controls.letter_method(choices, prefix)),
            controls.figure_style(choices.figures, prefix, transformed),
            tag("div", offers, class_="ow-results-files"),
            note("A file's name ends in a code that changes with the data, the design and your choices."),
        ]
    }
    if study.changes:
        changes = tag("ul", [tag("li", change) for change in study.changes])
        sections["changes"] = [tag("h3", "Your changes to the table, which each document lists"), changes]
    sections["methods"] = [
        tag("h3", "A draft of the methods"),
        tag("div", ui.code(methods_paragraph(writeups), "Methods"), class_="ow-prose"),
        note("Add what the data cannot show: the site, the size of the plots, and how you randomized."),
    ]
    return sections
