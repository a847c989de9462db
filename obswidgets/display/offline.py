"""Altair charts with no internet, in widgets and one-file pages, through the copy of Vega in `vega/`."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError

Spec = dict[str, Any]


def vega_source(name: str) -> str:
    """The text of one of the scripts in `vega/`."""
    return (Path(__file__).parent / "vega" / name).read_text(encoding="utf-8")


@cache
def library() -> str:
    """The body of a JavaScript function that returns {vega, vegaLite} and sets no global."""
    return "".join(
        [
            "const vega = {}, vegaLite = {}, module = {}, require = () => vega;\n",
            f"(function (exports) {{{vega_source('vega.min.js')}\n}})(vega);\n",
            f"(function (exports) {{{vega_source('vega-lite.min.js')}\n}})(vegaLite);\n",
            "return {vega, vegaLite};",
        ]
    )


def spec_of(chart: object) -> Spec:
    """An Altair chart as a specification with its data inside, whatever Altair's settings are."""
    if isinstance(chart, dict):
        return chart
    import altair as alt

    if not isinstance(chart, alt.TopLevelMixin):
        raise ObsError(f"This is a {type(chart).__name__}, not a chart. Pass an Altair chart.")
    with alt.data_transformers.enable("default", max_rows=None):
        spec: Spec = chart.to_dict(validate=False)
    spec.pop("$schema", None)
    return spec


def embedded(chart: object, description: str) -> Html:
    """A chart for a page that ends with `page_scripts()`."""
    spec = json.dumps(spec_of(chart))
    return tag("div", class_="ow-chart", role="img", aria_label=description, data_chart=spec)


def page_scripts() -> Html:
    """The script that draws every embedded chart above it. About 0.8 MB: once for a page."""
    script = (
        f"const library = (() => {{{library()}}})();\n{vega_source('draw.js')}\n"
        'for (const element of document.querySelectorAll("[data-chart]"))\n'
        "  drawChart(library, element, JSON.parse(element.dataset.chart)).runAsync();"
    )
    return Html(f"<script>{{\n{script}\n}}</script>")
