"""What follows from the experiment so far: its field, diagram, tests and code, and what cannot work."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from obswidgets.design.layout.layout import Layout
from obswidgets.display.field.sketch import field_sketch
from obswidgets.display.markup import Html, classes, join, note, scrolling, tag
from obswidgets.display.structure.diagram import LEGEND, design_diagram
from obswidgets.display.structure.ems_view import ems_table, term_columns
from obswidgets.display.structure.explain import why
from obswidgets.display.structure.reading import Reading
from obswidgets.errors import listing
from obswidgets.intake.experiment.account import account
from obswidgets.intake.experiment.data_questions import free_columns
from obswidgets.intake.experiment.description import Unit
from obswidgets.intake.experiment.formulas import treatment_families, unit_families
from obswidgets.intake.experiment.outcome import Outcome
from obswidgets.intake.experiment.script import python_code
from obswidgets.planning.randomization.randomizer import Randomizer
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view

_FIRST_WORDS = (
    "Tell how the experiment was done. Start with the largest things that you had, such as blocks, animals "
    "or tanks, and type your own name for them. Then split them, and put each treatment on the smallest "
    "units that could have got different levels of it."
)
_TIME_CAVEAT = (
    "Times cannot be randomized, so the tests that involve them assume that all pairs of times are equally "
    "correlated."
)
_NOT_EXACT = "This layout is uneven, so only its exact tests are listed. The analysis uses REML for the rest."
_SYMBOLS = "σ² is a variance, and φ measures a fixed term's effects. "
# The diagram's width in pixels, beside the table and under a large one.
_ROOM_BESIDE = 370
_ROOM_UNDER = 900
# A table with more lines or more columns of terms than these needs the whole width.
_MOST_LINES_BESIDE = 14
_MOST_COLUMNS_BESIDE = 4


def is_large(state: BuilderState) -> bool:
    reading = state.reading
    if reading is None:
        return False
    return len(reading.lines) > _MOST_LINES_BESIDE or len(term_columns(reading)) > _MOST_COLUMNS_BESIDE


def sentence(state: BuilderState) -> Html:
    words = state.said
    if not state.past and len(state.experiment.parts) == 1:
        words = _FIRST_WORDS
    return tag("p", words, class_="ow-build-said", role="status")


def problems(state: BuilderState, prefix: str) -> list[Html]:
    cards = []
    for problem in state.outcome.advice:
        offers = [ui.button(prefix + "offer", offer.label, offer.label) for offer in problem.offers]
        is_question = problem.kind in ("question", "no-column", "suggestion")
        style = classes("ow-row", "ow-build-problem", ow_build_question=is_question)
        cards.append(tag("div", tag("p", problem.words), offers, class_=style, data_kind=problem.kind))
    return cards


def field(state: BuilderState, prefix: str) -> object:
    if state.reading is None:
        return None
    stratum = state.reading.lines[state.reading.find(state.chosen)].stratum
    heading: list[object] = ["The layout of your data, in outline"]
    if state.outcome.data is None:
        heading = [
            "The field, randomized",
            ui.button(prefix + "shuffle", "Again", aria_label="Randomize again"),
        ]
    return [tag("div", heading, class_="ow-build-head"), _sketch(state.outcome, state.seed, stratum)]


@lru_cache(maxsize=4)
def _sketch(outcome: Outcome, seed: int, stratum: str) -> Html:
    experiment = outcome.experiment
    skeleton = outcome.require_skeleton()
    layout = skeleton.layout
    if outcome.data is None and experiment.treatments:
        randomizer = Randomizer(skeleton.terms)
        codes = randomizer.allot(randomizer.draw(np.random.default_rng(seed))[0])
        layout = Layout(layout.design, layout.plots, layout.levels, codes)

    # The ground is the same at every time, so it is drawn once.
    times = {unit.number for unit in experiment.of_kind("time")}
    sites = [unit.number for unit in experiment.of_kind("site")]
    units = []
    for unit in experiment.units:
        family = experiment.labelled_by([unit.number])
        if unit.number in sites:
            family = frozenset(sites[: sites.index(unit.number) + 1])
        if not family & times:
            units.append(tuple(outcome.names[number] for number in family))
    framed = layout.design.unit_terms.get(stratum, ())
    if not set(framed) < {factor for unit in units for factor in unit}:
        framed = ()
    return field_sketch(layout, units, skeleton.notation.letters, framed, "currentColor")


def diagram(state: BuilderState, prefix: str) -> object:
    reading = state.reading
    if reading is None:
        return None

    def choose(place: int) -> Mapping[str, object]:
        return ui.acts(prefix + "line", place)

    room = _ROOM_BESIDE
    if is_large(state):
        room = _ROOM_UNDER
    drawing = design_diagram(reading, reading.find(state.chosen), choose, room)
    return [scrolling("Diagram", drawing), note(LEGEND)]


def usual_name(state: BuilderState) -> object:
    if not state.outcome.usual_name:
        return None
    return tag("span", "This is ", tag("b", state.outcome.usual_name), ".", class_="ow-build-name")


def page(state: BuilderState, prefix: str) -> object:
    """The page that is open beside the diagram."""
    if state.page == "words":
        return in_words(state)
    if state.page == "terms":
        return _interactions(state, prefix)
    if state.reading is None:
        return note("The tests will appear here once the point above is settled.")
    if state.page == "code":
        return _formulas(state.outcome)
    return _tests(state, state.reading, prefix)


def in_words(state: BuilderState) -> object:
    if state.outcome.data is not None and state.reading is None:
        return note("The counts will come from the data, once the point above is settled.")
    return tag("ol", [tag("li", words) for words in account(state.experiment)], class_="ow-build-account")


def _tests(state: BuilderState, reading: Reading, prefix: str) -> object:
    def choose(place: int) -> Mapping[str, object]:
        return ui.acts(prefix + "line", place)

    chosen = reading.find(state.chosen)
    table = ems_table(reading, chosen=chosen, change=state.change, clickable=choose)
    said_above = set()
    if any(problem.kind == "no-replication" for problem in state.outcome.problems):
        said_above.add("no-error-df")
    notes: list[str] = [remark for remark in reading.skeleton.notes if remark.kind not in said_above]
    if state.experiment.of_kind("time"):
        notes.append(_TIME_CAVEAT)
    unused = None
    if state.outcome.data is not None and free_columns(state.experiment):
        unused = note("Columns that are not in the design: ", ", ".join(free_columns(state.experiment)), ".")
    provisional = None
    if state.outcome.questions:
        provisional = tag("p", tag("b", "These tests may change when you answer the question above."))
    elif reading.skeleton.structure is None:
        provisional = tag("p", tag("b", _NOT_EXACT))
    return [
        provisional,
        notes_view.warnings(notes),
        scrolling("Tests", table),
        tag("p", _SYMBOLS, _letters(state, reading), class_="ow-note ow-build-key"),
        ui.folded(f"Why this test for {reading.brief(chosen)}?", why(reading, chosen)),
        unused,
        notes_view.explanations(notes),
    ]


def _letters(state: BuilderState, reading: Reading) -> str:
    """What the letters in the symbols stand for."""
    meanings = []
    for number, name in state.outcome.names.items():
        part = state.experiment.parts[number]
        words = name
        if isinstance(part, Unit):
            words = part.words
        if reading.notation.letters.get(name, words) != words:
            meanings.append(f"{reading.notation.letters[name]} is {words}")
    if not meanings:
        return ""
    return listing(meanings, most=len(meanings)) + "."


def _interactions(state: BuilderState, prefix: str) -> object:
    """A box for each interaction, and for each size of unit that the model does without."""
    experiment = state.experiment
    left_out = {frozenset(term) for term in experiment.left_out}
    families = [family for family in treatment_families(experiment) if len(experiment.innermost(family)) > 1]
    families += [family for family in unit_families(experiment) if family in left_out]
    if not families:
        return note("With two or more crossed treatments, their interactions are listed here.")
    boxes = []
    for family in families:
        numbers = sorted(family)
        name = ":".join(state.outcome.names[number] for number in numbers)
        boxes.append(ui.checkbox(prefix + "keep", name, family not in left_out, numbers))
    return [note("Clear an interaction only if you can assume that it is absent."), ui.row(boxes)]


def _formulas(outcome: Outcome) -> Html:
    rows = []
    for label, formula in ("treatments", outcome.design.treatments), ("units", outcome.design.units):
        rows.append(tag("tr", tag("th", label, scope="row"), tag("td", tag("code", formula))))
    table = tag("table", tag("tbody", rows), class_="ow-plain", aria_label="Formulas")
    return join(table, ui.code(python_code(outcome), "Python"))
