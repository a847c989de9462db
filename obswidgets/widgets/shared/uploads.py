"""A file arrives in pieces, because one large message would drop the connection."""

from collections.abc import Iterable

from obswidgets import limits, memory
from obswidgets.errors import ObsError
from obswidgets.widgets.shared.actions import File
from obswidgets.widgets.shared.messages import UploadRequest


class Upload:
    """The pieces of the file that is on its way."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []

    def add(self, request: UploadRequest, buffers: Iterable[bytes | memoryview]) -> File | None:
        """Take in one piece. The last piece gives the whole file."""
        cure = "Keep only the sheet and the columns that you need."
        limits.require_within(request["size"], limits.FILE_BYTES, "bytes in the file", cure)
        if request["offset"] == 0:
            memory.require_room_for_upload(request["size"])
            self._pieces = []
        self._pieces.extend(bytes(buffer) for buffer in buffers)
        if not request["last"]:
            return None
        file = File(str(request.get("value")), b"".join(self._pieces))
        self._pieces = []
        if len(file.content) != request["size"]:
            raise ObsError(f"Only part of {file.name} arrived. Upload it again.")
        return file
