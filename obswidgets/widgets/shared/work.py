"""Long work off the kernel's own thread, so that it can report progress and be cancelled."""

import ctypes
import threading
from collections.abc import Callable
from typing import Generic, TypeVar

from obswidgets.progress import Reporter, reporting

Result = TypeVar("Result")

# Work that ends within so many seconds is simply waited for, and shows no progress bar.
_PATIENCE = 0.4


class Cancelled(BaseException):
    """Raised inside work that the user stopped. Like KeyboardInterrupt, `except Exception` lets it by."""


class Work(Generic[Result]):
    """Runs `compute`, then gives `finish` its result, or the exception that ended it."""

    def __init__(
        self,
        compute: Callable[[], Result],
        finish: Callable[[Result | BaseException], None],
        report: Reporter,
    ) -> None:
        self.compute = compute
        self.finish = finish
        self.report = report
        # Whichever comes first, the end of the work or its cancelling, clears this and calls `finish`.
        self._unfinished = True
        self._lock = threading.Lock()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self, patience: float = _PATIENCE) -> bool:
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
            if not self._unfinished or self._thread.ident is None:
                return
            self._unfinished = False
            raise_in_thread = ctypes.pythonapi.PyThreadState_SetAsyncExc
            raise_in_thread(ctypes.c_ulong(self._thread.ident), ctypes.py_object(Cancelled))
        self.finish(Cancelled())

    def _run(self) -> None:
        try:
            outcome = self._outcome()
            with self._lock:
                is_wanted = self._unfinished
                self._unfinished = False
            if is_wanted:
                self.finish(outcome)
        except Cancelled:
            pass

    def _outcome(self) -> Result | Exception:
        try:
            with reporting(self.report):
                return self.compute()
        except Exception as error:
            return error
