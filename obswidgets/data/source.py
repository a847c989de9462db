"""A file's bytes, from a path, from an open file or as they are."""

import os
from pathlib import Path
from typing import IO, TypeAlias

from obswidgets import limits
from obswidgets.data.grid import SAVE_ONLY_THE_TRIAL
from obswidgets.errors import ObsError, nearest

Source: TypeAlias = str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes]

_TABLE_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")


def content_of(source: Source) -> bytes:
    if isinstance(source, str | os.PathLike):
        return _read_path(source)
    content: object = source
    if hasattr(source, "read"):
        try:
            content = source.read(limits.FILE_BYTES + 1)
        except (OSError, ValueError):
            raise ObsError(
                "The open file cannot be read. Pass its path, or open it with mode 'rb'."
            ) from None
    if isinstance(content, str):
        content = content.encode("utf-8", "replace")
    if not isinstance(content, bytes | bytearray | memoryview):
        raise ObsError(f"read_table needs a path, bytes or an open file, not a {type(source).__name__}.")
    _require_small(len(content))
    return bytes(content)


def _require_small(size: int) -> None:
    limits.require_within(size, limits.FILE_BYTES, "bytes in the file", SAVE_ONLY_THE_TRIAL)


def _read_path(source: str | os.PathLike[str]) -> bytes:
    try:
        path = Path(source).expanduser()
        _require_small(path.stat().st_size)
        if path.is_file():
            return path.read_bytes()
        # A pipe does not know its size. Reading up to a limit sets aside that much memory.
        with path.open("rb") as stream:
            return content_of(stream)
    except ObsError:
        raise
    except (OSError, ValueError, RuntimeError) as error:
        raise ObsError(_cannot_open(os.fspath(source), error)) from None


def _cannot_open(path: str, error: Exception) -> str:
    if "://" in path:
        return "read_table reads files on this computer only. Download the file, and give its path."
    if os.path.isdir(path):
        return f"{path!r} is a folder. Give the path of a file in it."
    if not isinstance(error, FileNotFoundError):
        reason = getattr(error, "strerror", None) or "not a valid path"
        return f"{path[:200]!r} cannot be opened ({reason}). Check the path, and close it in other programs."
    name = Path(path).name
    folder = Path(path).absolute().parent
    tables = sorted(file.name for file in folder.glob("*") if file.suffix in _TABLE_ENDINGS)
    advice = "Check its name and its folder."
    if tables:
        advice = nearest(name, tables)
    return f"There is no file {name!r} in {folder}. {advice}"
