"""The Components tab: each variance, how it is estimated, and its interval."""

import math
from fractions import Fraction
from functools import cache

import pandas as pd

from obswidgets.design.skeleton.denominators import ErrorLines, Side
from obswidgets.display.markup import note, scrolling, tag
from obswidgets.display.offline import Spec, spec_of
from obswidgets.display.palette import NEUTRAL
from obswidgets.display.structure.reading import Reading, signed
from obswidgets.table import Cell, Sub, format_column
from obswidgets.widgets.explorer.scene import Scene
from obswidgets.widgets.explorer.tabs.base import Tab
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Plot, Regions


@cache
def _chart() -> Spec:
    import altair as alt

    rows = alt.Chart(alt.NamedData("rows")).encode(
        y=alt.Y("name:N", sort=None, title=None), color=alt.Color("colour:N", scale=None)
    )
    x = alt.X("low:Q", title="variance, with its 95% interval", axis=alt.Axis(tickCount=5))
    intervals = rows.mark_rule(strokeWidth=2).encode(x=x, x2="high:Q")
    points = rows.mark_circle(size=70, opacity=1).encode(x="estimate:Q")
    cut = (
        rows.mark_point(shape="triangle-right", filled=True, opacity=1)
        .encode(x="high:Q")
        .transform_filter("datum.cut")
    )
    return spec_of((intervals + points + cut).properties(width=220, height=alt.Step(22)))


def _estimator(reading: Reading, errors: ErrorLines, term: str) -> object:
    """'(MS_BV − MS_error) / 4'."""
    side = errors.combination({term: 1})
    if not side:
        return "cannot be estimated"
    divisor = 1 / min(abs(Fraction(weight)) for weight in side.values())
    scaled: Side = dict(sorted(((i, w * divisor) for i, w in side.items()), key=lambda item: item[1] < 0))
    runs = signed(scaled, {i: ("MS", Sub(reading.letters(i))) for i in side})
    return runs if divisor == 1 else ["(", runs, f") / {float(divisor):.4g}"]


def _plot(scene: Scene, found: pd.DataFrame) -> Plot:
    # With few df an upper limit is huge, and would squeeze all the rest against zero.
    reach = 4 * found["estimate"].abs().max()
    rows = pd.DataFrame(
        {
            "name": [scene.words.get(term, term) for term in found.index],
            "colour": [scene.colours.get(term, NEUTRAL) for term in found.index],
            "estimate": found["estimate"].to_numpy(),
            "low": found["lower"].clip(lower=-reach).to_numpy(),
            "high": found["upper"].clip(upper=reach).to_numpy(),
            "cut": (found["upper"] > reach).to_numpy(),
        }
    )
    return Plot(_chart(), "The variance components of the table, with their intervals", {"rows": rows})


class ComponentsTab(Tab[None]):
    name, label, initial = "components", "Components", None

    def static(self, own: None, scene: Scene) -> object:
        return scene.fit and scene.fit.components.to_table()

    def view(self, own: None, scene: Scene) -> Regions:
        reading, found = scene.reading, None if scene.fit is None else scene.fit.components
        terms = list(scene.result.terms.random if found is None else found.index)
        columns: dict[str, list[object]] = {}
        names: list[Cell] = [scene.words.get(term, term) for term in terms]
        if reading:
            errors = ErrorLines(reading.lines)
            columns["symbol"] = [reading.notation.symbol(term) for term in terms]
            if found is None or reading.skeleton.orthogonal:
                columns["estimated by"] = [_estimator(reading, errors, term) for term in terms]
        numeric = [] if found is None else ["estimate", "lower", "upper"]
        for column in numeric:
            columns[column] = list(format_column(found[column].tolist(), 3))  # type: ignore[index]
        styles = ["ow-number" if column in numeric else None for column in columns]
        head = [tag("th", c, scope="col", class_=s) for c, s in zip(columns, styles, strict=True)]
        rows = [
            tag(
                "tr",
                tag("th", name, scope="row"),
                [tag("td", cells[i], class_=s) for cells, s in zip(columns.values(), styles, strict=True)],
            )
            for i, name in enumerate(names)
        ]
        table = tag(
            "table",
            tag("thead", tag("tr", tag("th", "variance of", scope="col"), head)),
            tag("tbody", rows),
            class_="ow-plain",
        )
        if found is None:
            return {"components": [scrolling("Components", table), note("Choose data to see the estimates.")]}
        remark = [note(text) for text in found.attrs.get("notes", ())]
        drawn = found[[math.isfinite(value) for value in found["estimate"]]]
        both = ui.row(scrolling("Components", table), ui.slot("components-chart"))
        return {"components": [both, remark], "components-chart": _plot(scene, drawn)}
