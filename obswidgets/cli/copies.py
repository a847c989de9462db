"""A student's own copy of the lessons."""

import hashlib
import json
import sqlite3
from pathlib import Path

from obswidgets.data.bundled import bundled_folder
from obswidgets.errors import ObsError, counted, listing

DEFAULT_FOLDER = "obswidgets-lessons"
# The checksum of each file as we wrote it: only a file that still has it may be replaced by a newer lesson.
RECORD, RECORD_VERSION = ".obswidgets.json", 1


def lessons() -> list[Path]:
    found = sorted(bundled_folder("notebooks").glob("*.ipynb"))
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
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _read_record(folder: Path) -> dict[str, str]:
    """A missing, damaged or later record vouches for nothing, so nothing is replaced."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        return dict(record["files"]) if record["version"] == RECORD_VERSION else {}
    except (OSError, ValueError, KeyError, TypeError):
        return {}


def copy_lessons(folder: Path) -> list[str]:
    """Copy what is missing, renew what is untouched and leave the rest. Gives sentences on what was done."""
    source, record = bundled_folder("notebooks"), _read_record(folder)
    copied, outdated = [], []
    for path in sorted(source.rglob("*")):
        name = path.relative_to(source).as_posix()
        if not path.is_file() or any(part.startswith((".", "__")) for part in name.split("/")):
            continue
        target, ours = folder / name, _checksum(path)
        theirs = _checksum(target)
        if theirs == ours:
            continue
        if target.is_symlink() or (target.exists() and theirs != record.get(name)):
            outdated += [name] if record.get(name) != ours else []
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        # Not shutil.copy: a read-only installation must not give read-only copies.
        target.write_bytes(path.read_bytes())
        record[name] = ours
        copied.append(name)
    said = [f"Your lessons are in {folder}."]
    if copied:
        text = json.dumps({"version": RECORD_VERSION, "files": record}, indent=1)
        (folder / RECORD).write_text(text, encoding="utf-8")
        said = [f"Copied {counted(len(copied), 'file')} to {folder}."]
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
