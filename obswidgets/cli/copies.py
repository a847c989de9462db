"""A student's own copy of the lessons."""

import json
import sqlite3
from pathlib import Path

from obswidgets.cli.earlier import move_aside
from obswidgets.data.bundled import BASICS, bundled_folder
from obswidgets.errors import ObsError, counted, listing
from obswidgets.exercises.boxes.record import FILE_NAME as PROGRESS_FILE
from obswidgets.files import Folder, checksum, content_of, is_free

DEFAULT_FOLDER = "obswidgets-lessons"
# The `cells_checksum` of each lesson of the first release, whose records lack it.
_FIRST_RELEASE = Path(__file__).with_name("first_lessons.json")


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


def cells_checksum(content: bytes | None) -> str | None:
    """The checksum of what a notebook's cells say, which running and saving it do not change."""
    try:
        cells = json.loads(content or b"")["cells"]
        written = [[cell["cell_type"], "".join(cell["source"])] for cell in cells]
    except (ValueError, KeyError, TypeError):
        return None
    # Running the last cell adds an empty one below it.
    return checksum(json.dumps([cell for cell in written if cell[1]]).encode())


def _cells_key(name: str) -> str:
    """Where a folder's record has the `cells_checksum` of a lesson as we wrote it."""
    return f"{name}#cells"


def _was_only_run(target: Folder, name: str) -> bool:
    """Whether a copy still has the very cells that we gave it, though Jupyter has saved it since."""
    file = target.path / name
    cells = cells_checksum(content_of(file))
    if cells is None or file.is_symlink():
        return False
    first_release = json.loads(_FIRST_RELEASE.read_text(encoding="utf-8"))
    return cells == target.record.get(_cells_key(name), first_release.get(name))


def copy_lessons(folder: Path) -> list[str]:
    """Copy what is missing, renew what is unedited and leave the rest. Gives sentences on what was done."""
    contents = {name: path.read_bytes() for name, path in _lesson_files().items()}
    with Folder(folder) as target:
        differing = [name for name, content in contents.items() if not target.holds(name, content)]
        missing = [name for name in differing if is_free(folder / name)]
        outdated = [
            name for name in differing if name not in missing and _is_old(target, name, contents[name])
        ]
        saved_since = [name for name in outdated if not target.may_replace(name)]
        only_run = [name for name in saved_since if _was_only_run(target, name)]
        # Their outputs may be wanted.
        moved = move_aside(folder, only_run)
        for name, content in contents.items():
            cells = cells_checksum(content)
            if target.write(name, content) and cells:
                target.record[_cells_key(name)] = cells

    edited = [name for name in saved_since if name not in only_run]
    renewed = [name for name in outdated if name not in edited]
    if missing:
        said = [f"Copied {counted(len(missing), 'file')} to {folder}."]
    else:
        said = [f"Your lessons are in {folder}."]
    if renewed:
        said.append(
            f"There are new versions of the lessons. Renewed {counted(len(renewed), 'file')} that you had "
            f"not edited: {listing(renewed)}."
        )
    said += moved
    if edited:
        said.append(kept_your_own(edited))
    return said


def _is_old(target: Folder, name: str, content: bytes) -> bool:
    """Whether a copy that differs from this content began as an earlier version."""
    if target.may_replace(name):
        return True
    cells = cells_checksum(content)
    if cells and cells in (
        target.record.get(_cells_key(name)),
        cells_checksum(content_of(target.path / name)),
    ):
        return False
    return checksum(content) != target.record.get(name)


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
