"""Altair charts with no internet, in widgets, through the copy of Vega in `vega/`."""

from functools import cache
from pathlib import Path
from typing import Any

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
