"""The explorer's main picture: the table, its explanation, the diagram, the field and its parts."""

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.display.correlations import correlations_of
from obswidgets.display.markup import Html, classes, join, note, scrolling, tag
from obswidgets.display.structure.diagram import LEGEND, design_diagram
from obswidgets.display.structure.ems_view import efficiency_table, ems_table
from obswidgets.display.structure.explain import why
from obswidgets.display.structure.hasse import hasse
from obswidgets.errors import counted
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.views import remarks
from obswidgets.widgets.explorer.views.caption import caption
from obswidgets.widgets.explorer.views.decomposition import decomposition_regions
from obswidgets.widgets.explorer.views.field import field_regions
from obswidgets.widgets.explorer.views.tests import leading_tests, leads_with_tests, reml_tests
from obswidgets.widgets.shared import controls as ui

# The width in pixels beyond which the diagram's labels are shortened, so that it can stand beside the table.
_DIAGRAM_ROOM = 300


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
    reading = scene.reading
    if reading and scene.shown.has_decomposition:
        drawing = design_diagram(
            reading, scene.place, lambda place: ui.acts("line", reading.keys[place]), _DIAGRAM_ROOM
        )
        return join(drawing, tag("p", LEGEND, class_="ow-note ow-small ow-follows"))
    trial = scene.trial
    drawing = hasse(trial.strata, trial.words, scene.stratum.name, lambda name: ui.acts("stratum", name))
    return scrolling("Strata", drawing)


def _has_split_term(skeleton: Skeleton) -> bool:
    """Whether the information on some treatment term is shared among strata."""
    if skeleton.orthogonal or not skeleton.structure:
        return False
    return bool(skeleton.efficiency["source"].duplicated().any())


def _table(scene: Scene) -> Html | None:
    if not scene.shown.has_table:
        return None
    reading = scene.reading
    if reading is None:
        return join(reml_tests(scene), _correlations(scene))

    def choose_line(place: int) -> dict[str, object]:
        return ui.acts("line", reading.keys[place])

    # A line can be chosen only where an explanation or a map follows it.
    parts = scene.shown.parts
    chosen = None
    on_click = None
    squares = scene.shown.has_decomposition
    if "why" in parts or squares:
        chosen = scene.place
        on_click = choose_line
    lines = ems_table(
        reading, "ems" in parts, "tests" in parts, chosen, scene.state.change, on_click, squares
    )

    tables = [leading_tests(scene), scrolling("Table", lines)]
    if _has_split_term(reading.skeleton):
        tables.append(scrolling("Efficiency factors", efficiency_table(reading)))
    return join(tables, _correlations(scene))


def _correlations(scene: Scene) -> Html | None:
    """For repeated measures, the picture behind the corrected p."""
    if scene.fit is None or not scene.design.repeated or "tests" not in scene.shown.parts:
        return None
    estimate = scene.fit.correction.estimate
    if estimate is None:
        return None
    return ui.folded("Correlations between the times", correlations_of(estimate))


def _change(scene: Scene) -> Html:
    """What the last switch did. Until there is one, a hint stands in its place."""
    content: object = None
    if scene.state.change.sentence:
        content = [tag("mark", "Changed"), " ", scene.state.change.sentence]
    elif scene.reading and "why" in scene.shown.parts and scene.shown.has_table:
        content = tag("span", "Click any line to see why it has that denominator.", class_="ow-quiet")
    return tag("p", content, role="status", class_="ow-change")


def _why_reml(scene: Scene) -> Html:
    cause = [
        tag("b", "The strata are not orthogonal"),
        ", so no mean square has an exact expectation to test against.",
    ]
    if scene.result.terms.structure:
        cause = [tag("b", "REML was chosen"), ", so there are no mean squares."]
    rule = scene.require_fit().estimator.rule.name
    return tag(
        "p", cause, f" REML estimates the variances from all the plots at once. The tests take {rule} df."
    )


def _why(scene: Scene) -> Html | None:
    if "why" not in scene.shown.parts:
        return None
    reading = scene.reading
    if reading is None:
        explanation = [_why_reml(scene)]
    else:
        explanation = [why(reading, scene.place, scene.trial.df)]
        is_one_of_several = reading.is_in_several_strata(reading.lines[scene.place].source)
        if leads_with_tests(scene) and is_one_of_several and not reading.is_error(scene.place):
            explanation.append(
                note("This line uses one stratum alone. The test to report stands above the table.")
            )
    return tag("div", explanation, class_="ow-card ow-why", aria_live="polite")


def analysis(scene: Scene) -> dict[str, object]:
    """The regions between the controls and the tabs. The panels share a row while they have room."""
    column: dict[str, object] = {
        "table": _table(scene),
        "total": None,
        "change": _change(scene),
        "why": _why(scene),
    }
    pictures: dict[str, object] = {"diagram": _diagram(scene)}
    if scene.shown.has_decomposition:
        pictures |= field_regions(scene) | decomposition_regions(scene)

    panels = [ui.slot(name) for name in ("diagram", "field", "maps") if pictures.get(name)]
    if scene.shown.has_table or "why" in scene.shown.parts or scene.shown.has_decomposition:
        panels.insert(0, tag("div", [ui.slot(name) for name in column], class_="ow-main"))
    return {
        "story": _story(scene),
        "warnings": remarks.warnings(scene),
        "picture": tag("div", panels, class_=classes("ow-picture", ow_full=scene.shown.has_decomposition)),
        **column,
        **pictures,
        "notes": remarks.notes(scene),
    }
