"""The base of every widget: one immutable state, a pure update and a pure view."""

import threading
import traceback
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Generic, TypeAlias, TypeVar, cast

import anywidget
import traitlets
from IPython.display import display

from obswidgets.display.markup import join, tag
from obswidgets.display.offline import library
from obswidgets.errors import ObsError, error_words
from obswidgets.widgets.shared import asleep, assets
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.messages import (
    ActionRequest,
    Failure,
    FileReply,
    LibraryReply,
    Page,
    PageReply,
    Patch,
    ProgressReply,
    Reply,
    Request,
    UploadRequest,
)
from obswidgets.widgets.shared.page import Regions, changes, flatten
from obswidgets.widgets.shared.uploads import Upload
from obswidgets.widgets.shared.work import Cancelled, Work

State = TypeVar("State")
Buffers: TypeAlias = Sequence[bytes | memoryview]

_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


@dataclass(frozen=True)
class _Step(Generic[State]):
    """A new state, with the parts of the page that show it."""

    state: State
    parts: dict[str, str]


def _failure(error: BaseException) -> Failure:
    """What the page says of the exception that ended an action."""
    if isinstance(error, Cancelled):
        return Failure(text="Cancelled. Nothing was changed.")
    if isinstance(error, ObsError):
        return Failure(text=error_words(error, "app"))
    return Failure(
        text=f"This is a fault in obswidgets, not in your input. Nothing was changed. {error!r}",
        trace="".join(traceback.format_exception(error)),
    )


