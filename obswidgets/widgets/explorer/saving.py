"""The explorer's state as a file.

The fields of `_Content`, of `_OwnData` and of each tab's state are the format: their names are its keys.
"""

from dataclasses import dataclass, field, replace
from typing import Any, Literal, cast

import pandas as pd

from obswidgets.analysis.fits.options import Options
from obswidgets.data import narrowing, saved
from obswidgets.data.lines import Lines
from obswidgets.data.origin import from_text
from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.layout.columns import as_numbers, column
from obswidgets.design.layout.encoding import encode
from obswidgets.design.layout.found_units import given_factors
from obswidgets.design.spec import Design
from obswidgets.display.structure.changes import Change
from obswidgets.errors import ObsError
from obswidgets.notes import Cure, Importance, Note, as_note
from obswidgets.widgets.explorer.checksums import column_checksums, require_same_columns
from obswidgets.widgets.explorer.source import Source
from obswidgets.widgets.explorer.state import State
from obswidgets.widgets.explorer.tabs.registry import TABS
from obswidgets.widgets.explorer.trial import Numbers, Trial

KIND = "explorer"
# Version 2 added `assign` and more options of the analysis, which an older reader would skip. A file that
# has no use for them stays at 1.
VERSION = 2
# A larger table stays out of the file, and must be in the explorer when the file is loaded.
_MOST_ROWS = 20_000

_Label = str | int | float | bool
_Quasi = Literal["sum", "difference"]
_DfRule = Literal["satterthwaite", "ames-webster", "kenward-roger"]


@dataclass(frozen=True)
class _NoteFacts:
    """What a note's text does not say: its kind, its weight, and its words in the app."""

    kind: str
    changes_answer: bool
    app: str


@dataclass(frozen=True)
class _OwnData:
    """The columns of the user's table that the design uses."""

    name: str
    response: str
    code: str
    words: dict[str, str]
    transform: str | None
    rows: int
    # Each factor as its levels and its codes. None says that the table was too large to save.
    factors: dict[str, tuple[tuple[_Label, ...], tuple[int, ...]]] | None
    # The response and the covariates.
    numbers: dict[str, tuple[float | None, ...]]
    notes: tuple[str, ...] = ()
    # One for each note. Older files have none.
    note_facts: tuple[_NoteFacts, ...] = ()
    # What notes call the rows: their labels in the DataFrame, and their lines in the file.
    index: tuple[_Label, ...] = ()
    lines: tuple[int, ...] = ()
    # In place of a table that is too large, a checksum of each column. Older files have none.
    checksums: dict[str, str] = field(default_factory=dict)


@dataclass(frozen=True)
class _Content:
    design: Design
    origin: Design
    numbers: Numbers
    recipe: str = ""
    levels: tuple[tuple[str, int], ...] = ()
    replicates: int = 1
    dataset: str = ""
    own: _OwnData | None = None
    seed: int = 1
    pooled: str | None = None
    lost: frozenset[int] = frozenset()
    quasi: _Quasi = "sum"
    df: _DfRule = "satterthwaite"
    bounded: bool = False
    method: Literal["auto", "anova", "reml"] = "auto"
    ss_type: int = 2
    line: tuple[str, str] | None = None
    stratum: str = ""
    symbolic: bool = False
    tests_random: bool = False
    tab: str = ""
    tabs: dict[str, object] = field(default_factory=dict)


def _label(value: object) -> _Label:
    """The value if JSON can hold it, or else its text."""
    if type(value) in (str, int, float, bool) and value == value:  # Only NaN differs from itself.
        return cast(_Label, value)
    return str(value)


def _labels(values: Any) -> tuple[_Label, ...]:
    return tuple(_label(value) for value in pd.Index(values).tolist())


def _numbers(frame: pd.DataFrame, name: str) -> tuple[float | None, ...]:
    """A column's numbers, with None for a blank."""
    values = as_numbers(frame, name, "response").tolist()
    return tuple(None if pd.isna(value) else value for value in values)


def _row_labels(frame: pd.DataFrame) -> tuple[_Label, ...]:
    """Rows that are merely counted from zero need no labels."""
    if isinstance(frame.index, pd.RangeIndex) and frame.index.equals(pd.RangeIndex(len(frame))):
        return ()
    return _labels(frame.index)


def _file_lines(frame: pd.DataFrame) -> tuple[int, ...]:
    lines = frame.attrs.get("lines")
    if isinstance(lines, Lines):
        return tuple(lines)
    return ()


def _facts_of(note: Note) -> _NoteFacts:
    return _NoteFacts(note.kind, note.weight == Importance.CHANGES_ANSWER, note.worded_for("app"))


def _saved_notes(own: _OwnData) -> list[Note]:
    """A note of unknown weight is taken to change the answer, so that it is never folded out of sight."""
    notes = []
    for place, text in enumerate(own.notes):
        origin = from_text(text)
        facts = _NoteFacts("", changes_answer=True, app=text)
        if place < len(own.note_facts):
            facts = own.note_facts[place]
        weight = Importance.EXPLAINS
        if facts.changes_answer:
            weight = Importance.CHANGES_ANSWER
        if origin.kind:
            notes.append(origin)
        else:
            notes.append(Note(Cure(text, app=facts.app), kind=facts.kind, weight=weight))
    return notes


