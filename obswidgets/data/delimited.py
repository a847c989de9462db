"""Text files: find the encoding and the delimiter, and split the lines into cells."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from obswidgets import limits
from obswidgets.data.grid import Grid, build_grid
from obswidgets.errors import ObsError

SAVE_AS = "Save the table as CSV or as an Excel workbook (.xlsx)."
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# Windows-1252, with its five unassigned bytes kept apart as Windows itself keeps them.
_WESTERN = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(0x80, 0xA0)}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19\x1b]")
_OTHER_FORMAT = re.compile(r"\s*(%PDF|\{\\rtf|<\?xml|<!doctype|<html|<table|\[?\s*\{\s*\")", re.IGNORECASE)


def read_delimited(content: bytes, encoding: str | None, notes: list[str]) -> Grid:
    text = _decode(content, encoding, notes).lstrip("\ufeff").rstrip("\x1a\x00")
    if _BINARY.search(text) or _OTHER_FORMAT.match(text[:200]):
        raise ObsError(f"This is neither a table in plain text nor a workbook. {SAVE_AS}")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    limits.require_within(text.count("\n") - 1, limits.PLOTS, "lines", "Analyse the trial in parts.")
    if declared := re.match(r'"?sep=([^"\n])"?[,;\t]*(?=\n)', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], declared[1]
    else:
        delimiter = _find_delimiter(text[:200_000])
    if delimiter == " ":
        text = re.sub(r"(?<! ) +$", "", text.replace("\t", " "), flags=re.MULTILINE)
    # A space after each delimiter is a style of writing, and needs no note: the splitter skips it.
    return build_grid(_checked_rows(text, delimiter), notes, delimiter)


def _decode(content: bytes, encoding: str | None, notes: list[str]) -> str:
    encoding = encoding or _wide_encoding(content)
    if encoding:
        try:
            return content.decode(encoding)
        except (LookupError, ValueError):
            raise ObsError(f"The file cannot be read as {encoding!r} text. {SAVE_AS}") from None
    content = content.removeprefix(codecs.BOM_UTF8)
    try:
        return content.decode("utf-8")
    except UnicodeDecodeError:
        notes.append(
            "The file is not in UTF-8, and was read as Windows-1252. If letters look wrong, save it as "
            "'CSV UTF-8' or name its encoding, such as encoding='cp1250' for Central Europe."
        )
        # Line by line, so that a label is one level in a file pasted together from two encodings.
        return "".join(map(_decode_line, content.splitlines(keepends=True)))


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("latin-1").translate(_WESTERN)


def _wide_encoding(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:2000:2], content[1:2000:2]
    if odd.count(0) > len(odd) / 3 > even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > odd.count(0) else None


def _split(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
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


def _checked_rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """An open quotation mark would swallow the plots below it."""
    quoted, width = '"' in text, 2
    for line, row in _split(text, delimiter):
        for cell in row if quoted else ():
            if "\n" in cell and any(part.count(delimiter) >= width - 1 for part in cell.split("\n")[1:]):
                if line == 1 and len(row) > 1:
                    continue  # a header that wraps
                raise ObsError(
                    f"A quotation mark on line {line} is not closed, so the lines below it would be read "
                    "as part of one cell. Close it or remove it."
                )
        width = max(width, len(row))
        yield line, row


def _find_delimiter(sample: str) -> str:
    """Tabs and semicolons go before commas, which may be decimal commas."""
    sample = re.sub(r'"[^"]{0,500}"', "x", sample)
    lines = list(islice((line for line in sample.split("\n") if line.strip() and line[0] != "#"), 300))
    reach = {mark: sum(mark in line for line in lines) for mark in "\t;,|"}
    spaced = Counter(len(line.split()) for line in lines).most_common(1)
    in_columns = spaced[0][1] if spaced and spaced[0][0] > 1 else 0
    # In columns set apart by spaces, any commas are decimal commas.
    if not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines[-20:]) and in_columns > reach[","]:
        reach[","] = 0
    best = max(reach.values())
    if in_columns > 2 * best:
        return " "
    for mark in "\t;,|":
        if best and reach[mark] >= 0.6 * best and not _inside_labels(mark, lines):
            return mark
    return ","


def _inside_labels(mark: str, lines: list[str]) -> bool:
    """Whether commas split a header that the mark does not, and split the mark's first line alike."""
    first = next(row for row, line in enumerate(lines) if mark in line)
    commas = lines[first].count(",")
    # 'Barley, 2020' is a title, not a header.
    headers = [line for line in lines[:first] if not line.rpartition(",")[2].strip().isdecimal()]
    return mark != "," and commas > 0 and any(line.count(",") == commas for line in headers)
