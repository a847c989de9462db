"""A widget with one of each control, for testing the base."""

import time
import zlib
from dataclasses import dataclass, replace
from functools import cache

import altair as alt
import pandas as pd

from obswidgets.display.markup import tag
from obswidgets.display.offline import spec_of
from obswidgets.progress import steps
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Plot


@dataclass(frozen=True)
class State:
    count: int = 3
    slope: float = 1.0
    moves: int = 0
    word: str = ""
    side: str = "left"


@cache
def bars():
    return spec_of(alt.Chart(alt.NamedData("rows")).mark_bar().encode(x="x:O", y="y:Q").properties(height=80))


class Sample(Widget[State]):
    title = "sample"

    def __init__(self):
        super().__init__(State())

    def update(self, state, action):
        match action.name:
            case "count":
                return replace(state, count=action.integer("The count", 1, 50))
            case "slope":
                time.sleep(0.1)
                return replace(state, slope=action.number("The slope"), moves=state.moves + 1)
            case "side":
                return replace(state, side=action.choice(["left", "right"]))
            case "word":
                return replace(state, word=action.value)
            case "both":
                return replace(state, word=action.value["a"] + action.value["b"])
            case "file":
                return replace(state, word=f"{action.value.name} {zlib.crc32(action.value.content)}")
            case "slow":
                for _ in steps(range(3000), "Counting", 3000):
                    time.sleep(0.01)
                return replace(state, word="finished")
        raise KeyError(action.name)

    def view(self, state):
        rows = pd.DataFrame(
            {"x": range(state.count), "y": [state.slope * (i + 1) for i in range(state.count)]}
        )
        return {
            "controls": ui.row(
                ui.number("count", "Count", state.count),
                ui.slider("slope", "Slope", state.slope, 0, 100, 1),
                ui.radio("side", "Side", ["left", "right"], state.side),
                ui.text("word", "Word", state.word),
                ui.button("slow", "Slow"),
                ui.upload("file", "Upload"),
                ui.download("save", "Save"),
                ui.form("both", ui.text("a", "First", ""), ui.text("b", "Second", ""), submit="Join"),
            ),
            "shown": [tag("p", f"{state.count}|{state.slope:g}|{state.side}|{state.word}"), ui.slot("bars")],
            "moves": tag("p", state.moves),
            "bars": Plot(bars(), "Bars", {"rows": rows}),
        }

    def static(self, state):
        return tag("p", f"The count is {state.count}.")

    def file(self, state, action):
        return File("word.txt", state.word.encode("utf-8"))
