"""Every file that obswidgets writes goes through here: whole or not at all, and never over an input."""

import errno
import hashlib
import json
import os
import shutil
import uuid
from collections.abc import Iterable, Iterator
from itertools import count
from pathlib import Path

from obswidgets.errors import ObsError

# In a folder that we fill, the checksum of each file as we wrote it.
RECORD = ".obswidgets.json"
RECORD_VERSION = 1


def as_path(path: object, example: str) -> Path:
    """The path that a user gave, with ~ for their home."""
    if not isinstance(path, str | os.PathLike):
        raise ObsError(f"Give the file's name, such as {example!r}, not a {type(path).__name__}.")
    return Path(os.path.expanduser(path))


def write_file(path: Path, content: bytes, inputs: Iterable[Path] = ()) -> None:
    """Write a file, unless it is one of the `inputs` under any name. A failure leaves the old file whole."""
    refuse_inputs(path, inputs)
    try:
        # A link stays a link, and the file that it points to is replaced.
        _replace(Path(os.path.realpath(path)), content)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or "not a valid path"
        raise ObsError(
            f"{str(path)!r} cannot be written ({reason}). Check its folder, and that it is not open."
        ) from None


def refuse_inputs(path: Path, inputs: Iterable[Path]) -> None:
    for source in inputs:
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise ObsError(f"{path} is your data. Choose another name for the output.")


def _replace(target: Path, content: bytes) -> None:
    """Write a draft beside the target, and then rename it, which the system does in one step."""
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    draft = target.with_name(f".obswidgets-{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as stream:
            if target.is_file():
                shutil.copymode(target, draft)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, target)
    finally:
        draft.unlink(missing_ok=True)


def content_of(path: Path) -> bytes | None:
    """A file's bytes, or None if there is no such file or it cannot be read."""
    if not os.path.isfile(path):
        return None
    try:
        return path.read_bytes()
    except OSError:
        return None


def is_free(path: Path) -> bool:
    """Whether nothing has this name, not even a broken link."""
    return not os.path.lexists(path)


def numbered(path: Path) -> Iterator[Path]:
    """data.csv, data_2.csv, data_3.csv and so on."""
    yield path
    for number in count(2):
        yield path.with_stem(f"{path.stem}_{number}")


def checksum(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


class Folder:
    """A folder in which we choose the names. A file there is replaced only if it is still as we wrote it.

    Use it in a `with` statement, which saves the record of what was written.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._saved = _read_record(path)
        self.record = dict(self._saved)

    def __enter__(self) -> "Folder":
        return self

    def __exit__(self, *_: object) -> None:
        if self.record != self._saved:
            text = json.dumps({"version": RECORD_VERSION, "files": self.record}, indent=1)
            write_file(self.path / RECORD, text.encode())

    def holds(self, name: str, content: bytes) -> bool:
        return content_of(self.path / name) == content

    def may_replace(self, name: str) -> bool:
        """Whether the name is free, or its file is ours and unedited."""
        file = self.path / name
        if is_free(file):
            return True
        present = content_of(file)
        if present is None or file.is_symlink():
            return False
        return checksum(present) == self.record.get(name)

    def can_hold(self, name: str, content: bytes) -> bool:
        return self.may_replace(name) or self.holds(name, content)

    def write(self, name: str, content: bytes) -> bool:
        """Give a file this content, unless it is the user's. Says whether it now has it."""
        if not self.can_hold(name, content):
            return False
        if not self.holds(name, content):
            file = self.path / name
            file.parent.mkdir(parents=True, exist_ok=True)
            write_file(file, content)
        self.record[name] = checksum(content)
        return True


def _read_record(folder: Path) -> dict[str, str]:
    """A missing, damaged or later record vouches for nothing, so nothing is replaced."""
    try:
        record = json.loads((folder / RECORD).read_text(encoding="utf-8"))
        if record["version"] != RECORD_VERSION:
            return {}
        return dict(record["files"])
    except (OSError, ValueError, KeyError, TypeError):
        return {}
