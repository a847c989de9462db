"""A student's own copy of the lessons."""

import hashlib
import json
import sqlite3
from pathlib import Path

from obswidgets.data.bundled import BASICS, bundled_folder
from obswidgets.errors import ObsError, counted, listing
from obswidgets.exercises.boxes.record import FILE_NAME as PROGRESS_FILE

DEFAULT_FOLDER = "obswidgets-lessons"
# The checksum of each file as we wrote it: only a file that still has it may be replaced by a newer lesson.
RECORD = ".obswidgets.json"
RECORD_VERSION = 1


def lessons() -> list[Path]:
    """The numbered lessons, and then the basics."""
    folder = bundled_folder("notebooks")
    found = sorted(folder.glob("*.ipynb")) + sorted((folder / BASICS).glob("*.ipynb"))
    if not found:
        raise ObsError(f"There are no lessons in {bundled_folder('notebooks')}. Install obswidgets again.")
    return found


def make_folder(folder: Path) -> Path:
    folder = folder.expanduser().resolve()
    if folder.exists() and not folder.is_dir():
        raise ObsError(f"{folder} is a file. Name a folder, new or existing.")
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def _checksum(path: Path) -> str:
    if not path.is_file():
        return ""
    return hashlib.sha256(path.read_bytes()).hexdigest()


def _read_record(folder: Path) -> dict[str, str]:
    """A missing, damaged or later record vouches for nothing, so nothing is replaced."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if record["version"] != RECORD_VERSION:
            return {}
        return dict(record["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def _write_record(folder: Path, checksums: dict[str, str]) -> None:
    text = json.dumps({"version": RECORD_VERSION, "files": checksums}, indent=1)
    (folder / RECORD).write_text(text, encoding="utf-8")


def _lesson_files() -> dict[str, Path]:
    """The lessons and the files that they use, by their names within the folder. Caches are left out."""
    source = bundled_folder("notebooks")
    found = {}
    for path in sorted(source.rglob("*")):
        relative = path.relative_to(source)
        hidden = any(part.startswith((".", "__")) for part in relative.parts)
        if path.is_file() and not hidden and path.name != PROGRESS_FILE:
            found[relative.as_posix()] = path
    return found


def copy_lessons(folder: Path) -> list[str]:
    """Copy what is missing, renew what is untouched and leave the rest. Gives sentences on what was done."""
    record = _read_record(folder)
    copied = []
    outdated = []
    for name, path in _lesson_files().items():
        target = folder / name
        ours = _checksum(path)
        theirs = _checksum(target)
        if theirs == ours:
            continue
        as_we_wrote_it = record.get(name)
        edited = target.exists() and theirs != as_we_wrote_it
        if edited or target.is_symlink():
            if ours != as_we_wrote_it:
                outdated.append(name)
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        # Not shutil.copy: a read-only installation must not give read-only copies.
        target.write_bytes(path.read_bytes())
        record[name] = ours
        copied.append(name)

    if copied:
        _write_record(folder, record)
        said = [f"Copied {counted(len(copied), 'file')} to {folder}."]
    else:
        said = [f"Your lessons are in {folder}."]
    if outdated:
        said.append(f"Kept your own {listing(outdated)}. For the new version, rename yours and run again.")
    return said


def trust_lessons() -> list[str]:
    """Have Jupyter show the stored outputs. It trusts by content, so this covers exact copies only."""
    import nbformat
    from nbformat.sign import NotebookNotary

    notebooks = [nbformat.read(path, as_version=4) for path in lessons()]
    try:
        notary = NotebookNotary()
        for notebook in notebooks:
            notary.sign(notebook)
        notary.store.close()
    except (OSError, sqlite3.Error) as error:
        return [
            f"Jupyter could not be told to trust the lessons ({error}). Run a lesson to see all its outputs."
        ]
    return []
