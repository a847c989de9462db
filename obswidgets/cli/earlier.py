"""Files from an earlier obswidgets that no checksum vouches for. They are moved aside, and never lost."""

from pathlib import Path

from obswidgets.errors import counted
from obswidgets.files import is_free, numbered

FOLDER_NAME = "before-upgrade"


def move_aside(folder: Path, names: list[str]) -> list[str]:
    """Move these files to a new folder within `folder`. Gives a sentence on it, if there were any."""
    if not names:
        return []
    aside = next(path for path in numbered(folder / FOLDER_NAME) if is_free(path))
    for name in names:
        (aside / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).rename(aside / name)
    return [
        f"Moved {counted(len(names), 'older file')} to {aside}. "
        "Delete that folder if it has nothing of yours."
    ]
