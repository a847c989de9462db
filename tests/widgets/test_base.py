import gc
import json
import threading

import ipywidgets
import pytest
from widgets.sample_widget import Sample

from obswidgets import limits


def finished(widget, message, buffers=()):
    """Send what the page sends, and wait for the answer."""
    answered = threading.Event()
    widget.observe(lambda _: answered.set(), "_patch")
    widget._receive(widget, {"ticket": "t", **message}, list(buffers))
    assert answered.wait(30)
    return widget._patch


def test_only_what_changed_is_sent():
    widget = Sample()
    widget.act("word", "oats")
    assert set(widget._patch["parts"]) == {"html/controls", "html/shown"}
    widget.act("count", 2)
    assert json.loads(widget._patch["parts"]["data/bars/rows"]) == [{"x": 0, "y": 1}, {"x": 1, "y": 2}]
    assert "plot/bars" not in widget._patch["parts"]
    assert "2|1|left|oats" in widget.get_state()["_page"]["parts"]["html/shown"]


@pytest.mark.parametrize("value", [0, 51, 2.5, None, "7", True, float("nan"), 10**400])
def test_bad_input_keeps_the_last_good_state(value):
    widget = Sample()
    before = widget.state, widget.html
    widget.act("count", value)
    assert widget.error.startswith("The count must be")
    assert (widget.state, widget.html) == before
    widget.act("count", 4)
    assert not widget.error


def test_a_fault_is_shown_and_reaches_the_test():
    widget = Sample()
    with pytest.raises(KeyError):
        widget.act("unknown")
    assert "fault in obswidgets" in widget.error
    assert "KeyError" in finished(widget, {"kind": "act", "name": "unknown"})["error"]["trace"]


def test_cancelling_stops_the_work_and_changes_nothing():
    widget = Sample()
    widget._receive(widget, {"kind": "act", "name": "slow", "ticket": "t"}, [])
    worker = widget._work._thread
    assert worker.is_alive()
    assert "Cancelled" in finished(widget, {"kind": "cancel"})["error"]["text"]
    worker.join(10)
    assert not worker.is_alive() and widget.state.word == ""


@pytest.mark.parametrize(
    ("size", "message"), [(limits.FILE_BYTES + 1, "Too many bytes"), (9, "Only part of a.csv")]
)
def test_an_upload_that_is_too_large_or_cut_short_is_refused(size, message):
    upload = {"kind": "upload", "name": "file", "value": "a.csv", "offset": 0, "last": True, "size": size}
    assert message in finished(Sample(), upload, [b"abc"])["error"]["text"]


def test_the_static_version_is_the_same_for_every_instance():
    first, second = Sample()._repr_mimebundle_(), Sample()._repr_mimebundle_()
    assert "The count is 3." in first["text/html"]
    assert [first[k] for k in ("text/html", "text/plain")] == [second[k] for k in ("text/html", "text/plain")]


@pytest.mark.slow
def test_no_widget_outlives_close():
    def live():
        gc.collect()
        return sum(issubclass(type(x), ipywidgets.Widget) and x.comm is not None for x in gc.get_objects())

    before = live()
    widget = Sample()
    widget.act("count", 9)
    assert live() == before + 2  # itself and its layout
    widget.close()
    assert live() == before
