"""The tests of many responses in one table."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from obswidgets.analysis.fits.fit import Fit
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.analysis.traits import notes as wording
from obswidgets.notes import Importance, Note, ranked

# These only explain, but a reader of the summary must know them.
_ALWAYS_TOLD = ("origin", "transformed", "no-fixed-terms")
_STATISTICS = ("F", "df1", "df2", "p")
# A design with a repeated factor has this column too.
_CORRECTED = "p_gg"


class TraitTests(NamedTuple):
    """One response's part of the summary. `numbers` and `remarks` have an entry for each of `sources`."""

    sources: Sequence[str]
    numbers: Mapping[str, Sequence[float]]
    remarks: Sequence[str]
    notes: Sequence[str]


def worth_telling(notes: Iterable[str]) -> list[str]:
    """The notes that change an answer, and those that say what was analysed."""
    told: list[str] = []
    for note in ranked(notes):
        if note.weight == Importance.CHANGES_ANSWER or note.kind in _ALWAYS_TOLD:
            told.append(note)
    return told


def tests_of_fit(fit: Fit) -> TraitTests:
    tests = fit.tests
    notes = worth_telling([*fit.notes, *tests.attrs["notes"]])
    if tests.empty:
        return without_tests(notes)
    numbers = {name: tests[name].tolist() for name in (*_STATISTICS, _CORRECTED) if name in tests}
    return TraitTests(tests["source"].tolist(), numbers, [test.note for test in fit.term_tests], notes)


def without_tests(notes: Sequence[str]) -> TraitTests:
    """A blank row, so that the response and the reason are not lost from sight."""
    return TraitTests([""], {}, [""], notes)


def summary_table(traits: Mapping[str, TraitTests]) -> NotedFrame:
    statistics = list(_STATISTICS)
    if any(_CORRECTED in tests.numbers for tests in traits.values()):
        statistics.append(_CORRECTED)
    columns: dict[str, list[object]] = {name: [] for name in ("response", "source", *statistics, "note")}
    footnotes: dict[str, Sequence[str]] = {}
    for response, tests in traits.items():
        rows = len(tests.sources)
        columns["response"] += [response] * rows
        columns["source"] += tests.sources
        for name in statistics:
            columns[name] += tests.numbers.get(name, [math.nan] * rows)
        # Every row has its response's notes, so that a choice of rows loses none.
        columns["note"] += [_row_note(remark, tests.notes) for remark in tests.remarks]
        footnotes[response] = [*tests.notes, *filter(None, _unsaid_remarks(tests))]

    notes = wording.by_response(footnotes)
    if _CORRECTED in statistics:
        notes.append(wording.corrected_column())
    if len(traits) > 1:
        notes.append(wording.many_tests())
    table = noted(columns, "Tests of the fixed terms for each response", list(ranked(notes)))
    table.attrs["hidden"] = ["note"]
    return table


def _unsaid_remarks(tests: TraitTests) -> list[str]:
    """The remarks on rows that have a test. Why a row has none is among the notes already."""
    ratios = tests.numbers.get("F", ())
    return [remark for remark, f in zip(tests.remarks, ratios, strict=False) if not math.isnan(f)]


def _row_note(remark: str, notes: Sequence[str]) -> str:
    if not notes:
        return remark
    sentences = [remark] if remark else []
    for note in notes:
        if note not in remark:
            sentences += [" ", note]
    if not remark:
        sentences = sentences[1:]
    return Note(*sentences)
