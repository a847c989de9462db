"""The Components tab: each variance, how it is estimated, and its interval."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache

import numpy as np
import pandas as pd

from obswidgets.design.skeleton.denominators import ErrorLines, Side
from obswidgets.display.markup import Html, classes, note, scrolling, tag
from obswidgets.display.offline import Spec, spec_of
from obswidgets.display.structure.reading import Reading, signed
from obswidgets.table import Sub, format_column
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs import precision
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.explorer.tabs.precision import Precision
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared import notes_view
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.page import Plot, Regions

_NUMERIC_COLUMNS = ("estimate", "lower", "upper")
# With few df an upper limit is huge, and would squeeze all the rest against zero. So the chart cuts an
# interval at this multiple of the largest estimate.
_CHART_REACH = 4

Columns = Mapping[str, Sequence[object]]


@cache
def _chart() -> Spec:
    import altair as alt

    rows = alt.Chart(alt.NamedData("rows")).encode(
        y=alt.Y("name:N", sort=None, title=None), color=alt.Color("colour:N", scale=None)
    )
    x = alt.X("low:Q", title="variance, with its 95% interval", axis=alt.Axis(tickCount=5))
    intervals = rows.mark_rule(strokeWidth=2).encode(x=x, x2="high:Q")
    points = rows.mark_circle(size=70, opacity=1).encode(x="estimate:Q")
    arrows = rows.mark_point(shape="triangle-right", filled=True, opacity=1).encode(x="high:Q")
    layers = intervals + points + arrows.transform_filter("datum.cut")
    return spec_of(layers.properties(width=220, height=alt.Step(22)))


def _plot(scene: Scene, components: pd.DataFrame) -> Plot:
    drawn = components[np.isfinite(components["estimate"].to_numpy(float))]
    reach = _CHART_REACH * drawn["estimate"].abs().max()
    rows = pd.DataFrame(
        {
            "name": [scene.name_of(term) for term in drawn.index],
            "colour": [scene.colour_of(term) for term in drawn.index],
            "estimate": drawn["estimate"].to_numpy(),
            "low": drawn["lower"].clip(lower=-reach).to_numpy(),
            "high": drawn["upper"].clip(upper=reach).to_numpy(),
            "cut": (drawn["upper"] > reach).to_numpy(),
        }
    )
    return Plot(_chart(), "The variance components of the table, with their intervals", {"rows": rows})


def _estimator_formula(reading: Reading, errors: ErrorLines, term: str) -> object:
    """A component in terms of mean squares, such as '(MS_BV − MS_error) / 4'."""
    weights = errors.combination({term: 1})
    if not weights:
        return "cannot be estimated"
    divisor = 1 / min(abs(Fraction(weight)) for weight in weights.values())
    added_first = sorted(weights, key=lambda line: weights[line] < 0)
    numerator: Side = {line: weights[line] * divisor for line in added_first}
    symbols = {line: ("MS", Sub(reading.letters(line))) for line in weights}
    formula = signed(numerator, symbols)
    if divisor == 1:
        return formula
    return ["(", formula, f") / {float(divisor):.4g}"]


def _formula_columns(scene: Scene, terms: Sequence[str]) -> Columns:
    """Each component's symbol and, where the estimates are made that way, its formula in mean squares."""
    reading = scene.reading
    if reading is None:
        return {}
    columns: dict[str, Sequence[object]] = {"symbol": [reading.notation.symbol(term) for term in terms]}
    if scene.fit is None or reading.skeleton.orthogonal:
        errors = ErrorLines(reading.lines)
        columns["estimated by"] = [_estimator_formula(reading, errors, term) for term in terms]
    return columns


def _table(scene: Scene, terms: Sequence[str], columns: Columns) -> Html:
    styles = {name: classes(ow_number=name in _NUMERIC_COLUMNS) for name in columns}
    heads = [tag("th", name, scope="col", class_=styles[name]) for name in columns]
    rows = []
    for place, term in enumerate(terms):
        cells = [tag("td", column[place], class_=styles[name]) for name, column in columns.items()]
        rows.append(tag("tr", tag("th", scene.name_of(term), scope="row"), cells))
    head = tag("thead", tag("tr", tag("th", "variance of", scope="col"), heads))
    return scrolling("Components", tag("table", head, tag("tbody", rows), class_="ow-plain"))


class ComponentsTab(Tab[Precision]):
    name = "components"
    label = "Components"
    initial = Precision()

    def static(self, own: Precision, scene: Scene) -> object:
        if scene.fit is None:
            return None
        return scene.fit.components.to_table()

    def update(self, own: Precision, action: Action, scene: Scene) -> Precision:
        return precision.update(own, action, scene)

    def view(self, own: Precision, scene: Scene) -> Regions:
        if scene.fit is None:
            terms = list(scene.result.terms.random)
            table = _table(scene, terms, _formula_columns(scene, terms))
            return {"components": [table, note("Choose data to see the estimates.")]}

        components = scene.fit.components
        terms = list(components.index)
        numbers = {name: format_column(components[name].tolist(), 3) for name in _NUMERIC_COLUMNS}
        table = _table(scene, terms, {**_formula_columns(scene, terms), **numbers})
        remarks = notes_view.in_full(components.attrs.get("notes", ()), scene.options_in_force)
        return {
            "components": [ui.row(table, ui.slot("components-chart")), remarks],
            "components-chart": _plot(scene, components),
            "precision": precision.view(own, scene),
        }
