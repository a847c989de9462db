"""Text files: find the encoding and the delimiter, and split the lines into cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from obswidgets import limits
from obswidgets.data import notes as wording
from obswidgets.data.grid import Grid, NumberedRow, build_grid
from obswidgets.data.notes import FileNote
from obswidgets.data.splitting import line_feeds, split_quickly
from obswidgets.errors import ObsError

SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx)."
# UTF-32 goes first, because its mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Windows-1252, with its five unassigned bytes kept apart as Windows itself keeps them.
_WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_BINARY = bytes([*range(0x01, 0x09), *range(0x0E, 0x1A), 0x1B])
# A file with more control characters than this in its first bytes is no text at all.
_FEW_CONTROLS = 10
_OTHER_FORMAT = re.compile(r"\s*(%PDF|\{\\rtf|<\?xml|<!doctype|<html|<table|\[?\s*\{\s*\")", re.IGNORECASE)
# A first line such as sep=; tells Excel the delimiter.
_DECLARED_DELIMITER = re.compile(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]{0,500}"')
_COMMA_OUTSIDE_NUMBER = re.compile(r"(?<!\d),|,(?!\d)")

# In order of preference. Tabs and semicolons go before commas, which may be decimal commas.
_DELIMITERS = "\t;,|"
# A preferred delimiter wins if it is on this share of the lines that the commonest one is on.
_SHARE_OF_COMMONEST = 0.6
# How much of the file's start is searched for the encoding, and for the delimiter.
_SAMPLE_BYTES = 2000
_SAMPLE_CHARACTERS = 200_000
_SAMPLE_LINES = 300
# The last lines of that sample are taken to be plots, and not titles.
_PLOT_LINES = 20
# A file of this many bytes is worth splitting with arrays.
_LARGE_FILE = 50_000
# So many bytes stay in the processor's cache, which makes searching them again and again quick.
_CACHED_BYTES = 2**18
# In UTF-8, a character takes up to this many bytes.
_LONGEST_CHARACTER = 4


def read_delimited(content: bytes, encoding: str | None, notes: list[FileNote]) -> Grid:
    """The file stays as bytes, in UTF-8, since each copy of a large one takes time."""
    content = _in_utf8(content, encoding, notes).rstrip(b"\x1a\x00")
    _require_text(content)
    if b"\r" in content:
        content = _with_line_feeds(content)
    if len(content) > limits.PLOTS:
        limits.require_within(line_feeds(content) - 1, limits.PLOTS, "lines", "Analyse the trial in parts.")
    sample = _first_characters(content, _SAMPLE_CHARACTERS)
    declared = _DECLARED_DELIMITER.match(sample)
    if declared:
        delimiter = declared[1]
        content = content.removeprefix(declared[0].encode())
    else:
        delimiter = _find_delimiter(sample)
    if delimiter == " ":
        # Spaces at the end of a line would make an empty cell.
        content = re.sub(rb"(?<! ) +$", b"", content.replace(b"\t", b" "), flags=re.MULTILINE)
    if len(content) >= _LARGE_FILE:
        grid = split_quickly(content, delimiter, notes)
        if grid is not None:
            return grid
    # A space after each delimiter is a style of writing, and needs no note: the splitter skips it.
    return build_grid(_checked_rows(content.decode(), delimiter), notes, delimiter)


def _first_characters(content: bytes, count: int) -> str:
    return content[: _LONGEST_CHARACTER * count].decode(errors="ignore")[:count]


def _require_text(content: bytes) -> None:
    """A stray NUL is left to be found with its cell."""
    start = _first_characters(content, _SAMPLE_BYTES)
    controls = sum(map(start.encode().count, b"\0" + _BINARY))
    places = _binary_places(content)
    if controls > _FEW_CONTROLS or _OTHER_FORMAT.match(start[:200]) or (places and "\n" not in start):
        raise ObsError(f"This is neither a table in plain text nor a workbook. {SAVE_AS}")
    if places:
        line = 1 + _with_line_feeds(content[: min(places)]).count(b"\n")
        raise ObsError(
            f"Line {line} holds a control character, such as a terminal's colour code, so this is not a "
            f"table in plain text. Retype the line. {SAVE_AS}"
        )


def _binary_places(content: bytes) -> list[int]:
    """Where some control characters are, among them the first."""
    for start in range(0, len(content), _CACHED_BYTES):
        found = [content.find(byte, start, start + _CACHED_BYTES) for byte in _BINARY]
        if max(found) >= 0:
            return [place for place in found if place >= 0]
    return []


def _with_line_feeds(content: bytes) -> bytes:
    """Lines may end as on Windows, as on an old Mac, or with a carriage return too many."""
    return content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")


def _in_utf8(content: bytes, encoding: str | None, notes: list[FileNote]) -> bytes:
    """Without a byte-order mark."""
    encoding = encoding or _wide_encoding(content)
    if not encoding and content.isascii():
        return content
    encoded = _decode(content, encoding, notes).lstrip("\ufeff").encode(errors="replace")
    if encoded == content:
        return content  # so that only one copy is kept
    return encoded


def _decode(content: bytes, encoding: str | None, notes: list[FileNote]) -> str:
    if encoding:
        try:
            return content.decode(encoding)
        except (LookupError, ValueError):
            raise ObsError(f"The file cannot be read as {encoding!r} text. {SAVE_AS}") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        notes.append(wording.not_utf8())
        if content.decode("utf-8", "ignore").isascii():
            return _as_western(content)
        # Line by line, so that a label is one level in a file pasted together from two encodings.
        return "".join(map(_decode_line, content.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return _as_western(line)


def _as_western(content: bytes) -> str:
    return codecs.charmap_decode(content, "strict", _WESTERN)[0]


def _wide_encoding(content: bytes) -> str | None:
    """UTF-16 or UTF-32, if the file is in one of them."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of Latin text is zero.
    even = content[0:_SAMPLE_BYTES:2]
    odd = content[1:_SAMPLE_BYTES:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 3 > odd.count(0):
        return "utf-16-be"
    return None


def _split(text: str, delimiter: str) -> Iterator[NumberedRow]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise ObsError(
            f"A cell that starts on line {line} is far too long. Look for an unclosed quotation mark."
        ) from None


def _checked_rows(text: str, delimiter: str) -> Iterator[NumberedRow]:
    """The rows. An open quotation mark would swallow the plots below it, and is refused."""
    has_quotes = '"' in text
    width = 2
    for line, row in _split(text, delimiter):
        if has_quotes and _swallows_rows(row, delimiter, width):
            header_that_wraps = line == 1 and len(row) > 1
            if not header_that_wraps:
                raise ObsError(
                    f"A quotation mark on line {line} is not closed, so the lines below it would be read "
                    "as part of one cell. Close it or remove it."
                )
        width = max(width, len(row))
        yield line, row


def _swallows_rows(row: list[str], delimiter: str, width: int) -> bool:
    """Whether a cell runs on to a line that has enough delimiters to be a row."""
    for cell in row:
        if "\n" in cell:
            later_lines = cell.split("\n")[1:]
            if any(line.count(delimiter) >= width - 1 for line in later_lines):
                return True
    return False


def _find_delimiter(sample: str) -> str:
    unquoted = _QUOTED.sub("x", sample).split("\n")
    not_comments = (line for line in unquoted if line.strip() and not line.startswith("#"))
    lines = list(islice(not_comments, _SAMPLE_LINES))
    lines_with = {}
    for mark in _DELIMITERS:
        lines_with[mark] = sum(mark in line for line in lines)

    spaced = _lines_in_spaced_columns(lines)
    commas_only_in_numbers = not any(map(_COMMA_OUTSIDE_NUMBER.search, lines[-_PLOT_LINES:]))
    if commas_only_in_numbers and spaced > lines_with[","]:
        # In columns set apart by spaces, these are decimal commas.
        lines_with[","] = 0
    most = max(lines_with.values())
    if spaced > 2 * most:
        return " "
    for mark in _DELIMITERS:
        if most and lines_with[mark] >= _SHARE_OF_COMMONEST * most and not _inside_labels(mark, lines):
            return mark
    return ","


def _lines_in_spaced_columns(lines: list[str]) -> int:
    """How many lines have the commonest number of words, if that is enough words for a table."""
    if not lines:
        return 0
    words, times = Counter(len(line.split()) for line in lines).most_common(1)[0]
    if words < 2:
        return 0
    return times


def _inside_labels(mark: str, lines: list[str]) -> bool:
    """Whether commas split a header that the mark does not, and split the mark's first line alike."""
    first = next(row for row, line in enumerate(lines) if mark in line)
    commas = lines[first].count(",")
    if mark == "," or commas == 0:
        return False
    for line in lines[:first]:
        # 'Barley, 2020' is a title, not a header.
        ends_in_number = line.rpartition(",")[2].strip().isdecimal()
        if line.count(",") == commas and not ends_in_number:
            return True
    return False
