"""Every kind of step in the builder, on the strip-split-plot: kernel time and repaint time.

python -m benchmarks.builder [--no-browser] [--only KIND ...] [--times N]
"""

import sys
import time

import numpy as np

import obswidgets as ow
from benchmarks import repaint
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

TIME_IN_PAGE = (
    "async (root, [label, times]) => {"
    + repaint.TIMED
    + """
    const find = (words) => [...root.querySelectorAll("button, [role=radiogroup]")].find(
        (control) => (control.ariaLabel ?? control.textContent).startsWith(words));
    const use = (control) => timed(control, () => {
        const up = new KeyboardEvent("keydown", {key: "ArrowUp", bubbles: true});
        if (control.dataset.drag) control.dispatchEvent(up);
        else (control.querySelector(":not(:checked)[type=radio]") ?? control).click();
    });
    const taken = [];
    for (let i = 0; i < times; i++) {
        taken.push(await use(find(label)));
        await use(find("Undo"));
    }
    return taken;
}"""
)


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


def repaint_times(kinds: list[str], times: int) -> dict[str, list[list[float]]]:
    taken = {}
    with repaint.notebook(f"import obswidgets as ow\now.builder({DESIGN!r})") as tab:
        for kind in kinds:
            _, label = STEPS[kind]
            taken[kind] = tab.widget().evaluate(TIME_IN_PAGE, [label, times + repaint.WARM_UP])
    return taken


def main() -> int:
    asked = repaint.arguments(__doc__, STEPS, times=20)
    repaints = {}
    if not asked.no_browser:
        repaints = repaint_times(asked.only, asked.times)
    print(f"{'95th percentile, ms':28}{'kernel CPU':>14}{f'repaint <= {REPAINT_MS}':>16}{repaint.HEADINGS}")
    met = True
    for kind in asked.only:
        action, _ = STEPS[kind]
        kernel = np.percentile(kernel_times(action), 95)
        drawn, figures = repaint.summary(repaints.get(kind))
        missed = kernel > REPAINT_MS or drawn > REPAINT_MS
        print(f"{kind:28}{kernel:14.1f}{figures}{flag(not missed)}", flush=True)
        met &= not missed
    return int(not met)


if __name__ == "__main__":
    sys.exit(main())
