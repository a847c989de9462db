"""The words of every note that the file reader gives. A note of origin is in origin.py."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Self

from obswidgets.data import cures
from obswidgets.errors import listing
from obswidgets.notes import Cure, Importance, Note

UNCOMPUTED = "#NOT-COMPUTED!"  # stands for a formula that was saved without its value
_LONGEST_QUOTE = 60
_SETS_SHOWN = 5


class FileNote(Note):
    """A note on a file. `terms` are the columns that it concerns, and `lines` the file's lines, from 1.

    Either is empty where the note concerns them all. `lines` is whole, though the words may cut it short.
    Most such notes say that the table is not quite what the file shows, and so they change the answer.
    """

    lines: tuple[int, ...]
    # For a note on a column that was stacked: the factor, and the level that the column became.
    stacked_as: tuple[str, object] | None = None

    def __new__(
        cls,
        *parts: str | Cure,
        kind: str = "",
        weight: Importance = Importance.CHANGES_ANSWER,
        terms: Iterable[str] = (),
        lines: Iterable[int] = (),
    ) -> Self:
        note = super().__new__(cls, *parts, kind=kind, weight=weight, terms=map(str, terms))
        assert isinstance(note, cls)
        note.lines = tuple(map(int, lines))
        return note

    def following(self, new_names: Mapping[str, Sequence[str]]) -> "FileNote":
        """The same words, with each term replaced by the columns that it has become."""
        terms: list[str] = []
        for term in self.terms:
            terms.extend(new_names.get(term, [term]))
        note = self._reworded(self.parts)
        note.terms = tuple(dict.fromkeys(terms))
        return note

    def on_lines(self, lines: Sequence[int]) -> list["FileNote"]:
        """The note as it reads for only some of its lines, or nothing if it no longer applies."""
        if not lines:
            return []
        parts = list(self.parts)
        for place, part in enumerate(parts):
            if isinstance(part, str):
                parts[place] = part.replace(name_lines(self.lines), name_lines(lines))
        note = self._reworded(parts)
        note.lines = tuple(lines)
        return [note]

    def _reworded(self, parts: Sequence[str | Cure]) -> "FileNote":
        note = type(self)(*parts)
        vars(note).update(vars(self), parts=note.parts)
        return note


class IdenticalRows(FileNote):
    """Each of `sets` holds the lines of some rows that are alike."""

    sets: Sequence[Sequence[int]]

    def on_lines(self, lines: Sequence[int]) -> list[FileNote]:
        in_use = set(lines)
        sets = []
        for alike in self.sets:
            left = [line for line in alike if line in in_use]
            if len(left) > 1:
                sets.append(left)
        if not sets:
            return []
        return [identical_rows(sets)]


class BadCell(FileNote):
    """Why a cell cannot be read. `text` is the cell, and `problem` the words that follow its place."""

    text: str
    problem: tuple[str | Cure, ...]


class UnreadCells(FileNote):
    """A column keeps some `texts` among its numbers. An analysis that meets one of them is refused."""

    texts: frozenset[str]
    first: BadCell

    def refusal(self, text: str, place: str) -> FileNote:
        """For one of the texts, which is now at this place."""
        problem: tuple[str | Cure, ...] = (
            "is not a number. Correct it, or clear it if the value is missing.",
        )
        if text == self.first.text:
            problem = self.first.problem
        return bad_cell(place, self.terms[0], text, problem)


def bad_cell(
    place: str, column: str, text: str, problem: tuple[str | Cure, ...], lines: Sequence[int] = ()
) -> BadCell:
    opening = f"On {place}, in column {quote(column)}, {quote(text.removeprefix(UNCOMPUTED))} "
    note = BadCell(opening, *problem, kind="unreadable-cell", terms=[column], lines=lines)
    note.text = text
    note.problem = problem
    return note


def name_lines(lines: Sequence[int]) -> str:
    """'line 4' or 'lines 4, 7 and 9'."""
    if len(lines) > 1:
        return f"lines {listing(lines)}"
    return f"line {listing(lines)}"


def quote(text: str) -> str:
    """A cell's text for a message, cut short."""
    if len(text) > _LONGEST_QUOTE:
        text = text[: _LONGEST_QUOTE - 3] + "..."
    return repr(str(text))


