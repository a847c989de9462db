"""The base of every widget: one immutable state, a pure update and a pure view."""

import threading
import traceback
from pathlib import Path
from typing import Any, Generic, TypeVar

import anywidget
import traitlets
from IPython.display import display

from obswidgets import limits
from obswidgets.display.markup import join, tag
from obswidgets.display.offline import library, vega_source
from obswidgets.display.palette import COLOURS
from obswidgets.errors import ObsError
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.page import Regions, changes, flatten
from obswidgets.widgets.shared.work import Cancelled, Work

State = TypeVar("State")

_HERE = Path(__file__).parent
_VIEW = "application/vnd.jupyter.widget-view+json"


def _script() -> str:
    files = [_HERE / "front" / f"{name}.js" for name in ("morph", "link", "charts", "inputs", "widget")]
    return "\n".join([vega_source("draw.js"), *(file.read_text(encoding="utf-8") for file in files)])


def _styles() -> str:
    """The shared style sheets, then every other one under widgets/."""
    files = sorted(_HERE.parent.rglob("*.css"), key=lambda file: (file.parent.name != "front", file))
    colours = "".join(f"--ow-colour-{i}:{colour};" for i, colour in enumerate(COLOURS))
    return "\n".join([f".ow{{{colours}}}", *(file.read_text(encoding="utf-8") for file in files)])


class Widget(anywidget.AnyWidget, Generic[State]):
    """A subclass gives `title`, `update`, `view` and `static`, and `file` if it has downloads."""

    title = "widget"

    _esm = _script()
    _css = _styles()
    # `_page` is changed in place, which sends nothing: a reloaded page reads it, a live one gets `_patch`.
    _page = traitlets.Dict().tag(sync=True)
    _patch = traitlets.Dict().tag(sync=True)

    def __init__(self, state: State) -> None:
        self._state = state
        self._lock = threading.RLock()
        self._work: Work | None = None
        self._chunks: list[bytes] = []
        parts = flatten(self.view(state))
        super().__init__(_page={"version": 0, "title": self.title, "parts": parts, "error": None})
        self.on_msg(self._receive)

    def update(self, state: State, action: Action) -> State:
        """The state after an action. An `ObsError` shows in place and keeps the old state."""
        raise NotImplementedError

    def view(self, state: State) -> Regions:
        """Named regions, each a `Plot` or anything that `markup.join` takes."""
        raise NotImplementedError

    def static(self, state: State) -> object:
        """What a reader with no kernel sees: the same on every run, and legible with no styles."""
        raise NotImplementedError

    def file(self, state: State, action: Action) -> File:
        """What a download button saves."""
        raise NotImplementedError

    @property
    def state(self) -> State:
        return self._state

    @property
    def error(self) -> str:
        """The message on show, if the last action failed."""
        return (self._page["error"] or {}).get("text", "")

    @property
    def html(self) -> str:
        """All the HTML on show."""
        return "\n".join(part for key, part in self._page["parts"].items() if key.startswith("html/"))

    def act(self, name: str, value: object = None, key: object = None) -> None:
        """Do what a control does. Bad input sets `.error`; any other exception is also raised."""
        try:
            outcome: Any = self._step(Action(name, value, key))
        except Exception as error:
            outcome = error
        self._finish(outcome)
        if isinstance(outcome, Exception) and not isinstance(outcome, ObsError):
            raise outcome

    def _step(self, action: Action) -> tuple[State, dict[str, str]]:
        state = self.update(self._state, action)
        return state, flatten(self.view(state))

    def _finish(self, outcome: Any, ticket: str = "") -> None:
        """Take in a new state, a file or an exception, and answer with one patch."""
        with self._lock:
            parts, error = self._page["parts"], None
            if isinstance(outcome, tuple):
                self._state, parts = outcome
            elif isinstance(outcome, File):
                self.send({"kind": "file", "name": outcome.name, "ticket": ticket}, [outcome.content])
            elif isinstance(outcome, Cancelled):
                error = {"text": "Cancelled. Nothing was changed."}
            elif isinstance(outcome, ObsError):
                error = {"text": str(outcome)}
            elif isinstance(outcome, Exception):
                text = f"This is a fault in obswidgets, not in your input. Nothing was changed. {outcome!r}"
                error = {"text": text, "trace": "".join(traceback.format_exception(outcome))}
            changed = changes(self._page["parts"], parts)
            version = self._page["version"] + 1
            self._page.update(version=version, parts=parts, error=error)
            self._patch = {"version": version, "parts": changed, "error": error, "ticket": ticket}

    def _receive(self, _: object, message: dict[str, Any], buffers: list[Any]) -> None:
        kind = message.get("kind")
        if kind == "library":
            self.send({"kind": "library"}, [library().encode("utf-8")])
        elif kind == "page":
            self.send({"kind": "page", "page": self._page})
        elif self._work is not None:
            self._work.cancel()  # Asked for, or left running by a page that has been reloaded.
        if kind not in ("act", "download", "upload"):
            return
        ticket = message["ticket"]

        def report(fraction: float | None, text: str) -> None:
            self.send({"kind": "progress", "ticket": ticket, "fraction": fraction, "text": text})

        self._work = Work(lambda: self._answer(message, buffers), lambda o: self._finish(o, ticket), report)
        if self._work.start():
            self._work = None
        else:
            report(None, "")

    def _answer(self, message: dict[str, Any], buffers: list[Any]) -> Any:
        name, value, key = message["name"], message.get("value"), message.get("key")
        if message["kind"] == "download":
            return self.file(self._state, Action(name, value, key))
        if message["kind"] == "upload":
            cure = "Keep only the sheet and the columns that you need."
            limits.require_within(message["size"], limits.FILE_BYTES, "bytes in the file", cure)
            if message["offset"] == 0:
                self._chunks = []
            self._chunks += map(bytes, buffers)
            if not message["last"]:
                return None
            value, self._chunks = File(str(value), b"".join(self._chunks)), []
            if len(value.content) != message["size"]:
                raise ObsError(f"Only part of {value.name} arrived. Upload it again.")
        return self._step(Action(name, value, key))

    def __repr__(self) -> str:
        return f"Run this cell to use the {self.title}."

    def _repr_mimebundle_(self, **_: Any) -> Any:
        still = tag("div", join(self.static(self._state)), class_="ow-static tex2jax_ignore mathjax_ignore")
        view = {"version_major": 2, "version_minor": 1, "model_id": self.model_id}
        return {"text/plain": repr(self), "text/html": str(still), _VIEW: view}

    def _ipython_display_(self) -> None:
        # JupyterLab never falls back from a dead widget to its HTML. So the static version is an
        # output of its own, which the style sheet hides while the widget above it is live.
        bundle = self._repr_mimebundle_()
        still = bundle.pop("text/html")
        display(bundle, raw=True)
        display({"text/html": still}, raw=True)

    def close(self) -> None:
        if getattr(self, "comm", None) is not None:
            if self._work is not None:
                self._work.cancel()
            self.layout.close()
        super().close()
