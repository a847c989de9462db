"""The explorer's main picture: the diagram, the table, the explanation and the notes."""

from contextlib import suppress
from dataclasses import replace

from obswidgets.analysis.variance.components import component_notes
from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue.entries import designs
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.structure.ems_view import efficiency_table, ems_table, reml_table
from obswidgets.display.structure.explain import why
from obswidgets.display.structure.hasse import hasse
from obswidgets.errors import ObsError, counted
from obswidgets.widgets.explorer.choices import same_formulas
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.trial import Trial
from obswidgets.widgets.explorer.views.bar import recipe_on_show
from obswidgets.widgets.shared import controls as ui


def data_words(trial: Trial, titled: bool = True, story: str = "") -> str:
    """Where the numbers come from, without what the story says already."""
    source = trial.source
    if trial.numbers == "simulated":
        return f"Simulated data (seed {trial.seed})."
    if source and source.bundled and (trial.response or not source.response):
        facts = DATASETS[source.name]
        measure = f" Response: {trial.response}{f' ({facts.measure})' if facts.measure else ''}."
        named = not trial.response or (trial.response == facts.response and "response is" in story)
        titled |= facts.reconstructed and "reconstructed" not in story
        return (f"{facts.title}." * titled + measure * (not named)).strip()
    return f"Response: {trial.fit.response}, from {source.name}." if source and trial.response else "No data."


def _story(trial: Trial) -> str:
    """A published trial tells its own story. The user's own data get none, since a recipe's may be untrue."""
    recipe, source = recipe_on_show(trial), trial.source
    if source and source.bundled and same_formulas(source.design, trial.design):
        return DATASETS[source.name].story
    return designs[recipe].story if recipe and not source else ""


def _caption(scene: Scene) -> str:
    trial, shown = scene.trial, scene.state.shown
    if not trial.source and not trial.response and "data" not in shown.controls:
        return ""
    # A lesson that shows a part has told the story itself.
    story = _story(trial) if "notes" in shown.parts or "design" in shown.controls else ""
    return f"{story} {data_words(trial, not story or 'data' not in shown.controls, story)}".strip()


def _about(trial: Trial) -> Html | None:
    if not (trial.source and trial.source.bundled) or trial.numbers == "simulated":
        return None
    facts = DATASETS[trial.source.name]
    return note("Source of the data: ", facts.source, ".")


def _remarks(scene: Scene) -> list[str]:
    """The result's notes, less those that the story or the Components tab gives."""
    trial, fit = scene.trial, scene.fit
    said = trial.whole.attrs["notes"][:1] if trial.numbers == "simulated" else []
    if fit is not None and fit.method == "anova":
        with suppress(ObsError):
            said += component_notes(fit.variances)
    return [text for text in scene.result.notes if text not in said]


def _legend(scene: Scene) -> str:
    reading, parts = scene.reading, scene.state.shown.parts
    if reading is None:
        return ""
    words = [reading.notation.legend(reading.symbolic)] if "ems" in parts else []
    quasi = next((i for i, line in enumerate(reading.lines) if len(line.against) > 1), None)
    if quasi is not None and ("tests" in parts or "why" in parts):
        used = next(iter(reading.lines[quasi].against))
        words.append("≈ marks a quasi-F.")
        if reading.letters(used) != reading.brief(used):
            words.append(f"It names lines by their letters: {reading.letters(used)} is {reading.name(used)}.")
    return " ".join(words)


def _table(scene: Scene) -> Html | None:
    state, reading, parts = scene.state, scene.reading, scene.state.shown.parts
    if "ems" not in parts and "tests" not in parts:
        return None
    if reading is None:
        whole = replace(scene.trial, lost=frozenset()).fit.table if state.lost else None
        return scrolling("Tests", reml_table(scene.fit.table, whole))
    explains = "why" in parts
    table = ems_table(
        reading,
        "ems" in parts,
        "tests" in parts,
        scene.place if explains else None,
        state.change,
        (lambda place: ui.acts("line", reading.keys[place])) if explains else None,
    )
    incomplete = not reading.skeleton.orthogonal and reading.skeleton.structure
    spread = incomplete and reading.skeleton.efficiency["source"].duplicated().any()
    return join(
        scrolling("Table", table), bool(spread) and scrolling("Efficiency factors", efficiency_table(reading))
    )


def _why(scene: Scene) -> object:
    if scene.reading:
        return why(scene.reading, scene.place, scene.trial.df)
    return tag(
        "p",
        tag("b", "The strata are not orthogonal"),
        ", so no mean square has an exact expectation to test against. REML estimates the variances from all "
        "the plots at once, and each test takes Satterthwaite's df.",
    )


def _lost(scene: Scene) -> Html | None:
    if not scene.state.lost:
        return None
    text = f"You have lost {counted(len(scene.state.lost), 'plot')}."
    return ui.row(tag("mark", text), ui.button("restore", "Bring all back"))


def analysis(scene: Scene) -> dict[str, object]:
    state, trial, reading, parts = scene.state, scene.trial, scene.reading, scene.state.shown.parts
    diagram = "diagram" in parts and scrolling(
        "Strata", hasse(trial.strata, trial.words, scene.stratum.name, lambda name: ui.acts("stratum", name))
    )
    caption, legend = _caption(scene), _legend(scene)
    remarks = ("notes" in parts or "tests" in parts) and list(map(note, _remarks(scene)))
    change: object = None
    if state.change.sentence:
        change = [tag("mark", "Changed"), " ", state.change.sentence]
    elif reading and "why" in parts and ("ems" in parts or "tests" in parts):
        change = tag("span", "Click any line to see why it has that denominator.", class_="ow-quiet")
    beside = tag("div", ui.slot("table"), ui.slot("change"), class_="ow-beside")
    return {
        "story": [
            bool(caption) and note(caption),
            _lost(scene),
        ],
        "picture": tag("div", ui.slot("diagram"), beside, class_="ow-picture"),
        "diagram": diagram,
        "table": _table(scene),
        "change": tag("p", change, role="status", class_="ow-change"),
        "why": "why" in parts and tag("div", _why(scene), class_="ow-card ow-why", aria_live="polite"),
        "notes": tag(
            "div",
            bool(legend) and note(legend),
            remarks,
            "notes" in parts and _about(trial),
            class_="ow-notes",
        ),
    }
