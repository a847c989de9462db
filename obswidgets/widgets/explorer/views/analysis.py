"""The explorer's main picture: the diagram, the table, the explanation and the notes."""

from contextlib import suppress

from obswidgets.analysis.variance.components import component_notes
from obswidgets.data.bundled import DATASETS
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.structure.ems_view import efficiency_table, ems_table, reml_table
from obswidgets.display.structure.explain import why
from obswidgets.display.structure.hasse import hasse
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import ObsError, counted
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.views.caption import caption
from obswidgets.widgets.shared import controls as ui


def _story(scene: Scene) -> list[Html]:
    content = []
    text = caption(scene)
    if text:
        content.append(note(text))
    if scene.state.lost:
        warning = tag("mark", f"You have lost {counted(len(scene.state.lost), 'plot')}.")
        content.append(ui.row(warning, ui.button("restore", "Bring all back")))
    return content


def _diagram(scene: Scene) -> Html | None:
    if "diagram" not in scene.shown.parts:
        return None
    trial = scene.trial
    drawing = hasse(trial.strata, trial.words, scene.stratum.name, lambda name: ui.acts("stratum", name))
    return scrolling("Strata", drawing)


def _has_split_term(skeleton: Skeleton) -> bool:
    """Whether the information on some treatment term is shared among strata."""
    if skeleton.orthogonal or not skeleton.structure:
        return False
    return bool(skeleton.efficiency["source"].duplicated().any())


def _reml_tests(scene: Scene) -> Html:
    """The tests by REML, beside those from before any plot was lost."""
    before = None
    if scene.state.lost:
        before = scene.trial.restored().require_fit().table
    return scrolling("Tests", reml_table(scene.require_fit().table, before))


def _table(scene: Scene) -> Html | None:
    if not scene.shown.has_table:
        return None
    reading = scene.reading
    if reading is None:
        return _reml_tests(scene)

    def choose_line(place: int) -> dict[str, object]:
        return ui.acts("line", reading.keys[place])

    # A line can be chosen only where there is an explanation to follow it.
    parts = scene.shown.parts
    chosen = None
    on_click = None
    if "why" in parts:
        chosen = scene.place
        on_click = choose_line
    lines = ems_table(reading, "ems" in parts, "tests" in parts, chosen, scene.state.change, on_click)

    tables = [scrolling("Table", lines)]
    if _has_split_term(reading.skeleton):
        tables.append(scrolling("Efficiency factors", efficiency_table(reading)))
    return join(tables)


def _change(scene: Scene) -> Html:
    """What the last switch did. Until there is one, a hint stands in its place."""
    content: object = None
    if scene.state.change.sentence:
        content = [tag("mark", "Changed"), " ", scene.state.change.sentence]
    elif scene.reading and "why" in scene.shown.parts and scene.shown.has_table:
        content = tag("span", "Click any line to see why it has that denominator.", class_="ow-quiet")
    return tag("p", content, role="status", class_="ow-change")


def _why(scene: Scene) -> Html | None:
    if "why" not in scene.shown.parts:
        return None
    explanation: object
    if scene.reading:
        explanation = why(scene.reading, scene.place, scene.trial.df)
    else:
        explanation = tag(
            "p",
            tag("b", "The strata are not orthogonal"),
            ", so no mean square has an exact expectation to test against. REML estimates the variances "
            "from all the plots at once, and each test takes Satterthwaite's df.",
        )
    return tag("div", explanation, class_="ow-card ow-why", aria_live="polite")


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
    """The result's notes, less those that the caption or the Components tab gives."""
    said_elsewhere: list[str] = []
    if scene.trial.numbers == "simulated":
        # The first note of simulated data says that they are simulated.
        said_elsewhere += scene.trial.intact_data.attrs["notes"][:1]
    if scene.fit is not None and scene.fit.method == "anova":
        with suppress(ObsError):
            said_elsewhere += component_notes(scene.fit.variances)
    return [text for text in scene.result.notes if text not in said_elsewhere]


def _notes(scene: Scene) -> Html:
    trial = scene.trial
    notes = []
    legend = _legend(scene)
    if legend:
        notes.append(note(legend))
    if scene.shown.has_notes:
        notes += [note(text) for text in _remarks(scene)]
    if "notes" in scene.shown.parts and trial.dataset and trial.numbers != "simulated":
        notes.append(note("Source of the data: ", DATASETS[trial.dataset].source, "."))
    return tag("div", notes, class_="ow-notes")


def analysis(scene: Scene) -> dict[str, object]:
    """The regions between the controls and the tabs."""
    beside = tag("div", ui.slot("table"), ui.slot("change"), class_="ow-beside")
    return {
        "story": _story(scene),
        "picture": tag("div", ui.slot("diagram"), beside, class_="ow-picture"),
        "diagram": _diagram(scene),
        "table": _table(scene),
        "change": _change(scene),
        "why": _why(scene),
        "notes": _notes(scene),
    }
