"""Loops that say how far they have got, once they have run for a while."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any, TypeVar

Item = TypeVar("Item")
# Takes the share that is done, if that is known, and what is being done.
Reporter = Callable[[float | None, str], None]

# A loop says nothing until it has run this long, and then reports at this interval.
_QUIET_SECONDS = 0.7
_SECONDS_BETWEEN = 0.2
# Each thread has its own reporter, as each widget's work has its own thread.
_thread = threading.local()


@contextmanager
def reporting(reporter: Reporter) -> Iterator[None]:
    """Send this thread's progress to a widget."""
    before = getattr(_thread, "reporter", None)
    _thread.reporter = reporter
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
                if total:
                    report(done / total, text)
                else:
                    report(None, f"{text} ({done:,} so far)")
                due = time.monotonic() + _SECONDS_BETWEEN
            yield item
    finally:
        line.clear()


class _Line:
    """A line that is rewritten in place and leaves nothing behind. OBSWIDGETS_PROGRESS=0 turns it off."""

    def __init__(self) -> None:
        self._handle: Any = None  # IPython's hold on the cell's output
        self._width = 0  # of the text in a terminal

    def show(self, fraction: float | None, text: str) -> None:
        if os.environ.get("OBSWIDGETS_PROGRESS") == "0":
            return
        if fraction is not None:
            text += f": {fraction:.0%}"
        text += ". Interrupt to stop."
        if _in_notebook():
            self._show_in_cell(text)
        elif sys.stderr.isatty():
            # Padded to cover the longest text so far.
            self._width = max(self._width, len(text))
            print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)

    def _show_in_cell(self, text: str) -> None:
        content = {"text/plain": text}
        if self._handle:
            self._handle.update(content, raw=True)
        else:
            self._handle = import_module("IPython.display").display(content, raw=True, display_id=True)

    def clear(self) -> None:
        if self._handle:
            self._handle.update({}, raw=True)
        elif self._width:
            print("\r" + "".ljust(self._width) + "\r", end="", file=sys.stderr, flush=True)


def _in_notebook() -> bool:
    """Whether a Jupyter kernel is running this. It does not load IPython to find out."""
    ipython = sys.modules.get("IPython")
    return ipython is not None and hasattr(ipython.get_ipython(), "kernel")
