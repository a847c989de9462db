"""Everything that passes between a widget's page and its kernel. front/link.js is the other end.

The page sends one request at a time, each with a ticket, and waits for the `Patch` that bears that ticket.
Files and the chart library travel beside a message, as binary buffers.
"""

from typing import Literal, NotRequired, TypeAlias, TypedDict

# From the page to the kernel.


class ActionRequest(TypedDict):
    """A control was used: to change the state ("act"), or to save a file ("download")."""

    kind: Literal["act", "download"]
    ticket: str
    name: str
    value: NotRequired[object]
    key: NotRequired[object]


class UploadRequest(TypedDict):
    """One piece of a file. `value` is the file's name, `size` its whole length, and `offset` the piece's."""

    kind: Literal["upload"]
    ticket: str
    name: str
    value: str
    key: NotRequired[object]
    size: int
    offset: int
    last: bool


class ServiceRequest(TypedDict):
    """Asks for the chart library, for the whole page after a missed patch, or to stop the work under way."""

    kind: Literal["library", "page", "cancel"]


Request: TypeAlias = ActionRequest | UploadRequest | ServiceRequest

# From the kernel to the page.


class Failure(TypedDict):
    """Why the last action changed nothing. Only a fault of our own has a `trace`."""

    text: str
    trace: NotRequired[str]


class Page(TypedDict):
    """All that is on show. `page.flatten` names the parts."""

    version: int
    title: str
    parts: dict[str, str]
    error: Failure | None


class Patch(TypedDict):
    """The parts that changed since the version before, with None for those that are gone."""

    version: int
    parts: dict[str, str | None]
    error: Failure | None
    ticket: str


class LibraryReply(TypedDict):
    kind: Literal["library"]


class PageReply(TypedDict):
    kind: Literal["page"]
    page: Page


class FileReply(TypedDict):
    kind: Literal["file"]
    name: str
    ticket: str


class ProgressReply(TypedDict):
    """`fraction` is None where the length of the work is not known."""

    kind: Literal["progress"]
    ticket: str
    fraction: float | None
    text: str


Reply: TypeAlias = LibraryReply | PageReply | FileReply | ProgressReply
