"""A widget's regions as flat named strings, so that only the changed ones travel."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from obswidgets.display.markup import join
from obswidgets.display.offline import spec_of


@dataclass(frozen=True)
class Plot:
    """A region that holds a chart.

    `chart` is an Altair chart or its `spec_of`. Altair takes tens of milliseconds to build one, so
    for a slider build it once on `alt.NamedData(name)`, cache the spec, and pass the rows in `data`:
    the page then swaps the rows and keeps the chart. A click on a mark sends the action named
    `on_click` with the mark's row. `canvas` is quicker than SVG for thousands of marks.
    """

    chart: Any
    description: str
    data: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    on_click: str = ""
    canvas: bool = False


Regions = Mapping[str, object]


def flatten(regions: Regions) -> dict[str, str]:
    """Keys are `order`, `html/REGION`, `plot/REGION`, `label/REGION` and `data/REGION/NAME`."""
    parts = {"order": json.dumps(list(regions))}
    for name, content in regions.items():
        if isinstance(content, Plot):
            parts.update(_chart_parts(name, content))
        else:
            parts[f"html/{name}"] = str(join(content))
    return parts


def _chart_parts(name: str, plot: Plot) -> dict[str, str]:
    """The rows travel apart from the chart, so that new rows alone do not redraw it."""
    drawing = {
        "spec": spec_of(plot.chart),
        "data": list(plot.data),
        "click": plot.on_click,
        "renderer": "canvas" if plot.canvas else "svg",
    }
    parts = {f"plot/{name}": json.dumps(drawing, allow_nan=False), f"label/{name}": plot.description}
    for dataset, rows in plot.data.items():
        parts[f"data/{name}/{dataset}"] = rows.to_json(orient="records", double_precision=15)
    return parts


def changes(old: Mapping[str, str], new: Mapping[str, str]) -> dict[str, str | None]:
    """The parts that differ, with None for those that are gone."""
    changed: dict[str, str | None] = dict.fromkeys(old.keys() - new.keys())
    for key, part in new.items():
        if old.get(key) != part:
            changed[key] = part
    return changed
