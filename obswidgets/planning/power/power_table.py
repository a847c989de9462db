"""The table that `ow.power` gives."""

from collections.abc import Iterable
from dataclasses import replace

import pandas as pd

from obswidgets.analysis.noted_frame import NotedFrame, frame_table
from obswidgets.planning.power.line_power import SIMULATION, Power
from obswidgets.table import Table

_DECIMALS = {"power": 3, "mc_error": 3, "noncentrality": 2, "needed": 0, "plots": 0}
_ONLY_FOR_EXACT_POWER = ("df1", "df2", "noncentrality")


class PowerTable(NotedFrame):
    """A DataFrame of powers that prints with its notes, and without the columns that say nothing."""

    def to_table(self) -> Table:
        shown = pd.DataFrame(self).copy()
        for name, decimals in _DECIMALS.items():
            if name in shown:
                shown[name] = [_fixed_point(value, decimals) for value in shown[name]]
        empty = [name for name in _ONLY_FOR_EXACT_POWER if name in self and self[name].isna().all()]
        shown = shown.drop(columns=empty)
        if "method" in shown and SIMULATION not in set(shown["method"]):
            shown = shown.drop(columns="mc_error", errors="ignore")

        table = frame_table(shown, self.attrs.get("title", ""), self.attrs.get("notes", ()))
        # The numbers that became text above still stand to the right.
        align = list(table.align)
        for place, heading in enumerate(table.header):
            if heading in _DECIMALS:
                align[place] = "r"
        return replace(table, align="".join(align))

    _shown = to_table


def power_table(rows: Iterable[tuple[str, str, Power]]) -> PowerTable:
    """A row for each stratum, source and power."""
    flat = [(stratum, source, *power) for stratum, source, power in rows]
    return PowerTable(flat, columns=["stratum", "source", *Power._fields])


def _fixed_point(value: float, decimals: int) -> str:
    if pd.isna(value):
        return ""
    return f"{value:.{decimals}f}"
