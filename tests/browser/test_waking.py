"""A widget is live on a slow machine, and says how to wake it when its kernel has gone."""

import nbformat
import pytest
from playwright.sync_api import expect

EXPLORER = "import obswidgets as ow\nexplorer = ow.explore('split-plot')\nexplorer"
PLACE = ".lm-Panel.jp-OutputArea-output"
ADVICE = "To wake the widget, run this cell"
# anywidget loads a widget's script from a blob. This holds the page up just then, past anywidget's 2 s.
STALL = """() => {
    const create = URL.createObjectURL;
    URL.createObjectURL = (blob) => {
        const until = performance.now() + (blob.type === "text/javascript" ? 2500 : 0);
        while (performance.now() < until);
        return create(blob);
    };
}"""


def command(tab, name):
    tab.page.evaluate(f"jupyterapp.commands.execute('{name}').then(() => {{}})")


def change_design(widget):
    widget.locator("select[data-act=design]").select_option('"latin-square"')
    expect(widget).not_to_contain_text("nitrogen")


@pytest.mark.parametrize("stalls", [False, True], ids=["throttled", "stalled"])
def test_run_all_on_a_slow_machine_gives_a_live_widget(lab, stalls):
    tab = lab.open(EXPLORER, "ow.quiz(seed=1)", run=False)
    if stalls:
        tab.page.evaluate(STALL)
    else:
        tab.context.new_cdp_session(tab.page).send("Emulation.setCPUThrottlingRate", {"rate": 4})
    command(tab, "notebook:run-all-cells")
    widget = tab.page.locator(".ow").first
    expect(widget).to_contain_text("nitrogen")
    change_design(widget)


@pytest.mark.parametrize("saves_state", [False, True], ids=["plain", "with widget state"])
def test_a_notebook_whose_kernel_has_gone_shows_the_static_view_and_how_to_wake_it(lab, saves_state):
    tab = lab.open(EXPLORER)
    change_design(tab.widget())
    toggle = "@jupyter-widgets/jupyterlab-manager:saveWidgetState"
    if saves_state:
        command(tab, toggle)
        tab.page.wait_for_function(f"jupyterapp.commands.isToggled('{toggle}')")
    command(tab, "docmanager:save")
    if saves_state:
        command(tab, toggle)
    name = tab.page.evaluate("jupyterapp.shell.currentWidget.context.path")
    assert ("widgets" in nbformat.read(lab.folder / name, as_version=4).metadata) == saves_state
    tab.page.evaluate("jupyterapp.shell.currentWidget.sessionContext.shutdown()")
    tab.page.reload()

    tab.page.wait_for_function(
        """([place, advice]) => {
            const found = document.querySelector(place);
            return found && (found.innerText + getComputedStyle(found, "::before").content).includes(advice);
        }""",
        arg=[PLACE, ADVICE],
    )
    expect(tab.page.locator(".ow-static")).to_be_visible()
    assert "model not found" not in tab.page.locator(".jp-Notebook").inner_text()
    command(tab, "notebook:run-all-cells")
    change_design(tab.widget())
    expect(tab.page.locator(".ow-static")).to_be_hidden()
