"""Every kind of switch on the strip-split-plot: kernel time, repaint time, and growth of memory.

python -m benchmarks.explorer [--no-browser]
"""

import argparse
import gc
import sys
import tempfile
import time
import tracemalloc
from itertools import cycle, islice
from pathlib import Path

import ipywidgets
import numpy as np

import obswidgets as ow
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

# From the user's event until the frame after the answer is drawn. Switches come 0.2 s apart, as a quick
# person's do. With no pause, TCP's delayed acknowledgement adds about 40 ms inside Jupyter's server.
TIME_IN_PAGE = """async (root, [name, key, values, times]) => {
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const same = (text, value) => JSON.stringify(JSON.parse(text ?? "null")) === JSON.stringify(value);
    const taken = [];
    for (let i = 0; i < times; i++) {
        await new Promise((done) => setTimeout(done, 200));
        const value = values[i % 2];
        const named = [...root.querySelectorAll(`[data-act="${name}"]`)];
        const all = named.filter((control) => same(control.dataset.key, key));
        const box = all.find((control) => control.matches("select, [type=number]"));
        const drawn = new Promise((done) => {
            const watch = new MutationObserver(() => "pending" in root.dataset || done(watch.disconnect()));
            watch.observe(root, {attributeFilter: ["data-pending"]});
        });
        const start = performance.now();
        if (box) {
            box.value = JSON.stringify(value);
            box.dispatchEvent(new Event("change", {bubbles: true}));
        } else {
            const control = all.find((c) => same(c.dataset.value, value));
            control.dispatchEvent(new MouseEvent("click", {bubbles: true}));
        }
        await drawn;
        await frame();
        taken.push(performance.now() - start);
        if (root.querySelector(".ow-error")) throw new Error(root.querySelector(".ow-error").textContent);
    }
    return taken;
}"""


def kernel_times(data: str, name: str, key: object, values: list, times: int = 300) -> list[float]:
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


def repaint_times(times: int = 40) -> dict[str, list[float]]:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from browser.jupyter_page import running_chromium, running_lab

    cells = [
        f"import obswidgets as ow\ne = ow.explore(data={data!r}, **{START!r})\ne.act('options')\ne"
        for data in ("beans", "simulated")
    ]
    taken = {}
    with (
        running_chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
        running_lab(browser, folder) as lab,
    ):
        tab = lab.open(*cells)
        # Choosing a design or data forgets the random factors, so those two go last.
        for kind, (data, *switch) in SWITCHES.items():
            widget = tab.widget(int(data == "simulated"))
            widget.evaluate("widget => widget.scrollIntoView()")
            taken[kind] = widget.evaluate(TIME_IN_PAGE, [*switch, times + 2])[2:]
        lab.close_tabs()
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
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-browser", action="store_true", help="leave out the repaint")
    repaints = {}
    if not parser.parse_args().no_browser:
        repaints = repaint_times()
    print(f"{'95th percentile, ms':28}{f'kernel <= {KERNEL_MS}':>14}{f'repaint <= {REPAINT_MS}':>16}")
    met = True
    for kind, switch in SWITCHES.items():
        kernel = np.percentile(kernel_times(*switch), 95)
        repaint = np.percentile(repaints.get(kind, [np.nan]), 95)
        missed = kernel > KERNEL_MS or repaint > REPAINT_MS
        print(f"{kind:28}{kernel:14.1f}{repaint:16.1f}{flag(not missed)}", flush=True)
        met &= not missed
    megabytes, widgets = growth()
    print(f"1,000 switches: {megabytes:+.2f} MB (target < {GROWTH_MB}), {widgets:+d} widgets (target 0)")
    return int(not (met and megabytes < GROWTH_MB and widgets <= 0))


if __name__ == "__main__":
    sys.exit(main())
