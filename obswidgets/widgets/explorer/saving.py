"""The explorer's state as a file."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import pandas as pd

from obswidgets.data import saved
from obswidgets.data.grid import Lines
from obswidgets.design.catalogue.entries import designs
from obswidgets.design.layout.columns import as_numbers, column, encode
from obswidgets.design.spec import Design
from obswidgets.display.structure.changes import Change
from obswidgets.errors import ObsError
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.registry import TABS
from obswidgets.widgets.explorer.trial import Numbers, Source, Trial

KIND, VERSION = "explorer", 1
# A larger table stays out of the file, and must be in the explorer when the file is loaded.
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class _Own:
    """The columns that the design uses: each factor as its levels and codes, and the rest as numbers."""

    name: str
    response: str
    code: str
    words: dict[str, str]
    transform: str | None
    rows: int
    factors: dict[str, tuple[tuple[str | int | float | bool, ...], tuple[int, ...]]] | None
    numbers: dict[str, tuple[float | None, ...]]
    notes: tuple[str, ...] = ()
    # What notes call the rows: their labels in the DataFrame, and their lines in the file.
    index: tuple[str | int | float | bool, ...] = ()
    lines: tuple[int, ...] = ()


@dataclass(frozen=True)
class _Content:
    design: Design
    origin: Design
    numbers: Numbers
    recipe: str = ""
    levels: tuple[tuple[str, int], ...] = ()
    replicates: int = 1
    dataset: str = ""
    own: _Own | None = None
    seed: int = 1
    pooled: str | None = None
    lost: frozenset[int] = frozenset()
    quasi: Literal["sum", "difference"] = "sum"
    df: Literal["satterthwaite", "ames-webster"] = "satterthwaite"
    line: tuple[str, str] | None = None
    stratum: str = ""
    symbolic: bool = False
    tab: str = ""
    tabs: dict[str, Any] = field(default_factory=dict)


_OF_TRIAL = (
    "design",
    "origin",
    "numbers",
    "recipe",
    "levels",
    "replicates",
    "seed",
    "pooled",
    "lost",
    "quasi",
    "df",
)
_OF_STATE = ("line", "stratum", "symbolic")


def _pick(record: object, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: getattr(record, name) for name in names}


def _labels(values: Any) -> tuple[Any, ...]:
    return tuple(
        x if type(x) in (str, int, float, bool) and x == x else str(x) for x in pd.Index(values).tolist()
    )


def _pack(source: Source, design: Design) -> _Own:
    about = source.name, source.response, source.code, dict(source.words), source.transform, len(source.frame)
    if len(source.frame) > _MOST_ROWS:
        return _Own(*about, None, {})
    frame, factors, numbers = source.frame, {}, {}
    for name in design.factors:
        codes, levels = encode(column(frame, name))
        factors[name] = _labels(levels), tuple(codes.tolist())
    for name in filter(None, [source.response, *design.covariates]):
        numbers[name] = tuple(None if pd.isna(x) else x for x in as_numbers(frame, name, "response").tolist())
    notes = tuple(note for note in frame.attrs.get("notes", ()) if isinstance(note, str))
    index = (
        ()
        if frame.index.equals(pd.RangeIndex(len(frame))) and isinstance(frame.index, pd.RangeIndex)
        else frame.index
    )
    lines = frame.attrs.get("lines", ())
    return _Own(
        *about, factors, numbers, notes, _labels(index), tuple(lines) if isinstance(lines, Lines) else ()
    )


def _unpack(own: _Own, design: Design, present: Source | None) -> Source:
    if own.factors is None:
        if present is None or len(present.frame) != own.rows:
            raise ObsError(
                f"This file is for {own.name}, with {own.rows:,} rows. Open those data first, then load it."
            )
        return Source(
            present.name,
            present.frame,
            own.response,
            design,
            present.code,
            own.words,
            transform=own.transform,
        )
    try:
        factors = {
            name: pd.Categorical.from_codes(codes, levels) for name, (levels, codes) in own.factors.items()
        }
        frame = pd.DataFrame(factors | {name: pd.array(x, dtype=float) for name, x in own.numbers.items()})
        frame = frame.set_axis(list(own.index)) if own.index else frame
    except (ValueError, TypeError, OverflowError):
        raise saved.damaged("the columns of its data do not fit together") from None
    frame.attrs = {"notes": list(own.notes), "lines": Lines(own.lines)}
    return Source(own.name, frame, own.response, design, own.code, own.words, transform=own.transform)


def save(state: State) -> bytes:
    trial, source = state.trial, state.trial.source
    content = _Content(
        **_pick(trial, _OF_TRIAL),
        **_pick(state, _OF_STATE),
        dataset=source.name if source and source.bundled else "",
        own=_pack(source, trial.origin) if source and not source.bundled else None,
        tab=state.tab,
        tabs=dict(state.tabs),
    )
    return saved.dump(KIND, VERSION, saved.plain(content))


def _trial(content: _Content, present: Source | None) -> Trial:
    source = Source.of_bundled(content.dataset) if content.dataset else None
    if content.own:
        source = _unpack(content.own, content.origin, present)
    trial = Trial(source=source, **_pick(content, _OF_TRIAL))
    if content.recipe and content.recipe not in designs:
        raise saved.damaged(f"the catalogue has no design {content.recipe[:40]!r}")
    if content.numbers == "real" and not trial.response:
        raise saved.damaged("it names no data")
    if content.seed < 0:
        raise saved.damaged("its seed is negative")
    try:
        if content.lost and not (
            trial.response and min(content.lost) >= 0 and max(content.lost) < len(trial.whole)
        ):
            raise ObsError("it has lost plots that the trial does not have")
        return trial.analysed()
    except ObsError as error:
        raise saved.damaged(str(error).split(". ")[0].rstrip(".")) from None


def load(state: State, file: bytes) -> State:
    """The saved state, in an explorer that keeps its own choice of parts and controls."""
    content: _Content = saved.typed(saved.parse(file, KIND, VERSION)[1], _Content)
    trial = _trial(content, state.own)
    tabs = {
        t.name: saved.typed(content.tabs[t.name], type(t.initial), t.name)
        for t in TABS
        if t.name in content.tabs
    }
    return replace(
        state,
        **_pick(content, _OF_STATE),
        trial=trial,
        own=trial.source if content.own else state.own,
        change=Change(),
        tab=content.tab if content.tab in state.shown.tabs else state.tab,
        tabs=tabs,
    )
