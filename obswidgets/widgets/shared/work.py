"""Long work off the kernel's own thread, so that it can report progress and be cancelled."""

import ctypes
import threading
from collections.abc import Callable
from typing import Any

from obswidgets.progress import Reporter, reporting


class Cancelled(BaseException):
    """Raised inside work that the user stopped. Like KeyboardInterrupt, `except Exception` lets it by."""


class Work:
    """Runs `compute`, then gives `finish` its result, or the exception that ended it."""

    def __init__(self, compute: Callable[[], Any], finish: Callable[[Any], None], report: Reporter) -> None:
        self.compute, self.finish, self.report = compute, finish, report
        self._open = True
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self, patience: float = 0.4) -> bool:
        """Whether the work ended within `patience` seconds. If not, it goes on in the background."""
        try:
            self._thread.start()
        except RuntimeError:  # Python in a browser has no threads.
            self._run()
            return True
        self._thread.join(patience)
        return not self._thread.is_alive()

    def cancel(self) -> None:
        """Updates are pure, so stopping one midway leaves nothing half changed."""
        with self._lock:
            if not self._open or self._thread.ident is None:
                return
            self._open = False
            stop = ctypes.pythonapi.PyThreadState_SetAsyncExc
            stop(ctypes.c_ulong(self._thread.ident), ctypes.py_object(Cancelled))
        self.finish(Cancelled())

    def _run(self) -> None:
        try:
            try:
                with reporting(self.report):
                    outcome = self.compute()
            except Exception as error:
                outcome = error
            with self._lock:
                wanted, self._open = self._open, False
            if wanted:
                self.finish(outcome)
        except Cancelled:
            pass
