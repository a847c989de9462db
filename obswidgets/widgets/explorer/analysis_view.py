"""The explorer's main picture: the diagram, the table, the explanation and the notes."""

from dataclasses import replace

from obswidgets.data.bundled import DATASETS
from obswidgets.design.catalogue import designs
from obswidgets.design.spec import RESIDUAL
from obswidgets.display.ems_view import efficiency_table, ems_table, reml_table
from obswidgets.display.explain import why
from obswidgets.display.hasse import hasse
from obswidgets.display.markup import Html, join, note, scrolling, tag
from obswidgets.display.reading import Reading
from obswidgets.errors import counted
from obswidgets.table import Cell, Table, format_f, format_p
from obswidgets.widgets import controls as ui
from obswidgets.widgets.explorer.bar import recipe_on_show
from obswidgets.widgets.explorer.tab import Scene
from obswidgets.widgets.explorer.trial import Trial


def _data_words(trial: Trial, titled: bool = True) -> str:
    source = trial.source
    if trial.numbers == "simulated":
        return f"Simulated data (seed {trial.seed})."
    if source and source.bundled and (trial.response or not source.response):
        facts = DATASETS[source.name]
        measure = f" Response: {trial.response}{f' ({facts.measure})' if facts.measure else ''}."
        return (f"{facts.title}." * titled + measure * bool(trial.response)).strip()
    return f"Response: {trial.fit.response}, from {source.name}." if source and trial.response else "No data."


def _story(trial: Trial) -> str:
    recipe = recipe_on_show(trial)
    return designs[recipe].story if recipe and not (trial.source and designs[recipe].build) else ""


def _about(trial: Trial) -> Html | None:
    if not (trial.source and trial.source.bundled) or trial.numbers == "simulated":
        return None
    facts = DATASETS[trial.source.name]
    return ui.folded(
        "About these data", note(facts.story), [note(x) for x in facts.notes], note("Source: ", facts.source)
    )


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
        return why(scene.reading, scene.place, scene.state.df)
    return tag(
        "p",
        tag("b", "The strata are no longer orthogonal"),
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
    legend = reading and "ems" in parts and reading.notation.legend(state.symbolic)
    # That the data are simulated is already said above the table.
    said = trial.whole.attrs["notes"][:1] if trial.numbers == "simulated" else []
    remarks = ("notes" in parts or "tests" in parts) and [
        note(x) for x in scene.result.notes if x not in said
    ]
    sentence = state.change.sentence
    beside = tag("div", ui.slot("table"), ui.slot("change"), class_="ow-beside")
    return {
        "story": [
            note(_story(trial), " ", _data_words(trial, "data" not in state.shown.controls)),
            _lost(scene),
        ],
        "picture": tag("div", ui.slot("diagram"), beside, class_="ow-picture"),
        "diagram": diagram,
        "table": _table(scene),
        "change": tag(
            "p", bool(sentence) and [tag("mark", "Changed"), " ", sentence], role="status", class_="ow-change"
        ),
        "why": "why" in parts and tag("div", _why(scene), class_="ow-card ow-why", aria_live="polite"),
        "notes": tag(
            "div",
            bool(legend) and note(legend),
            remarks,
            "notes" in parts and _about(trial),
            class_="ow-notes",
        ),
    }


def _static_table(reading: Reading, parts: tuple[str, ...]) -> Table:
    skeleton, numbers = reading.skeleton, reading.numbers
    header: list[Cell] = ["stratum", "source", "df"]
    rows: list[list[Cell]] = [
        [stratum and reading.units(line.stratum), "error" if source == RESIDUAL else source, df]
        for (stratum, source, df), line in zip(skeleton.line_cells(), reading.lines, strict=True)
    ]
    columns: dict[str, list[Cell]] = {}
    if "ems" in parts:
        columns["E(MS)"] = [reading.notation.ems(line, reading.symbolic) for line in reading.lines]
    if "tests" in parts and numbers:
        columns["MS"] = list(reading.mean_squares)
        columns |= {"F": list(map(format_f, numbers["F"])), "p": list(map(format_p, numbers["p"]))}
    if "tests" in parts:
        exact = [
            reading.is_exact(i) and reading.brief(next(iter(x.against))) for i, x in enumerate(reading.lines)
        ]
        columns["against"] = [
            name or test for name, test in zip(exact, skeleton.test_cells(reading.remarks), strict=True)
        ]
    rows = [[*row, *(cells[i] for cells in columns.values())] for i, row in enumerate(rows)]
    align = "llr" + "".join("r" if name in ("MS", "F", "p") else "l" for name in columns)
    legend = [reading.notation.legend(reading.symbolic)] if "ems" in parts else []
    return Table([*header, *columns], rows, align, notes=legend, rules=skeleton.stratum_rules())


def static(scene: Scene) -> Html:
    """The table alone, for a reader with no kernel."""
    design, recipe = scene.design, recipe_on_show(scene.trial)
    heading = tag(
        "p",
        tag("b", designs[recipe].title if recipe else "Design"),
        [
            [f", {what} ", tag("code", formula)]
            for what, formula in (("treatments", design.treatments), ("units", design.units))
            if formula
        ],
        f". {_data_words(scene.trial)}",
    )
    return join(
        heading, _static_table(scene.reading, scene.state.shown.parts) if scene.reading else scene.fit
    )