def _quoted(texts: Iterable[str], most: int = 12) -> str:
    return listing(map(quote, texts), most=most)


# The file as a whole


def not_utf8() -> FileNote:
    return FileNote(
        "The file is not in UTF-8, and was read as Windows-1252. ",
        cures.naming(
            "If letters look wrong, save it as 'CSV UTF-8' or name its encoding, such as ",
            "encoding",
            "cp1250",
            " for Central Europe.",
        ),
        kind="not-utf8",
        weight=Importance.EXPLAINS,
    )


def sheet_chosen(sheet: str, others: Sequence[str]) -> FileNote:
    words = f"The table was read from sheet {sheet!r}, and nothing from {listing(map(repr, others))}."
    return FileNote(words, kind="sheet-chosen")


def hidden_rows(lines: Sequence[int]) -> FileNote:
    words = f"Rows that are hidden or filtered out were read like the rest: {name_lines(lines)}."
    return FileNote(words, kind="hidden-rows", lines=lines)


def spaces_trimmed(lines: Sequence[int]) -> FileNote:
    words = f"Stray spaces were trimmed on {name_lines(lines)}."
    return FileNote(words, kind="spaces-trimmed", weight=Importance.EXPLAINS, lines=lines)


# The header and the columns' names


def header_joined(lines: Sequence[int]) -> FileNote:
    words = f"The column names were put together from {name_lines(lines)}."
    return FileNote(words, kind="header-joined", weight=Importance.EXPLAINS, lines=lines)


def units_left_out(line: int, units: Iterable[str]) -> FileNote:
    words = f"Line {line} was taken for units of measure ({_quoted(units, most=4)}), and left out."
    return FileNote(words, kind="units-left-out", lines=[line])


def title_left_out(header_line: int, title: str, lines: Sequence[int]) -> FileNote:
    words = f"The header is on line {header_line}; the text above it ({quote(title)}) was left out."
    return FileNote(words, kind="title-left-out", weight=Importance.EXPLAINS, lines=lines)


def header_repeated(lines: Sequence[int]) -> FileNote:
    words = f"The header is repeated on {name_lines(lines)}, which was left out."
    return FileNote(words, kind="header-repeated", weight=Importance.EXPLAINS, lines=lines)


def row_names(column: str) -> FileNote:
    words = "The header is one name short, as R writes it: the first column holds row names."
    return FileNote(words, kind="row-names", weight=Importance.EXPLAINS, terms=[column])


def short_rows(lines: Sequence[int]) -> FileNote:
    words = f"There are fewer cells than columns on {name_lines(lines)}; check them."
    return FileNote(words, kind="short-rows", lines=lines)


def empty_columns(columns: Sequence[str]) -> FileNote:
    words = f"Empty columns were left out: {_quoted(columns)}."
    return FileNote(words, kind="empty-columns", weight=Importance.EXPLAINS, terms=columns)


def named_by_letter(columns: Sequence[str]) -> FileNote:
    words = f"Columns with no name, or the same name, were named by their letters: {_quoted(columns)}."
    return FileNote(words, kind="named-by-letter", weight=Importance.EXPLAINS, terms=columns)


def taken_in_other_case(new_names: Mapping[str, str]) -> FileNote:
    taken = listing(f"{old!r} for {new}" for old, new in new_names.items())
    words = f"Ignoring case, the analysis takes the column {taken}."
    return FileNote(words, kind="other-case", weight=Importance.EXPLAINS, terms=new_names.values())


# Which rows are plots


def summaries_left_out(lines: Sequence[int]) -> FileNote:
    words = f"Totals or other summaries were left out: {name_lines(lines)}."
    return FileNote(words, kind="summaries-left-out", lines=lines)


