"""A class's folder of sheets and keys. No edited sheet is lost, and no key to a sheet that was handed out."""

import re
from collections.abc import Sequence
from pathlib import Path

from obswidgets.cli.copies import kept_your_own
from obswidgets.errors import ObsError, counted, listing
from obswidgets.exercises.practice import handouts
from obswidgets.exercises.practice.sheet import Sheet
from obswidgets.files import Folder, checksum, is_free, numbered

# The names that we give to sheets and keys. No other file is ever moved or deleted.
_OUR_FILE = re.compile(r"(sheets/sheet|keys/key)_[0-9]+\.(ipynb|html|json)|all_(sheets|keys)\.html")
_COLLECTIONS = ("all_sheets.html", "all_keys.html")


def store_sheets(folder: Path, sheets: Sequence[Sheet], overwrite: bool) -> list[str]:
    """Write the sheets and their keys. Gives sentences on what was done."""
    files = dict(handouts.files(sheets))
    exercises = counted(len(sheets[0].exercises), "exercise")
    said = [
        f"Wrote {counted(len(sheets), 'sheet')} of {exercises} to {folder}.",
        "Hand out sheets/, or print all_sheets.html. Keep keys/ and all_keys.html.",
    ]
    with Folder(folder) as target:
        if overwrite:
            said += _clear(target, files)
        else:
            _refuse_other_keys(target, files)
        keys = [name for name in _our_files(folder) if name.endswith(".json")]
        if any(name not in files for name in keys):
            # The collections cover the further sheets too.
            files = {name: content for name, content in files.items() if name not in _COLLECTIONS}
            said.append(
                f"The folder had {counted(len(keys), 'sheet')} already. All are kept, with their keys. To "
                "have fewer, add --overwrite."
            )
        elif keys:
            _recognize_collections(target, sheets[: len(keys)])
        kept = []
        for name, content in files.items():
            if not target.write(name, content):
                kept.append(name)
    if kept:
        said.append(kept_your_own(kept))
    return said


def _our_files(folder: Path) -> list[str]:
    paths = [*folder.glob("sheets/*"), *folder.glob("keys/*"), *folder.glob("*.html")]
    names = [path.relative_to(folder).as_posix() for path in paths]
    return sorted(filter(_OUR_FILE.fullmatch, names))


def _refuse_other_keys(target: Folder, files: dict[str, bytes]) -> None:
    """Keys that no longer match the sheets in students' hands cannot be got back."""
    for name, content in files.items():
        if name.endswith(".json") and (target.path / name).exists() and not target.holds(name, content):
            raise ObsError(
                f"{target.path} already has different sheets. Name a new folder, or add --overwrite."
            )


def _recognize_collections(target: Folder, earlier: Sequence[Sheet]) -> None:
    """Even with no record, a collection of just the earlier sheets is ours, and may grow."""
    if all(map(target.may_replace, _COLLECTIONS)):
        return
    for name, content in handouts.files(earlier):
        if name in _COLLECTIONS and target.holds(name, content):
            target.record[name] = checksum(content)


def _clear(target: Folder, files: dict[str, bytes]) -> list[str]:
    """Delete the old sheets that are as we wrote them, and move any others aside."""
    aside = next(filter(is_free, numbered(target.path / "replaced")))
    moved = []
    for name in _our_files(target.path):
        if name in files and target.holds(name, files[name]):
            continue
        if target.may_replace(name):
            (target.path / name).unlink()
        else:
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            (target.path / name).rename(aside / name)
            moved.append(name)
        target.record.pop(name, None)
    if not moved:
        return []
    return [f"Moved {listing(moved)}, which may hold your changes, to {aside}."]
