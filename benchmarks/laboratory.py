"""Many trials at once, the repaint after a slider moves or a plot is lost, and the wait after a fast drag.

python -m benchmarks.laboratory [--no-browser] [--design NAME]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import obswidgets as ow
from benchmarks.verdicts import flag

TRIALS_MS = 100
REPAINT_MS = 150
# When a drag ends, one answer may be under way and one waiting.
DRAG_MS = 2 * REPAINT_MS
DRAG_EVENTS = 200
# Clicks on plots come first, and leave some lost for the slider.
CLICKS = 12
OATS = {"block": 214.5, "block:variety": 106.1, "Within": 177.1}
EFFECTS = {"variety": [0.5, 5.8, -6.3], "nitrogen": [-24.6, -5.1, 10.3, 19.4]}
VIEWS = {
    "laboratory": [
        "field",
        "mean squares",
        "components",
        "tests",
        "lost",
        "quasi",
        "direct",
        "randomization",
    ],
    "planner": ["power", "lost", "compare"],
}

# From a click on a plot or a slider's event until the frame after the last answer is drawn. The slider moves
# one step at a time, and then in a rush.
TIME_IN_PAGE = """async (root, [times, events, clicks]) => {
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const plots = root.querySelectorAll('[data-act="lost.plot"]');
    // With plots lost, a variance is the slowest to move: every trial is fitted again.
    const slider = [...root.querySelectorAll("[type=range]")].at(plots.length ? 0 : -1);
    const drawn = () => new Promise((done) => {
        const watch = new MutationObserver(() => "pending" in root.dataset || done(watch.disconnect()));
        watch.observe(root, {attributeFilter: ["data-pending"]});
    });
    const move = (step) => {
        slider.value = Number(slider.min) + (2 + step % 15) * slider.step;
        slider.dispatchEvent(new Event("input", {bubbles: true}));
    };
    // Eight plots are lost, and then the first of them come back.
    const click = (step) => {
        plots[(step % 8 * 11) % plots.length].dispatchEvent(new Event("click", {bubbles: true}));
    };
    const timed = async (step, act = move) => {
        const [done, start] = [drawn(), performance.now()];
        act(step);
        await done;
        await frame();
        if (root.querySelector(".ow-error")) throw new Error(root.querySelector(".ow-error").textContent);
        return performance.now() - start;
    };
    const losses = [];
    for (let i = 0; plots.length && i < clicks; i++) losses.push(await timed(i, click));
    const taken = [];
    for (let i = 0; i < times; i++) taken.push(await timed(i));
    for (let i = 0; i < events; i++) {
        move(i);
        await new Promise((done) => setTimeout(done, 5));
    }
    return [taken, await timed(events), losses];
}"""


def trial_times(times: int = 20) -> list[float]:
    """Each time: the draws, every mean square, F and p, and each component with its limits."""
    layout = ow.load("oats")
    taken = []
    for seed in range(times + 1):
        start = time.perf_counter()
        trials = ow.simulate("split-plot", layout, OATS, EFFECTS, seed, trials=10_000)
        tables = trials.ms, trials.F, trials.p, trials.estimates, trials.lower, trials.upper
        taken.append(1000 * (time.perf_counter() - start))
        assert {len(table) for table in tables} == {10_000}
    return taken[1:]


def cell_source(kind: str, design: str, view: str) -> str:
    random = None
    if view == "quasi":
        # A random factor gives this view something to work out.
        random = ow.designs[design].design.treatment_factors[-1:]
    return f"import obswidgets as ow\now.{kind}({design!r}, views=[{view!r}], random={random})"


def slider_times(design: str, times: int = 30) -> dict[str, tuple[list[float], float | None]]:
    """For each view, the repaints and the wait after a drag. Clicks on plots have no drag."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from browser.jupyter_page import running_chromium, running_lab

    cells = {}
    for kind, views in VIEWS.items():
        for view in views:
            cells[f"{kind}: {view}"] = cell_source(kind, design, view)
    taken: dict[str, tuple[list[float], float | None]] = {}
    with (
        running_chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
        running_lab(browser, folder) as lab,
    ):
        tab = lab.open(*cells.values())
        tab.widget(len(cells) - 1).locator(".ow-chart svg").last.wait_for()
        for i, name in enumerate(cells):
            widget = tab.widget(i)
            widget.evaluate("widget => widget.scrollIntoView()")
            repaints, drag, losses = widget.evaluate(TIME_IN_PAGE, [times + 2, DRAG_EVENTS, CLICKS])
            taken[name] = repaints[2:], drag
            if losses:
                taken[f"{name}, a click"] = losses[2:], None
        lab.close_tabs()
    return taken


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-browser", action="store_true", help="leave out the sliders")
    parser.add_argument("--design", default="split-plot", choices=list(ow.designs), metavar="NAME")
    options = parser.parse_args()
    slow = np.percentile(trial_times(), 95)
    met = slow <= TRIALS_MS
    print(f"10,000 oats trials, 95th percentile: {slow:.1f} ms (target <= {TRIALS_MS}){flag(met)}")
    if not options.no_browser:
        print(
            f"{'ms':28}{f'repaint, 95th <= {REPAINT_MS}':>22}{f'after a drag <= {DRAG_MS}':>22}", flush=True
        )
        for name, (repaints, drag) in slider_times(options.design).items():
            repaint = np.percentile(repaints, 95)
            missed = repaint > REPAINT_MS
            after_drag = ""
            if drag is not None:
                missed |= drag > DRAG_MS
                after_drag = f"{drag:.1f}"
            print(f"{name:28}{repaint:22.1f}{after_drag:>22}{flag(not missed)}")
            met &= not missed
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
