"""A copy of the answers beside the notebook, so that running a quiz's cell again loses none."""

from contextlib import suppress
from pathlib import Path

from obswidgets.errors import ObsError
from obswidgets.exercises.practice import answer_file
from obswidgets.exercises.practice.sheet import Sheet
from obswidgets.files import checksum, write_file

FOLDER = ".my-quizzes"
_CODE_LENGTH = 12

# The copies that could not be written. They last as long as the kernel does.
_UNWRITTEN: dict[Path, bytes] = {}


def _code(thing: object) -> str:
    return checksum(repr(thing).encode("utf-8"))[:_CODE_LENGTH]


class Keeper:
    """Keeps a file for each quiz that one call has made. `call` is anything that tells the call."""

    def __init__(self, call: object) -> None:
        self._folder = Path.cwd() / FOLDER
        self._prefix = _code(call)

    def _path(self, sheet: Sheet) -> Path:
        return self._folder / f"{self._prefix}-{_code(answer_file.questions_of(sheet.exercises))}.json"

    def keep(self, sheet: Sheet) -> None:
        path = self._path(sheet)
        content = answer_file.without_keys(sheet)
        _UNWRITTEN.pop(path, None)
        try:
            self._folder.mkdir(exist_ok=True)
            write_file(path, content)
        except (OSError, ObsError):
            _UNWRITTEN[path] = content

    def forget(self, sheet: Sheet) -> None:
        _UNWRITTEN.pop(self._path(sheet), None)
        with suppress(OSError):
            self._path(sheet).unlink()

    def earlier(self, fresh: Sheet) -> Sheet | None:
        """The latest answers from this call, unless they are those of the fresh sheet."""
        for content in self._copies():
            with suppress(ObsError):
                sheet = answer_file.read(content, [fresh])
                if sheet.has_work and not sheet.has_same_work(fresh):
                    return sheet
        return None

    def _copies(self) -> list[bytes]:
        """The latest first."""
        copies = []
        with suppress(OSError):
            paths = sorted(self._folder.glob(f"{self._prefix}-*.json"), key=lambda path: path.stat().st_mtime)
            copies = [path.read_bytes() for path in paths]
        for path, content in _UNWRITTEN.items():
            if path.parent == self._folder and path.name.startswith(self._prefix):
                copies.append(content)
        return copies[::-1]