class Widget(anywidget.AnyWidget, Generic[State]):
    """A subclass gives `title`, `update`, `view` and `static`, and `file` if it has downloads."""

    title = "widget"

    _esm = assets.script()
    _css = assets.styles()
    # `_page` is changed in place, which sends nothing: a reloaded page reads it, a live one gets `_patch`.
    _page = cast(Page, traitlets.Dict().tag(sync=True))
    _patch = cast(Patch, traitlets.Dict().tag(sync=True))
    # The model's id, by which front/waking.js finds it.
    _id = traitlets.Unicode().tag(sync=True)

    def __init__(self, state: State) -> None:
        self._state = state
        self._lock = threading.RLock()
        self._work: Work[_Step[State] | File | None] | None = None
        self._arriving = Upload()
        parts = flatten(self.view(state))
        page = Page(version=0, title=self.title, parts=parts, error=None)
        model_id = uuid.uuid4().hex
        super().__init__(model_id=model_id, _id=model_id, _page=page)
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
        """Everything that has been chosen in the widget. An action replaces it, and never changes it.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.quiz("split-plot", kinds="df", seed=1).state.title
        'Quiz 1'
        """
        return self._state

    @property
    def error(self) -> str:
        """The message on show if the last action failed, and otherwise an empty string.

        Examples
        --------
        >>> import obswidgets as ow
        >>> quiz = ow.quiz("split-plot", kinds="df", seed=1)
        >>> quiz.act("check")
        >>> quiz.error
        'Give an answer first, or take a hint.'
        """
        failure = self._page["error"]
        if failure is None:
            return ""
        return failure["text"]

    @property
    def html(self) -> str:
        """All the HTML on show.

        Examples
        --------
        >>> import obswidgets as ow
        >>> "Fill in the degrees of freedom" in ow.quiz("split-plot", kinds="df", seed=1).html
        True
        """
        return "\n".join(part for key, part in self._page["parts"].items() if key.startswith("html/"))

    def act(self, name: str, value: object = None, key: object = None) -> None:
        """Do what a control does. Bad input sets `.error`; any other exception is also raised.

        Parameters
        ----------
        name : str
            The control's name.
        value : object, optional
            Its new value.
        key : object, optional
            Which control is meant, where several have one name.

        Examples
        --------
        >>> import obswidgets as ow
        >>> quiz = ow.quiz("split-plot", kinds="df", seed=1)
        >>> quiz.act("student", "Ada")
        >>> quiz.state.student
        'Ada'
        """
        try:
            step = self._step(Action(name, value, key))
        except ObsError as error:
            self._finish(error)
        except Exception as error:
            self._finish(error)
            raise
        else:
            self._finish(step)

    def _step(self, action: Action) -> _Step[State]:
        state = self.update(self._state, action)
        return _Step(state, flatten(self.view(state)))

    def _finish(self, outcome: _Step[State] | File | BaseException | None, ticket: str = "") -> None:
        """Take in a new state, a file or an exception, and answer with one patch."""
        with self._lock:
            page = self._page
            parts = page["parts"]
            failure = None
            if isinstance(outcome, _Step):
                self._state = outcome.state
                parts = outcome.parts
            elif isinstance(outcome, File):
                self._reply(FileReply(kind="file", name=outcome.name, ticket=ticket), [outcome.content])
            elif isinstance(outcome, BaseException):
                failure = _failure(outcome)
            changed = changes(page["parts"], parts)
            page.update({"version": page["version"] + 1, "parts": parts, "error": failure})
            self._patch = Patch(version=page["version"], parts=changed, error=failure, ticket=ticket)

    def _reply(self, reply: Reply, buffers: Buffers | None = None) -> None:
        self.send(reply, buffers)

    def _receive(self, _widget: object, request: Request, buffers: Buffers) -> None:
        """Every message from the page arrives here."""
        match request.get("kind"):
            case "library":
                self._reply(LibraryReply(kind="library"), [library().encode("utf-8")])
            case "page":
                self._reply(PageReply(kind="page", page=self._page))
            case "cancel":
                self._cancel_work()
            case "act" | "download" | "upload":
                # A page that has been reloaded may have left work running.
                self._cancel_work()
                self._start_work(cast(ActionRequest | UploadRequest, request), buffers)

    def _cancel_work(self) -> None:
        if self._work is not None:
            self._work.cancel()

    def _start_work(self, request: ActionRequest | UploadRequest, buffers: Buffers) -> None:
        ticket = request["ticket"]

        def report(fraction: float | None, text: str) -> None:
            self._reply(ProgressReply(kind="progress", ticket=ticket, fraction=fraction, text=text))

        answer = partial(self._answer, request, buffers)
        self._work = Work(answer, partial(self._finish, ticket=ticket), report)
        has_ended = self._work.start()
        if has_ended:
            self._work = None
        else:
            report(None, "")

    def _answer(self, request: ActionRequest | UploadRequest, buffers: Buffers) -> _Step[State] | File | None:
        """The outcome of a request. It is None while more of an upload is to come."""
        if request["kind"] == "upload":
            file = self._arriving.add(request, buffers)
            if file is None:
                return None
            return self._step(Action(request["name"], file, request.get("key")))
        action = Action(request["name"], request.get("value"), request.get("key"))
        if request["kind"] == "download":
            return self.file(self._state, action)
        return self._step(action)

    def __repr__(self) -> str:
        return f"Run this cell to use the {self.title}."

    def _repr_mimebundle_(self, **_: object) -> Any:
        still = tag("div", join(self.static(self._state)), class_="ow-static tex2jax_ignore mathjax_ignore")
        view = {"version_major": 2, "version_minor": 1, "model_id": self.model_id}
        return {"text/plain": repr(self), "text/html": str(still), _WIDGET_VIEW: view}

    def _ipython_display_(self) -> None:
        # JupyterLab never falls back from a dead widget to its HTML. So the static version is an
        # output of its own, which the style sheet hides while the widget above it is live.
        bundle = self._repr_mimebundle_()
        still = bundle.pop("text/html")
        display(bundle, raw=True)
        display({"text/html": asleep.STYLE + still}, raw=True)

    def close(self) -> None:
        """Stop any work under way, and free the widget."""
        if getattr(self, "comm", None) is not None:
            self._cancel_work()
            self.layout.close()
        super().close()
