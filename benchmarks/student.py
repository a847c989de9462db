"""Runs inside a kernel of the classroom benchmark, and works the controls of its widgets at random."""

import gc
import json
import random
import re
import sys
from collections import defaultdict
from html.parser import HTMLParser
from itertools import cycle, islice
from pathlib import Path

MEGABYTE = 1e6


class Controls(HTMLParser):
    """For each name of an action on a page, the values and keys that a click or a drag could send."""

    def __init__(self, page: str) -> None:
        super().__init__()
        self.moves: dict[str, list[tuple]] = defaultdict(list)
        self._select: tuple | None = None
        self._in_form = False
        self.feed(page)

    def handle_starttag(self, tag: str, attrs: list) -> None:
        has = dict(attrs)
        self._in_form |= tag == "form"
        if self._in_form or "disabled" in has or "data-download" in has:
            return
        if tag == "option" and self._select:
            self.moves[self._select[0]].append((json.loads(has["value"]), self._select[1]))
        if "data-act" not in has:
            return
        name = has["data-act"]
        key = json.loads(has.get("data-key") or "null")
        kind = has.get("type")
        if tag == "select":
            self._select = (name, key)
        elif kind == "checkbox":
            self.moves[name].append(("checked" not in has, key))
        elif kind == "range":
            self.moves[name] += [(float(has[end]), key) for end in ("min", "max")]
        elif kind == "number":
            self.moves[name].append((float(has.get("value") or 0) + 1, key))
        elif kind not in ("text", "file") and tag != "textarea":
            self.moves[name].append((json.loads(has.get("data-value") or "null"), key))

    def handle_endtag(self, tag: str) -> None:
        self._in_form &= tag != "form"
        if tag == "select":
            self._select = None


def peak_mb() -> float:
    status = Path("/proc/self/status")
    if status.exists():
        # Not getrusage: on Linux it counts the memory of the process that started this one.
        return int(re.findall(r"VmHWM:\s*(\d+)", status.read_text(encoding="utf-8"))[0]) * 1024 / MEGABYTE
    if sys.platform == "win32":
        import psutil

        return psutil.Process().memory_info().peak_wset / MEGABYTE
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE


def play(actions: int, seed: int) -> None:
    """Print one line of JSON. A widget may refuse an action with advice; any other error is raised."""
    # Imported here, since other benchmarks take `peak_mb` and must not pay for ipywidgets.
    from obswidgets.widgets.shared.base import Widget

    draw = random.Random(seed)
    widgets = [thing for thing in gc.get_objects() if issubclass(type(thing), Widget) and thing.comm]
    done = refused = 0
    for widget in islice(cycle(widgets), actions):
        moves = Controls(widget.html).moves
        if moves:
            name = draw.choice(sorted(moves))
            widget.act(name, *draw.choice(moves[name]))
            done += 1
            refused += bool(widget.error)
    print(json.dumps({"widgets": len(widgets), "actions": done, "refused": refused, "peak_mb": peak_mb()}))
