"""An experiment as Python."""

import textwrap
from dataclasses import fields

import pandas as pd

from obswidgets.design.spec import Design
from obswidgets.intake.experiment.outcome import Outcome

_LINE_LENGTH = 76


def python_code(outcome: Outcome) -> str:
    """Code that gives the skeleton. With data, it expects them to be called `data`."""
    lines = ["import obswidgets as ow", "", *_design_lines(outcome.design)]
    levels = outcome.levels
    if outcome.data is not None:
        return "\n".join([*lines, "ow.skeleton(design, data)"])
    if isinstance(levels, pd.DataFrame):
        lines = ["import pandas as pd", *lines, *_layout_lines(levels)]
    else:
        lines.append(f"levels = {levels!r}")
    return "\n".join([*lines, "ow.skeleton(design, levels)"])


def _design_lines(design: Design) -> list[str]:
    lines = ["design = ow.Design(", f"    {design.treatments!r},"]
    for field in fields(design)[1:]:
        value = getattr(design, field.name)
        if isinstance(value, tuple):
            value = list(value)
        if value:
            lines.append(f"    {field.name}={value!r},")
    return [*lines, ")"]


def _layout_lines(layout: pd.DataFrame) -> list[str]:
    lines = ["# Counts do not fix an incomplete design, so here are its plots.", "levels = pd.DataFrame({"]
    for name in layout.columns:
        labels = ", ".join(map(str, layout[name].tolist()))
        lines.append(f"    {name!r}: [")
        lines += textwrap.wrap(labels, _LINE_LENGTH, initial_indent=" " * 8, subsequent_indent=" " * 8)
        lines.append("    ],")
    return [*lines, "})"]
