"""Where a report may be written, so that no data are lost and no script reads another's trial."""

import csv
import io
import os
import zipfile
from collections.abc import Sequence
from pathlib import Path

from obswidgets import files
from obswidgets.display.exports import DATA_FILE
from obswidgets.errors import ObsError

# No trial is kept in a file of these kinds.
_NEVER_DATA = (".html", ".htm", ".tex", ".r", ".sas")


def refuse_data(path: Path) -> None:
    """A fit cannot know which file pandas read. So the only spreadsheet that is replaced is a report."""
    real_ending = Path(os.path.realpath(path)).suffix.lower()
    if real_ending in _NEVER_DATA or not path.is_file():
        return
    content = files.content_of(path)
    if content and real_ending == ".docx":
        _refuse_edited(path, content)
        return
    if content is not None and _is_report(content):
        return
    raise ObsError(
        f"{path} exists and is not a report, so it may be your data. Choose another name, or delete it first."
    )


def _refuse_edited(path: Path, content: bytes) -> None:
    from obswidgets.display.writers.word import is_as_written

    if not is_as_written(content):
        raise ObsError(
            f"{path} exists and is not a report as it was written, so it may hold your own writing. Choose "
            "another name, or delete it first."
        )


def _is_report(content: bytes) -> bool:
    """Whether a file is empty, or has a report's tables and no others."""
    if not content:
        return True
    if not zipfile.is_zipfile(io.BytesIO(content)):
        lines = content.decode("utf-8-sig", "replace").splitlines()[:2]
        try:
            return _opens_with_tests(list(csv.reader(lines)))
        except csv.Error:
            return False

    from openpyxl import load_workbook

    # Either of the libraries that may read the XML reports a fault in it as a SyntaxError.
    try:
        book = load_workbook(io.BytesIO(content), read_only=True)
        openings = [list(sheet.iter_rows(max_row=2, values_only=True)) for sheet in book.worksheets]
    except (OSError, KeyError, ValueError, TypeError, SyntaxError, zipfile.BadZipFile):
        return False
    return any(map(_opens_with_tests, openings)) and all(map(_has_title, openings))


def _has_title(rows: Sequence[Sequence[object]]) -> bool:
    return bool(rows) and not any(rows[0][1:])


def _opens_with_tests(rows: Sequence[Sequence[object]]) -> bool:
    """A title, and under it the header of a table of F tests."""
    return len(rows) == 2 and _has_title(rows) and {"source", "F", "df2", "p"} <= set(rows[1])


def place_for_data(script: Path, data: bytes) -> Path:
    """The usual name if it is free or has these very data, and otherwise one made from the script's."""

    def serves(path: Path) -> bool:
        return files.is_free(path) or files.content_of(path) == data

    usual = script.with_name(DATA_FILE)
    if serves(usual):
        return usual
    return next(filter(serves, files.numbered(script.with_name(f"{script.stem}_data.csv"))))