def _pack(source: Source, design: Design) -> _OwnData:
    frame = source.frame
    described = _OwnData(
        name=source.name,
        response=source.response,
        code=source.code,
        words=dict(source.words),
        transform=source.transform,
        rows=len(frame),
        factors=None,
        numbers={},
    )
    if len(frame) > _MOST_ROWS:
        return replace(described, checksums=column_checksums(frame, design, source.response))

    frame = narrowing.standing_alone(
        frame, [source.response, *given_factors(design, frame), *design.covariates]
    )
    factors = {}
    for name in given_factors(design, frame):
        codes, levels = encode(column(frame, name))
        factors[name] = (_labels(levels), tuple(codes.tolist()))
    measured = [name for name in (source.response, *design.covariates) if name]
    notes = [as_note(note) for note in frame.attrs.get("notes", ()) if isinstance(note, str)]
    return replace(
        described,
        factors=factors,
        numbers={name: _numbers(frame, name) for name in measured},
        notes=tuple(notes),
        note_facts=tuple(map(_facts_of, notes)),
        index=_row_labels(frame),
        lines=_file_lines(frame),
    )


def _saved_frame(own: _OwnData) -> pd.DataFrame:
    assert own.factors is not None
    columns: dict[str, object] = {}
    try:
        for name, (levels, codes) in own.factors.items():
            columns[name] = pd.Categorical.from_codes(codes, levels)
        for name, values in own.numbers.items():
            columns[name] = pd.array(values, dtype=float)
        frame = pd.DataFrame(columns)
        if own.index:
            frame = frame.set_axis(list(own.index))
    except (ValueError, TypeError, OverflowError):
        raise saved.damaged("the columns of its data do not fit together") from None
    frame.attrs = {"notes": _saved_notes(own), "lines": Lines(own.lines)}
    return frame


def _unpack(own: _OwnData, design: Design, present: Source | None) -> Source:
    """`present` is the table now in the explorer, which serves if the file does not hold one."""
    if own.factors is not None:
        frame = _saved_frame(own)
        return Source(own.name, frame, own.response, design, own.code, own.words, transform=own.transform)
    if present is None or len(present.frame) != own.rows:
        raise ObsError(
            f"This file is for {own.name}, with {own.rows:,} rows. Open those data first, then load it."
        )
    require_same_columns(present.frame, design, own.checksums, own.name)
    return replace(present, response=own.response, design=design, words=own.words, transform=own.transform)


def _version(trial: Trial) -> int:
    is_assigned = bool(trial.design.assign or trial.origin.assign)
    has_new_options = bool(Options(**trial.options).given("bounded", "method", "ss_type"))
    if is_assigned or has_new_options or trial.df == "kenward-roger":
        return VERSION
    return 1


def save(state: State) -> bytes:
    trial = state.trial
    own = None
    if trial.source and not trial.source.bundled:
        own = _pack(trial.source, trial.origin)
    content = _Content(
        design=trial.design,
        origin=trial.origin,
        numbers=trial.numbers,
        recipe=trial.recipe,
        levels=trial.levels,
        replicates=trial.replicates,
        dataset=trial.dataset,
        own=own,
        seed=trial.seed,
        pooled=trial.pooled_units,
        lost=trial.lost,
        **trial.options,
        line=state.line,
        stratum=state.stratum,
        symbolic=state.symbolic,
        tests_random=state.tests_random,
        tab=state.tab,
        tabs=dict(state.tabs),
    )
    return saved.dump(KIND, _version(trial), saved.plain(content))


def _saved_trial(content: _Content, present: Source | None) -> Trial:
    source = None
    if content.dataset:
        source = Source.of_bundled(content.dataset)
    if content.own:
        source = _unpack(content.own, content.origin, present)
    return Trial(
        design=content.design,
        origin=content.origin,
        recipe=content.recipe,
        levels=content.levels,
        replicates=content.replicates,
        source=source,
        numbers=content.numbers,
        seed=content.seed,
        pooled_units=content.pooled,
        lost=content.lost,
        quasi=content.quasi,
        df=content.df,
        bounded=content.bounded,
        method=content.method,
        ss_type=content.ss_type,
    )


def _has_its_lost_plots(trial: Trial) -> bool:
    if not trial.response:
        return False
    return min(trial.lost) >= 0 and max(trial.lost) < len(trial.intact_data)


def _require_sound(trial: Trial) -> None:
    """Refuse a trial that no explorer could have saved."""
    if trial.recipe and trial.recipe not in designs:
        raise saved.damaged(f"the catalogue has no design {trial.recipe[:40]!r}")
    if trial.numbers == "real" and not trial.response:
        raise saved.damaged("it names no data")
    if trial.seed < 0:
        raise saved.damaged("its seed is negative")
    try:
        if trial.lost and not _has_its_lost_plots(trial):
            raise ObsError("it has lost plots that the trial does not have")
        trial.analysed()
    except ObsError as error:
        # The cause alone: its cure is for someone who chose the design, not for a damaged file.
        first_sentence = str(error).split(". ")[0].rstrip(".")
        raise saved.damaged(first_sentence) from None


def load(state: State, file: bytes) -> State:
    """The saved state, in an explorer that keeps its own choice of parts and controls."""
    _, values = saved.parse(file, KIND, VERSION)
    content: _Content = saved.typed(values, _Content)
    trial = _saved_trial(content, state.own)
    _require_sound(trial)

    tabs = {}
    for tab in TABS:
        if tab.name in content.tabs:
            tabs[tab.name] = saved.typed(content.tabs[tab.name], type(tab.initial), tab.name)
    if content.own:
        state = replace(state, own=trial.source)
    if content.tab in state.shown.tabs:
        state = replace(state, tab=content.tab)
    return replace(
        state,
        trial=trial,
        line=content.line,
        stratum=content.stratum,
        symbolic=content.symbolic,
        tests_random=content.tests_random,
        part="",
        set_aside=None,
        change=Change(),
        tabs=tabs,
    )
