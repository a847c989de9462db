"""Every kind of step in the builder, on the strip-split-plot: kernel time and repaint time.

python -m benchmarks.builder [--no-browser]
"""

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import obswidgets as ow
from benchmarks.verdicts import flag

REPAINT_MS = 100
DESIGN = "strip-split-plot"
# Each kind: its action, and the name of the control that sends it. Undo follows every step.
STEPS = {
    "split": (("split",), "+ split"),
    "cross": (("cross",), "+ cross"),
    "sample": (("sample",), "+ sample"),
    "measure again": (("measure-again",), "+ measure again"),
    "repeat at sites": (("repeat", "sites"), "+ repeat at sites"),
    "add a treatment": (("treat",), "Add a treatment to the subplots"),
    "move a treatment": (("move", "water strips", "tillage"), "Move tillage"),
    "fixed or random": (("random", True, "nitrogen"), "nitrogen: fixed"),
}

# From the user's event until the frame after the answer is drawn. Steps come 0.2 s apart, as in explorer.py.
TIME_IN_PAGE = """async (root, [label, times]) => {
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const find = (words) => [...root.querySelectorAll("button, [role=radiogroup]")].find(
        (control) => (control.ariaLabel ?? control.textContent).startsWith(words));
    const use = async (control) => {
        await new Promise((done) => setTimeout(done, 200));
        const drawn = new Promise((done) => {
            const watch = new MutationObserver(() => "pending" in root.dataset || done(watch.disconnect()));
            watch.observe(root, {attributeFilter: ["data-pending"]});
        });
        const start = performance.now();
        const up = new KeyboardEvent("keydown", {key: "ArrowUp", bubbles: true});
        if (control.dataset.drag) control.dispatchEvent(up);
        else (control.querySelector(":not(:checked)[type=radio]") ?? control).click();
        await drawn;
        await frame();
        if (root.querySelector(".ow-error")) throw new Error(root.querySelector(".ow-error").textContent);
        return performance.now() - start;
    };
    const taken = [];
    for (let i = 0; i < times; i++) {
        taken.push(await use(find(label)));
        await use(find("Undo"));
    }
    return taken;
}"""


def kernel_times(action: tuple, times: int = 40) -> list[float]:
    builder = ow.builder(DESIGN)
    taken = []
    for _ in range(times + 2):
        start = time.process_time()
        builder.act(*action)
        taken.append(1000 * (time.process_time() - start))
        assert not builder.error, builder.error
        builder.act("undo")
    builder.close()
    return taken[2:]


def repaint_times(times: int = 20) -> dict[str, list[float]]:
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from browser.jupyter_page import running_chromium, running_lab

    taken = {}
    with (
        running_chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
        running_lab(browser, folder) as lab,
    ):
        widget = lab.open(f"import obswidgets as ow\now.builder({DESIGN!r})").widget()
        for kind, (_, label) in STEPS.items():
            taken[kind] = widget.evaluate(TIME_IN_PAGE, [label, times + 2])[2:]
        lab.close_tabs()
    return taken


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-browser", action="store_true", help="leave out the repaint")
    repaints = {}
    if not parser.parse_args().no_browser:
        repaints = repaint_times()
    print(f"{'95th percentile, ms':28}{'kernel CPU':>14}{f'repaint <= {REPAINT_MS}':>16}")
    met = True
    for kind, (action, _) in STEPS.items():
        kernel = np.percentile(kernel_times(action), 95)
        repaint = np.percentile(repaints.get(kind, [np.nan]), 95)
        missed = kernel > REPAINT_MS or repaint > REPAINT_MS
        print(f"{kind:28}{kernel:14.1f}{repaint:16.1f}{flag(not missed)}", flush=True)
        met &= not missed
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
