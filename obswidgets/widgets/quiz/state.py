"""What a quiz holds beside its sheet."""

from dataclasses import dataclass, field, fields, replace
from typing import Literal, NamedTuple

from obswidgets.exercises.boxes.built import experiment_in
from obswidgets.exercises.practice.sheet import Sheet
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.builder.state import BuilderState, start

BUILDER = BuilderPart(onward=False, files=False, results=False)


class Offer(NamedTuple):
    """Other answers, from a file or from an earlier run of the cell, which wait for a yes or a no."""

    sheet: Sheet
    source: Literal["file", "earlier"]


@dataclass(frozen=True)
class QuizState(Sheet):
    """`builder` belongs to the exercise on show, if that is answered with a design."""

    builder: BuilderState | None = field(default=None, compare=False, metadata={"saved": False})
    offer: Offer | None = field(default=None, metadata={"saved": False})


def opened(sheet: Sheet) -> QuizState:
    state = QuizState(**{each.name: getattr(sheet, each.name) for each in fields(Sheet)})
    if not sheet.exercises[sheet.at].is_built:
        return state
    attempt = sheet.attempts[sheet.at]
    design = attempt.draft or attempt.texts[0]
    if not design:
        return replace(state, builder=start())
    return replace(state, builder=start(experiment_in((design,))))
