"""Marking the answers that a class hands in."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from obswidgets.errors import ObsError, counted
from obswidgets.exercises.practice import answer_file, gradebook, handouts
from obswidgets.exercises.practice.sheet import Sheet, content_at, from_path
from obswidgets.files import write_file
from obswidgets.table import Table, printable

_NOT_ISSUED = "Its exercises are not those of any sheet in this folder."
_ASK_AGAIN = "Ask the student for the .json file that Save answers gives."


def mark_class(folder: Path, answers: Path, csv: Path | None) -> int:
    """Print the marks. The exit status is 1 if any file could not be marked."""
    keys = sorted(folder.glob("keys/*.json"))
    issued = [from_path(path) for path in keys]
    if not issued:
        raise ObsError(f"{folder} has no keys. Name the folder that the sheets were written to.")
    files = _handed_in(answers, csv)
    marked = {}
    refused = {}
    for name, path in files.items():
        try:
            marked[name] = _read(path, issued)
        except ObsError as error:
            refused[name] = str(error)
            print(printable(f"obswidgets: {name} was not marked. {error}"), file=sys.stderr)
    if marked:
        rows = [[name, *handouts.summary(sheet)] for name, sheet in marked.items()]
        print(Table(["file", *handouts.SUMMARY], rows, "lllrrrrl").to_text())
        print(printable("\n".join(_remarks(marked))))
    if csv:
        write_file(csv, gradebook.to_csv(marked, refused), [*keys, *files.values()])
        print(f"Wrote the grade book to {csv}.")
    elif marked:
        print("For a grade book, add --csv marks.csv.")
    return 1 if refused else 0


def _handed_in(answers: Path, csv: Path | None) -> dict[str, Path]:
    """The file, or those in the folder, by the names that the table of marks gives them."""
    if not answers.is_dir():
        return {answers.name: answers}
    files = {}
    for path in sorted(answers.rglob("*")):
        name = path.relative_to(answers)
        is_hidden = any(part.startswith(".") for part in name.parts)
        # A grade book from an earlier run may lie among the hand-ins.
        is_grade_book = path.suffix == ".csv" and csv is not None and path.resolve() == csv.resolve()
        if path.is_file() and not is_hidden and not is_grade_book:
            files[name.as_posix()] = path
    if not files:
        raise ObsError(f"{answers} has no .json files. Put the students' saved answers there.")
    return files


def _read(path: Path, issued: Sequence[Sheet]) -> Sheet:
    """Only a sheet that was issued, with its keys unchanged, is marked."""
    content = content_at(path)
    if b'"nbformat"' in content:
        raise ObsError(f"It is a notebook, which holds no answers. {_ASK_AGAIN}")
    if b'"obswidgets"' not in content:
        raise ObsError(f"It is not a file of saved answers. {_ASK_AGAIN}")
    try:
        sheet = answer_file.read(content, issued)
    except answer_file.NotAtHand:
        raise ObsError(_NOT_ISSUED) from None
    for original in issued:
        if original.exercises == sheet.exercises:
            return replace(sheet, title=original.title)
    raise ObsError(_NOT_ISSUED)


def _remarks(marked: dict[str, Sheet]) -> list[str]:
    lines = [""]
    for name, said in gradebook.queries(marked).items():
        lines += [f"{name} {query}." for query in said]
    mistakes = gradebook.commonest_mistakes(marked)
    if mistakes:
        lines.append("The commonest mistakes, each with what one student was told:")
    for mistake in mistakes:
        lines.append(f"  {counted(mistake.hand_ins, 'hand-in')}, {mistake.kind}: {mistake.example}")
    return lines
