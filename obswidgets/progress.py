"""Loops that say how far they have got, once they have run for a while."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

Item = TypeVar("Item")
# Takes the share that is done, if that is known, and what is being done.
Reporter = Callable[[float | None, str], None]

_QUIET_SECONDS, _SECONDS_BETWEEN = 0.7, 0.2
_thread = threading.local()


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    """Send this thread's progress to a widget."""
    before, _thread.reporter = getattr(_thread, "reporter", None), reporter
    try:
        yield
    finally:
        _thread.reporter = before


def steps(items: Iterable[Item], text: str, total: int | None = None) -> Iterator[Item]:
    """The items, with progress shown in the widget, notebook cell or terminal that is waiting for them."""
    line = _Line()
    report = getattr(_thread, "reporter", None) or line.show
    due = time.monotonic() + _QUIET_SECONDS
    try:
        for done, item in enumerate(items):
            if time.monotonic() >= due:
                report(done / total if total else None, text if total else f"{text} ({done:,} so far)")
                due = time.monotonic() + _SECONDS_BETWEEN
            yield item
    finally:
        line.clear()


class _Line:
    """A line that is rewritten in place and leaves nothing behind. OBSWIDGETS_PROGRESS=0 turns it off."""

    def __init__(self) -> None:
        self._handle: Any = None
        self._width = 0

    def show(self, fraction: float | None, text: str) -> None:
        if os.environ.get("OBSWIDGETS_PROGRESS") == "0":
            return
        text = f"{text}{'' if fraction is None else f': {fraction:.0%}'}. Interrupt to stop."
        ipython = sys.modules.get("IPython")
        if ipython and hasattr(ipython.get_ipython(), "kernel"):
            from IPython.display import display

            if self._handle:
                self._handle.update({"text/plain": text}, raw=True)
            else:
                self._handle = display({"text/plain": text}, raw=True, display_id=True)
        elif sys.stderr.isatty():
            self._width = max(self._width, len(text))
            print(f"\r{text:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._handle:
            self._handle.update({}, raw=True)
        elif self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
