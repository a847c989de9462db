"""The explorer's notes: those that change the answer stand above the table, and the rest are folded."""

from contextlib import suppress

from obswidgets.analysis.variance.components import component_notes
from obswidgets.data.bundled import DATASETS
from obswidgets.display.markup import Html, note, tag
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.views.tests import leads_with_tests, tests_random_terms
from obswidgets.widgets.shared import notes_view


def _quasi_legend(reading: Reading) -> list[str]:
    """How to read a quasi-F, with an example from the first one in the table."""
    quasi_lines = [line for line in reading.lines if len(line.against) > 1]
    if not quasi_lines:
        return []
    sentences = ["≈ marks a quasi-F."]
    example = next(iter(quasi_lines[0].against))
    letters = reading.letters(example)
    if letters != reading.brief(example):
        sentences.append(f"It names lines by their letters: {letters} is {reading.name(example)}.")
    return sentences


def _legend(scene: Scene) -> str:
    reading = scene.reading
    if reading is None:
        return ""
    parts = scene.shown.parts
    sentences = []
    if "ems" in parts:
        sentences.append(reading.notation.legend(reading.symbolic))
    if "tests" in parts or "why" in parts:
        sentences += _quasi_legend(reading)
    return " ".join(sentences)


def _remarks(scene: Scene) -> list[str]:
    """The notes of every table on show, less those that the caption or the Components tab gives."""
    if not scene.shown.has_notes:
        return []
    fit = scene.fit
    remarks: list[str] = [*scene.result.notes]
    if fit is None:
        return remarks
    if leads_with_tests(scene):
        remarks += fit.tests.attrs["notes"]
    if scene.reading is None and scene.shown.has_table and tests_random_terms(scene):
        remarks += fit.random_tests.attrs["notes"]

    said_elsewhere = [text for text in fit.sample.origin if text not in fit.notes]
    if scene.trial.numbers == "simulated":
        # The first note of simulated data says that they are simulated.
        said_elsewhere += scene.trial.intact_data.attrs["notes"][:1]
    if fit.method == "anova" and not leads_with_tests(scene):
        with suppress(ObsError):
            said_elsewhere += component_notes(fit.variances)
    return [text for text in remarks if text not in said_elsewhere]


def warnings(scene: Scene) -> Html | None:
    return notes_view.warnings(_remarks(scene), scene.options_in_force)


def notes(scene: Scene) -> Html:
    """The legend of the symbols, the source of the data, and the folded notes."""
    trial = scene.trial
    content = []
    legend = _legend(scene)
    if legend:
        content.append(note(legend))
    if "notes" in scene.shown.parts and trial.dataset and trial.numbers != "simulated":
        content.append(note("Source of the data: ", DATASETS[trial.dataset].source, "."))
    folded = notes_view.explanations(_remarks(scene), scene.options_in_force)
    return tag("div", content, folded, class_="ow-notes")
