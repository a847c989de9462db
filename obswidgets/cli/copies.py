"""A student's own copy of the lessons."""

import sqlite3
from pathlib import Path

from obswidgets.data.bundled import BASICS, bundled_folder
from obswidgets.errors import ObsError, counted, listing
from obswidgets.exercises.boxes.record import FILE_NAME as PROGRESS_FILE
from obswidgets.files import Folder, checksum

DEFAULT_FOLDER = "obswidgets-lessons"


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
    copied = []
    outdated = []
    with Folder(folder) as target:
        for name, path in _lesson_files().items():
            content = path.read_bytes()
            if target.holds(name, content):
                continue
            if target.write(name, content):
                copied.append(name)
            elif checksum(content) != target.record.get(name):
                outdated.append(name)

    if copied:
        said = [f"Copied {counted(len(copied), 'file')} to {folder}."]
    else:
        said = [f"Your lessons are in {folder}."]
    if outdated:
        said.append(kept_your_own(outdated))
    return said


def kept_your_own(names: list[str]) -> str:
    return f"Kept your own {listing(names)}. For the new version, rename yours and run again."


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
