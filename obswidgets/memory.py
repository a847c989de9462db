"""The memory at hand, so that a file which will not fit is refused before it stops the kernel."""

import io
import os
import zipfile
from pathlib import Path

from obswidgets.errors import ObsError
from obswidgets.notes import Importance, Note

_CGROUP = Path("/sys/fs/cgroup")
_PROC = Path("/proc")
# For each version of control groups: the limit, the use, the counts, and the count of cache that can go.
_CGROUP_FILES = (
    ("memory.max", "memory.current", "memory.stat", "inactive_file"),
    (
        "memory/memory.limit_in_bytes",
        "memory/memory.usage_in_bytes",
        "memory/memory.stat",
        "total_inactive_file",
    ),
)
_KILOBYTE = 1024
_MEGABYTE = 1_000_000
# Reading and analysing take up to so many bytes for each byte of text, and of a workbook's unpacked XML.
# A long split-plot took 18 and 5.3.
_PER_BYTE_OF_TEXT = 30
_PER_BYTE_OF_XML = 8
# A file on its way is held in pieces, then whole, and the last piece is in a message too.
_PER_BYTE_UPLOADED = 3


def _text_of(path: Path) -> str:
    try:
        return path.read_text(encoding="ascii", errors="replace").strip()
    except OSError:  # This system has no such file.
        return ""


def _count_in(path: Path, name: str) -> int | None:
    """The number that follows a name, in a file with a line for each name."""
    for line in _text_of(path).splitlines():
        words = line.replace(":", " ").split()
        if len(words) > 1 and words[0] == name and words[1].isdecimal():
            return int(words[1])
    return None


def spare_bytes() -> int | None:
    """The least of what the container, JupyterHub's MEM_LIMIT and the machine leave. None if none says."""
    spare = []
    for limit_file, use_file, counts_file, cache in _CGROUP_FILES:
        limit = _text_of(_CGROUP / limit_file)
        use = _text_of(_CGROUP / use_file)
        if limit.isdecimal() and use.isdecimal():
            spare.append(int(limit) - int(use) + (_count_in(_CGROUP / counts_file, cache) or 0))
    limit = os.environ.get("MEM_LIMIT", "")
    if limit.isdecimal() and int(limit):
        in_use = _count_in(_PROC / "self/status", "VmRSS") or 0
        spare.append(int(limit) - _KILOBYTE * in_use)
    available = _count_in(_PROC / "meminfo", "MemAvailable")
    if available is not None:
        spare.append(_KILOBYTE * available)
    return min(spare, default=None)


def require_room_for_upload(size: int) -> None:
    """Refuse by its size alone a file that is yet to arrive."""
    _require(size * _PER_BYTE_UPLOADED)


def require_room_to_read(content: bytes) -> None:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            unpacked = sum(part.file_size for part in archive.infolist() if part.filename.endswith(".xml"))
    except (zipfile.BadZipFile, ValueError, NotImplementedError):
        _require(len(content) * _PER_BYTE_OF_TEXT)
    else:
        _require(unpacked * _PER_BYTE_OF_XML)


def _require(needed: int) -> None:
    spare = spare_bytes()
    if spare is None or needed <= spare:
        return
    words = (
        f"This file needs about {needed / _MEGABYTE:,.0f} MB of memory, and {max(spare, 0) / _MEGABYTE:,.0f} "
        "MB are free here. Keep only the sheet, the rows and the columns that you need, or use obswidgets on "
        "a computer with more memory."
    )
    raise ObsError(Note(words, kind="too-large", weight=Importance.CHANGES_ANSWER))