def remarks_left_out(lines: Sequence[int], example: str) -> FileNote:
    words = f"Text that is not a plot was left out: {name_lines(lines)} ({quote(example)})."
    return FileNote(words, kind="remarks-left-out", lines=lines)


def total_kept(column: str, word: str, lines: Sequence[int]) -> FileNote:
    words = f"In column {quote(column)}, {quote(word)} was kept as a level."
    return FileNote(words, kind="total-kept", terms=[column], lines=lines)


def merged_cells(columns: Sequence[str], lines: Sequence[int]) -> FileNote:
    shown = listing(dict.fromkeys(map(quote, columns)))
    words = f"Merged cells in {shown} were repeated on each row that they cover."
    distinct = dict.fromkeys(columns)
    return FileNote(words, kind="merged-cells", weight=Importance.EXPLAINS, terms=distinct, lines=lines)


def filled_down(columns: Sequence[str], lines: Sequence[int]) -> FileNote:
    words = f"Labels in {_quoted(columns)} are written only where they change, and were filled down."
    return FileNote(words, kind="filled-down", terms=columns, lines=lines)


def long_run(column: str, lines: Sequence[int]) -> FileNote:
    words = (
        f"In column {quote(column)}, the label on {name_lines(lines)} covers far more rows than the others. "
        "Check that no label below it is lost."
    )
    return FileNote(words, kind="long-run", terms=[column], lines=lines)


def identical_rows(sets: Sequence[Sequence[int]]) -> FileNote:
    """Each set holds the lines of some rows that are alike."""
    shown = [name_lines(lines) for lines in sets[:_SETS_SHOWN]]
    if len(sets) > _SETS_SHOWN:
        shown.append(f"and {len(sets) - _SETS_SHOWN} more sets")
    words = (
        f"Warning: some rows are identical ({'; '.join(shown)}). All were kept. "
        "If a row was entered twice, delete the copy."
    )
    note = IdenticalRows(words, kind="identical-rows", lines=sorted(line for lines in sets for line in lines))
    note.sets = sets
    return note


def condition(where: Mapping[str, Sequence[str]]) -> str:
    """As in: trait is 'yield' and year is '2020' or '2021'."""
    return " and ".join(f"{name} is {' or '.join(map(quote, labels))}" for name, labels in where.items())


def rows_chosen(where: Mapping[str, Sequence[str]], chosen: int, rows: int) -> FileNote:
    words = f"As asked, only the rows where {condition(where)} were read: {chosen:,} of {rows:,}."
    return FileNote(words, kind="rows-chosen", weight=Importance.EXPLAINS)


# Columns of labels


def read_as_text(column: str, word: str, lines: Sequence[int]) -> FileNote:
    words = f"Column {quote(column)} was read as text: see {quote(word)} on {name_lines(lines)}."
    return FileNote(words, kind="read-as-text", terms=[column], lines=lines)


def words_among_levels(column: str, levels: Sequence[str], lines: Sequence[int]) -> FileNote:
    words = f"Column {quote(column)} was read as labels, with {_quoted(levels, most=4)} among its levels."
    return FileNote(words, kind="words-among-levels", weight=Importance.EXPLAINS, terms=[column], lines=lines)


def marks_among_levels(column: str, marks: list[str], lines: Sequence[int]) -> FileNote:
    return FileNote(
        words_among_levels(column, marks, lines),
        " ",
        cures.passing("If that marks a missing value,", "missing", marks),
        kind="marks-among-levels",
        terms=[column],
        lines=lines,
    )


def spellings_joined(column: str, usual_spelling: Mapping[str, str], lines: Sequence[int]) -> FileNote:
    shown = listing(f"{quote(stray)} as {quote(usual)}" for stray, usual in usual_spelling.items())
    words = f"In column {quote(column)}, the counts show stray spellings. Read {shown} ({name_lines(lines)})."
    return FileNote(words, kind="spellings-joined", terms=[column], lines=lines)


