"""A distinct name for each column that holds anything."""

from collections import Counter
from string import ascii_uppercase

from obswidgets._typing import Flags
from obswidgets.data import notes as wording
from obswidgets.data.notes import FileNote


def column_letter(position: int) -> str:
    """A spreadsheet's name for the column: A for 0, AA for 26."""
    before, last = divmod(position, len(ascii_uppercase))
    if before:
        return column_letter(before - 1) + ascii_uppercase[last]
    return ascii_uppercase[last]


def name_columns(headings: list[str], used: Flags, notes: list[FileNote]) -> dict[int, str]:
    """The name of each column that is used, by its position."""
    names = {}
    empty = []
    for position, heading in enumerate(headings):
        if used[position]:
            names[position] = heading
        elif heading:
            empty.append(heading)
    if empty:
        notes.append(wording.empty_columns(empty))

    times = Counter(names.values())
    taken = set(names.values())
    renamed = []
    for position, heading in names.items():
        # Neither twin keeps the name, so that a formula cannot pick the wrong one unnoticed.
        if heading and times[heading] == 1:
            continue
        name = f"{heading or 'column'} {column_letter(position)}"
        while name in taken:
            name += "_"
        taken.add(name)
        names[position] = name
        renamed.append(name)
    if renamed:
        notes.append(wording.named_by_letter(renamed))
    return names
