"""Split a large text file into cells with arrays, and not a cell at a time.

It gives just the grid that `build_grid` makes from the `csv` module's rows. At anything unusual, such as a
quotation mark inside a cell, it gives up, and the file is split in that slower way.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets import limits
from obswidgets._typing import Codes, Flags, Labels
from obswidgets.data import notes as wording
from obswidgets.data.cells import BLANK, Cells, small_codes, spread
from obswidgets.data.grid import Grid, tidy, unguarded
from obswidgets.data.notes import FileNote
from obswidgets.data.numerals import is_number
from obswidgets.data.packed import Packed, pack
from obswidgets.data.row_keys import Keys, stir
from obswidgets.progress import steps

# The work goes in batches, so that its arrays stay small.
_BATCH_BYTES = 2**18
_BATCH_ROWS = 2**15
# A column's numerals are packed if it has more distinct cells than this.
_FEW_TEXTS = 200
_LONGEST_CELL = 2**16 - 1
# A few very wide lines would make the grid this many times as large as the file's own cells.
_MOST_PADDING = 4

# Text is compared eight bytes at a time, as whole numbers. It is fetched up to four such words at a time.
_WORD = 8
_WINDOW = 4 * _WORD
# Row n keeps the first n bytes of a window.
_MASKS = (np.tri(_WINDOW + 1, _WINDOW, -1, dtype=np.uint8) * np.uint8(255)).view(np.uint64)
_NEWLINE = ord("\n")
_SPACE = ord(" ")
_QUOTE = ord('"')


class _Unusual(Exception):
    """The file needs the slower way."""


class _Spans(NamedTuple):
    """Where some cells start in the file, and their lengths, in bytes."""

    starts: Codes
    lengths: Codes

    def take(self, rows: slice | Codes | Flags) -> "_Spans":
        return _Spans(self.starts[rows], self.lengths[rows])


def split_quickly(content: bytes, delimiter: str, notes: list[FileNote]) -> Grid | None:
    """`content` is in UTF-8, and its lines end in line feeds."""
    if delimiter == " " or not delimiter.isascii() or len(content) < _WINDOW or b"\0" in content:
        return None
    try:
        spans, widths = _find_cells(content, ord(delimiter))
        columns = []
        trimmed = np.zeros(len(widths), dtype=bool)
        while spans:
            cells, trimmed_here = _read_column(content, spans.pop(0))
            columns.append(cells)
            trimmed |= trimmed_here
    except _Unusual:
        return None

    while columns and not columns[-1].codes.any():
        columns.pop()
    grid = Grid(columns, np.arange(1, len(widths) + 1, dtype=np.int32), widths, delimiter)
    holds_anything = grid.fills > 0
    trimmed_lines = grid.lines[trimmed & holds_anything].tolist()
    if trimmed_lines:
        notes.append(wording.spaces_trimmed(trimmed_lines))
    return grid.take(holds_anything)


def line_feeds(content: bytes) -> int:
    """As `bytes.count`, which is three times as slow."""
    characters = np.frombuffer(content, dtype=np.uint8)
    batches = (characters[start : start + _BATCH_BYTES] for start in range(0, len(content), _BATCH_BYTES))
    return sum(int(np.count_nonzero(batch == _NEWLINE)) for batch in batches)


def _find_cells(content: bytes, delimiter: int) -> tuple[list[_Spans], Codes]:
    """Each column's cells, and how many cells each line has."""
    lines = line_feeds(content) + (not content.endswith(b"\n"))
    columns: list[_Spans] = []
    widths = small_codes(np.zeros(lines, dtype=np.intp), limits.COLUMNS)
    done = 0
    for offset, batch in steps(_batches(content), "Reading the rows", 1 + len(content) // _BATCH_BYTES):
        cells, last_of_line = _cells_of_batch(batch, delimiter)
        batch_widths = np.diff(last_of_line, prepend=-1)
        widest = int(batch_widths.max())
        if widest > limits.COLUMNS or widest * lines > min(limits.CELLS, _MOST_PADDING * len(content)):
            raise _Unusual
        while len(columns) < widest:
            columns.append(_Spans(np.zeros(lines, np.int32), np.zeros(lines, np.uint16)))

        rows = slice(done, done + len(last_of_line))
        widths[rows] = batch_widths
        first_of_line = last_of_line - batch_widths + 1
        regular = batch_widths.min() == widest
        for position, column in enumerate(columns[:widest]):
            if regular:
                found = cells.take(slice(position, None, widest))
            else:
                found = cells.take(np.minimum(first_of_line + position, last_of_line))
                found.lengths[batch_widths <= position] = 0
            column.starts[rows] = found.starts + offset
            column.lengths[rows] = found.lengths
        done = rows.stop
    return columns, widths


def _batches(content: bytes) -> Iterator[tuple[int, bytes]]:
    """Runs of whole lines, each with where it starts."""
    start = 0
    while start < len(content):
        stop = content.find(b"\n", start + _BATCH_BYTES) + 1 or len(content)
        batch = content[start:stop]
        if not batch.endswith(b"\n"):
            batch += b"\n"
        yield start, batch
        start = stop


def _cells_of_batch(batch: bytes, delimiter: int) -> tuple[_Spans, Codes]:
    """The cells without their opening spaces and their quotation marks, and which of them end lines."""
    characters = np.frombuffer(batch, dtype=np.uint8)
    ends = np.flatnonzero((characters == delimiter) | (characters == _NEWLINE))
    quotes = 0
    if b'"' in batch:
        is_quote = characters == _QUOTE
        quotes = int(np.count_nonzero(is_quote))
        inside_quotes = np.logical_xor.accumulate(is_quote)[ends]
        if (characters[ends[inside_quotes]] == _NEWLINE).any():
            raise _Unusual
        ends = ends[~inside_quotes]
    last_of_line = np.flatnonzero(characters.take(ends) == _NEWLINE)
    starts = np.zeros_like(ends)
    np.add(ends[:-1], 1, out=starts[1:])

    if b" " in batch:
        spaced = np.flatnonzero(characters[starts] == _SPACE)
        while len(spaced):
            starts[spaced] += 1
            spaced = spaced[characters[starts[spaced]] == _SPACE]
    if quotes:
        quoted = (characters[starts] == _QUOTE) & (characters[ends - 1] == _QUOTE)
        if 2 * np.count_nonzero(quoted) != quotes:
            raise _Unusual
        starts += quoted
        ends -= quoted
    lengths = ends - starts
    if lengths.max() > _LONGEST_CELL:
        raise _Unusual
    return _Spans(starts, lengths), last_of_line


def _window(content: bytes, spans: _Spans) -> Keys:
    """A row for each cell, with its first words. Beyond its end they are zero."""
    longest = min(max(int(spans.lengths.max()), 1), _WINDOW)
    words = math.ceil(longest / _WORD)
    width = words * _WORD
    last = len(content) - width
    window_at = np.ndarray(last + 1, dtype=f"V{width}", buffer=content, strides=(1,))
    starts = spans.starts.astype(np.intp)
    if starts.max() <= last:
        windows = window_at[starts]
    else:
        windows = window_at[np.minimum(starts, last)]
        for row in np.flatnonzero(starts > last):
            windows[row] = content[starts[row] :].ljust(width, b"\0")
    found: Keys = windows.view(np.uint64).reshape(-1, words)
    found &= _MASKS[:, :words].take(spans.lengths, axis=0, mode="clip")
    return found


def _later_windows(content: bytes, spans: _Spans) -> Iterator[tuple[Codes, Keys]]:
    """For each window after the first: the cells that are long enough to have it, and its words."""
    rows = np.arange(len(spans.starts))
    while (longer := spans.lengths > _WINDOW).any():
        rows = rows[longer]
        spans = _Spans(spans.starts[longer] + _WINDOW, spans.lengths[longer] - _WINDOW)
        yield rows, _window(content, spans)


def _keys(content: bytes, spans: _Spans) -> Keys:
    """Like cells have like keys. A cell of one word is its own key."""
    keys = _folded(_window(content, spans))
    for rows, words in _later_windows(content, spans):
        keys[rows] = stir(keys[rows]) ^ _folded(words)
    return keys


def _folded(words: Keys) -> Keys:
    """One key for each row. It starts from the right, so that words of zero there change nothing."""
    keys = words[:, -1].copy()
    for place in reversed(range(words.shape[1] - 1)):
        keys = stir(keys) ^ words[:, place]
    return keys


def _row_batches(rows: int) -> Iterator[slice]:
    for start in range(0, rows, _BATCH_ROWS):
        yield slice(start, start + _BATCH_ROWS)


def _distinct_cells(content: bytes, spans: _Spans) -> tuple[Codes, _Spans]:
    """A code for each cell, and one cell for each code."""
    rows = len(spans.starts)
    keys = np.empty(rows, dtype=np.uint64)
    for batch in _row_batches(rows):
        keys[batch] = _keys(content, spans.take(batch))
    if _all_differ(keys[:_BATCH_ROWS]) and _all_differ(keys):
        return np.arange(rows, dtype=np.min_scalar_type(rows)), spans
    codes, distinct_keys = pd.factorize(keys, size_hint=_FEW_TEXTS)
    del keys
    codes = small_codes(codes, len(distinct_keys))
    one_row = np.empty(len(distinct_keys), dtype=np.intp)
    for batch in _row_batches(rows):
        one_row[codes[batch].astype(np.intp)] = np.arange(*batch.indices(rows))
    distinct = spans.take(one_row)
    if spans.lengths.max() > _WORD:
        for batch in _row_batches(rows):
            _require_alike(content, spans.take(batch), distinct.take(codes[batch]))
    return codes, distinct


def _all_differ(keys: Keys) -> bool:
    """As plot numbers do. Sorting shows it sooner than a table of a million keys would."""
    in_order = np.sort(keys)
    return not (in_order[1:] == in_order[:-1]).any()


def _require_alike(content: bytes, first: _Spans, second: _Spans) -> None:
    """A long cell can share its key with another by chance."""
    if (first.lengths != second.lengths).any() or (_window(content, first) != _window(content, second)).any():
        raise _Unusual
    later = zip(_later_windows(content, first), _later_windows(content, second), strict=True)
    for (_, one), (_, other) in later:
        if (one != other).any():
            raise _Unusual


def _read_column(content: bytes, spans: _Spans) -> tuple[Cells, Flags]:
    """The tidied cells, and which of them were trimmed."""
    codes, distinct = _distinct_cells(content, spans)
    plain: Flags = np.zeros(len(distinct.starts), dtype=bool)
    packed: Packed | None = None
    if len(plain) > _FEW_TEXTS:
        plain, packed = pack(_as_bytes(content, distinct))
    raw = _decoded(content, distinct.take(~plain))
    tidied = list(map(tidy, raw))
    # A numeral that needed tidying may now be the same as one that is packed.
    if not packed or any(new != old and is_number(new) for new, old in zip(tidied, raw, strict=True)):
        if packed:
            raw = _decoded(content, distinct)
            tidied = list(map(tidy, raw))
        plain[:] = False
        packed = None
    if "\0" in "".join(tidied):
        raise _Unusual

    others = Cells.of(map(unguarded, tidied))
    count = others.distinct + len(packed or ())
    new_code = np.full(len(plain), BLANK, dtype=np.min_scalar_type(count))
    new_code[~plain] = others.codes
    new_code[plain] = np.arange(others.distinct, count, dtype=new_code.dtype)
    trimmed = np.zeros(len(plain), dtype=bool)
    trimmed[~plain] = [len(new) != len(old) for new, old in zip(tidied, raw, strict=True)]
    return Cells(spread(new_code, codes), others.texts, packed), spread(trimmed, codes)


def _decoded(content: bytes, spans: _Spans) -> list[str]:
    places = zip(spans.starts.tolist(), spans.lengths.tolist(), strict=True)
    return [content[start : start + length].decode() for start, length in places]


def _as_bytes(content: bytes, spans: _Spans) -> Labels:
    """The cells as byte strings of one length. Those longer than a window are left empty."""
    lengths = np.where(spans.lengths > _WINDOW, 0, spans.lengths)
    spans = _Spans(spans.starts, lengths)
    width = max(int(lengths.max()), 1)
    texts = np.empty(len(lengths), dtype=f"S{width}")
    for batch in _row_batches(len(lengths)):
        words = _window(content, spans.take(batch))
        texts[batch] = words.view(f"S{_WORD * words.shape[1]}").ravel()
    return texts
