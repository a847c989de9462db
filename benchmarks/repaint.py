"""Timing a widget's controls in JupyterLab."""

import argparse
import contextlib
import sys
import tempfile
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

# `timed` gives two times from the user's event: until the frame after all that is in the window is drawn,
# and until the frame after the rest is. If the rest changes what is in the window, both are the later.
#
# Events come 0.2 s apart, as a quick person's do. With no pause, TCP's delayed acknowledgement adds about
# 40 ms inside Jupyter's server.
TIMED = """
    const frame = () => new Promise((done) => requestAnimationFrame(() => setTimeout(done)));
    const until = (holds) => new Promise((done) => {
        const watch = new MutationObserver(() => holds() && done(watch.disconnect()));
        watch.observe(root, {attributeFilter: ["data-pending"]});
    });
    const isInWindow = (element) => {
        const {top, bottom} = element.getBoundingClientRect();
        return bottom > 0 && top < innerHeight;
    };
    const ownHtml = (region) => {
        let html = region.innerHTML;
        for (const slot of region.querySelectorAll("[data-slot]")) html = html.replace(slot.innerHTML, "");
        return html;
    };
    const inWindow = () => [...root.querySelectorAll("[data-region]")].filter(isInWindow).map(ownHtml).join();
    const timed = async (control, use) => {
        root.scrollIntoView();
        const isHidden = control.getBoundingClientRect().bottom > innerHeight - 50;
        if (isHidden) control.scrollIntoView({block: "center"});
        await new Promise((done) => setTimeout(done, 200));
        const windowDrawn = until(() => root.dataset.pending !== "");
        const allDrawn = until(() => !("pending" in root.dataset)).then(frame).then(() => performance.now());
        const start = performance.now();
        use();
        await windowDrawn;
        await frame();
        const first = performance.now() - start;
        const seen = inWindow();
        const last = (await allDrawn) - start;
        if (root.querySelector(".ow-error")) throw new Error(root.querySelector(".ow-error").textContent);
        return [inWindow() === seen ? first : last, last];
    };
"""
# The first events of a kind are not counted.
WARM_UP = 2
HEADINGS = f"{'median':>8}{'below the window too':>22}"


def arguments(description: str | None, kinds: Mapping[str, object], times: int) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--no-browser", action="store_true", help="leave out the repaint")
    parser.add_argument("--only", nargs="+", choices=kinds, default=list(kinds), metavar="KIND")
    parser.add_argument("--times", type=int, default=times, help="repaints of each kind")
    return parser.parse_args()


@contextlib.contextmanager
def notebook(*cells: str) -> Iterator:
    """A browser tab in which these cells have run."""
    sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
    from browser.jupyter_page import running_chromium, running_lab

    with (
        running_chromium() as browser,
        tempfile.TemporaryDirectory() as folder,
        running_lab(browser, folder) as lab,
    ):
        yield lab.open(*cells)
        lab.close_tabs()


def summary(pairs: list[list[float]] | None) -> tuple[float, str]:
    """The 95th percentile of the repaint, and a row's figures: that, the median, and that of the whole."""
    if pairs is None:
        return np.nan, ""
    in_window, whole = np.transpose(pairs[WARM_UP:])
    repaint = np.percentile(in_window, 95)
    return repaint, f"{repaint:16.1f}{np.median(in_window):8.1f}{np.percentile(whole, 95):22.1f}"
