"""Every kind of switch on the strip-split-plot: kernel time, repaint time, and growth of memory.

python -m benchmarks.explorer [--no-browser] [--only KIND ...] [--times N]
"""

import gc
import sys
import time
import tracemalloc
from itertools import cycle, islice

import ipywidgets
import numpy as np

import obswidgets as ow
from benchmarks import repaint
from benchmarks.student import MEGABYTE
from benchmarks.verdicts import flag

KERNEL_MS = 20
REPAINT_MS = 80
GROWTH_MB = 1
WARM_UP_SWITCHES = 110
START = {"design": "strip-split-plot", "random": ["water", "tillage"]}
# Each kind: the explorer's data, the action's name and key, and the two values that it goes between.
SWITCHES = {
    "factor fixed or random": ("beans", "random", "nitrogen", [True, False]),
    "unit term fixed or random": ("beans", "random", "block:water", [False, True]),
    "restricted": ("beans", "restricted", None, [True, False]),
    "pooled": ("beans", "pooled", None, [False, True]),
    "quasi-F form": ("beans", "quasi", None, ["difference", "sum"]),
    "quasi-F df": ("beans", "df", None, ["ames-webster", "satterthwaite"]),
    "symbols": ("beans", "symbols", None, [True, False]),
    "explained line": ("beans", "line", None, [["Within", "nitrogen"], ["block:water", "water"]]),
    "Kenward-Roger": ("beans", "df", None, ["kenward-roger", "satterthwaite"]),
    "bounds": ("beans", "bounded", None, [True, False]),
    "type of SS": ("beans", "ss_type", None, [3, 2]),
    "options": ("beans", "options", None, [None, None]),
    "field plan tab": ("beans", "tab", None, ["code", "plan"]),
    "stratum": ("beans", "stratum", None, ["block", "block:tillage"]),
    "lost plot": ("beans", "lose", None, [3, 3]),
    "design": ("beans", "design", None, ["split-split-plot", "strip-split-plot"]),
    "data": ("beans", "data", None, ["simulated", "beans"]),
    "draw again": ("simulated", "seed", None, [None, None]),
    "levels": ("simulated", "levels", "block", [3, 2]),
}

TIME_IN_PAGE = (
    "async (root, [name, key, values, times]) => {"
    + repaint.TIMED
    + """
    const same = (text, value) => JSON.stringify(JSON.parse(text ?? "null")) === JSON.stringify(value);
    const taken = [];
    for (let i = 0; i < times; i++) {
        const value = values[i % 2];
        const named = [...root.querySelectorAll(`[data-act="${name}"]`)];
        const all = named.filter((control) => same(control.dataset.key, key));
        const box = all.find((control) => control.matches("select, [type=number]"));
        const control = box ?? all.find((other) => same(other.dataset.value, value));
        const choose = () => {
            box.value = JSON.stringify(value);
            box.dispatchEvent(new Event("change", {bubbles: true}));
        };
        const click = () => control.dispatchEvent(new MouseEvent("click", {bubbles: true}));
        taken.push(await timed(control, box ? choose : click));
    }
    return taken;
}"""
)


def kernel_times(data: str, name: str, key: object, values: list, times: int = 100) -> list[float]:
    explorer = ow.explore(data=data, **START)
    taken = []
    explorer.act("options")
    for value in islice(cycle(values), times + 2):
        start = time.perf_counter()
        explorer.act(name, value, key)
        taken.append(1000 * (time.perf_counter() - start))
        assert not explorer.error, explorer.error
    explorer.close()
    return taken[2:]


def repaint_times(kinds: list[str], times: int) -> dict[str, list[list[float]]]:
    cells = [
        f"import obswidgets as ow\ne = ow.explore(data={data!r}, **{START!r})\ne.act('options')\ne"
        for data in ("beans", "simulated")
    ]
    taken = {}
    with repaint.notebook(*cells) as tab:
        # Choosing a design or data forgets the random factors, so those two go last.
        for kind in kinds:
            data, *switch = SWITCHES[kind]
            widget = tab.widget(int(data == "simulated"))
            if kind == "stratum":
                widget.get_by_role("tab", name="Field plan").click()
                tab.settle()
            taken[kind] = widget.evaluate(TIME_IN_PAGE, [*switch, times + repaint.WARM_UP])
    return taken


def growth(switches: int = 1000) -> tuple[float, int]:
    """Megabytes and live widgets gained, after a warm-up."""
    explorer = ow.explore(data="beans", **START)
    one_round = []
    for data, name, key, values in SWITCHES.values():
        if data == "beans":
            one_round += [(name, value, key) for value in values]
    moves = cycle(one_round)

    def measure_after(count: int) -> tuple[float, int]:
        for move in islice(moves, count):
            explorer.act(*move)
        gc.collect()
        live = sum(issubclass(type(thing), ipywidgets.Widget) for thing in gc.get_objects())
        return tracemalloc.get_traced_memory()[0] / MEGABYTE, live

    tracemalloc.start()
    megabytes_before, widgets_before = measure_after(WARM_UP_SWITCHES)
    megabytes, widgets = measure_after(switches)
    tracemalloc.stop()
    return megabytes - megabytes_before, widgets - widgets_before


def main() -> int:
    asked = repaint.arguments(__doc__, SWITCHES, times=40)
    kinds = [kind for kind in SWITCHES if kind in asked.only]
    repaints = {}
    if not asked.no_browser:
        repaints = repaint_times(kinds, asked.times)
    targets = f"{f'kernel <= {KERNEL_MS}':>14}{f'repaint <= {REPAINT_MS}':>16}"
    print(f"{'95th percentile, ms':28}{targets}{repaint.HEADINGS}")
    met = True
    for kind in kinds:
        kernel = np.percentile(kernel_times(*SWITCHES[kind]), 95)
        drawn, figures = repaint.summary(repaints.get(kind))
        missed = kernel > KERNEL_MS or drawn > REPAINT_MS
        print(f"{kind:28}{kernel:14.1f}{figures}{flag(not missed)}", flush=True)
        met &= not missed
    if len(kinds) < len(SWITCHES):
        return int(not met)
    megabytes, widgets = growth()
    print(f"1,000 switches: {megabytes:+.2f} MB (target < {GROWTH_MB}), {widgets:+d} widgets (target 0)")
    return int(not (met and megabytes < GROWTH_MB and widgets <= 0))


if __name__ == "__main__":
    sys.exit(main())