def spellings_kept_apart(column: str, counts: Mapping[str, int], lines: Sequence[int]) -> FileNote:
    shown = listing(f"{quote(text)} ({count})" for text, count in counts.items())
    words = f"In column {quote(column)}, these were kept apart, as the counts do not join them: {shown}."
    return FileNote(words, kind="spellings-kept-apart", terms=[column], lines=lines)


def rare_marks_kept(column: str, marks: Sequence[str], lines: Sequence[int]) -> FileNote:
    words = (
        f"In column {quote(column)}, {_quoted(marks)} on {name_lines(lines)} was kept as a level. "
        "If the label is missing, clear the cell."
    )
    return FileNote(words, kind="rare-marks-kept", terms=[column], lines=lines)


def perhaps_mistyped(column: str, rare: str, common: str, lines: Sequence[int]) -> FileNote:
    words = (
        f"In column {quote(column)}, {quote(rare)} on {name_lines(lines)} was kept as a level of its own. "
        f"Is it {quote(common)} mistyped?"
    )
    return FileNote(words, kind="perhaps-mistyped", terms=[column], lines=lines)


def blank_labels(column: str, lines: Sequence[int]) -> FileNote:
    words = f"Column {quote(column)} is blank on {name_lines(lines)}."
    return FileNote(words, kind="blank-labels", terms=[column], lines=lines)


# Columns of numbers


def unread_cells(column: str, first: BadCell, texts: Iterable[str], lines: Sequence[int]) -> UnreadCells:
    note = UnreadCells(
        f"Column {quote(column)} cannot be analysed as it is, though the others can. ",
        first,
        kind="unread-cells",
        terms=[column],
        lines=lines,
    )
    note.texts = frozenset(texts)
    note.first = first
    return note


def unit_taken_off(column: str, unit: str) -> FileNote:
    words = f"In column {quote(column)}, the unit {unit!r} was taken off each number."
    return FileNote(words, kind="unit-taken-off", weight=Importance.EXPLAINS, terms=[column])


def number_style(column: str, example: str, number: float) -> FileNote:
    words = f"In column {quote(column)}, numbers such as {quote(example)} were read as {number:.12g}."
    return FileNote(words, kind="number-style", weight=Importance.EXPLAINS, terms=[column])


def no_values(column: str, lines: Sequence[int]) -> FileNote:
    words = f"Column {quote(column)} has no value on {name_lines(lines)}."
    return FileNote(words, kind="no-values", terms=[column], lines=lines)


def counted_as_missing(column: str, lines: Sequence[int]) -> FileNote:
    words = f"In column {column!r}, as asked, {name_lines(lines)} counted as missing."
    return FileNote(words, kind="counted-as-missing", weight=Importance.EXPLAINS, terms=[column], lines=lines)


def perhaps_missing_code(column: str, code: int, lines: Sequence[int]) -> FileNote:
    return FileNote(
        f"In column {quote(column)}, {code} on {name_lines(lines)} was read as a number. ",
        cures.passing("If it marks a missing value, clear it or", "missing", [str(code)]),
        kind="perhaps-missing-code",
        terms=[column],
        lines=lines,
    )


# Wide sheets


def stackable(columns: Sequence[str], factor: str) -> FileNote:
    return FileNote(
        f"The columns {_quoted(columns, most=6)} may be levels of one factor. ",
        cures.stack_them(factor),
        kind="stackable",
        weight=Importance.EXPLAINS,
        terms=columns,
    )


def stacked(columns: Sequence[str], factor: str, response: str, summaries: Sequence[str]) -> FileNote:
    words = (
        f"The columns {_quoted(columns, most=6)} were stacked into {quote(response)}, "
        f"as the levels of {quote(factor)}."
    )
    if summaries:
        words += f" The summary {_quoted(summaries)} was left out."
    return FileNote(words, kind="stacked", weight=Importance.EXPLAINS, terms=[factor, response])
