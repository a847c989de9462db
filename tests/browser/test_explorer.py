import nbformat
import pytest
from playwright.sync_api import expect

from browser.jupyter_page import ROOT, Tab, free_port, serving

IMPORT = "import obswidgets as ow\n"


def against(widget, line):
    return widget.locator(f'.ow-lines tr[data-line="{line}"] .ow-against')


def role(widget, factor, name="random"):
    return widget.get_by_role("radiogroup", name=factor, exact=True).get_by_label(name)


def switch_nitrogen(widget):
    widget.locator("select[data-act=design]").select_option(label="Strip-split-plot")
    expect(against(widget, "water")).to_have_text("horizontal strips")
    role(widget, "nitrogen").check()
    expect(against(widget, "water")).to_have_text("≈ (W+error)/(BW+WN)")
    expect(against(widget, "nitrogen")).to_have_text("≈ (N+WTN)/(WN+TN)")
    expect(widget.locator(".ow-change")).to_contain_text("nitrogen is random")


@pytest.mark.parametrize("dark", [False, True], ids=["light", "dark"])
def test_switching_a_factor_changes_the_denominator_in_view(lab, dark):
    tab = lab.open(IMPORT + "ow.explore()", dark=dark)
    widget = tab.widget()
    expect(tab.page.locator("body")).to_have_attribute("data-jp-theme-light", str(not dark).lower())
    switch_nitrogen(widget)
    role(widget, "water").check()
    role(widget, "tillage").check()
    tab.settle()
    widget.evaluate("widget => widget.scrollIntoView()")
    for part in "select[data-act=design]", ".ow-lines", ".ow-split", ".ow-change", ".ow-why":
        expect(widget.locator(part)).to_be_in_viewport(ratio=0.999)

    widget.get_by_role("button", name="Options").click()
    for name in "Field plan", "Components", "Another design", "Code":
        widget.get_by_role("tab", name=name).click()
        tab.settle()
        expect(widget.get_by_role("tabpanel", name=name)).to_be_visible()
        assert tab.accessibility_faults() == []


def test_the_keyboard_alone_works_one_of_two_explorers_and_a_reload_keeps_it(lab):
    tab = lab.open(IMPORT + "ow.explore()", "ow.explore()")
    first, second, keys = tab.widget(0), tab.widget(1), tab.page.keyboard
    role(first, "variety", "fixed").focus()
    keys.press("Tab")
    keys.press("ArrowRight")
    expect(against(first, "nitrogen")).to_have_text("variety:nitrogen")
    expect(role(first, "nitrogen")).to_be_focused()

    first.locator(".ow-lines").get_by_role("button", name="variety", exact=True).focus()
    for key in "ArrowDown", "ArrowDown", "Enter":
        keys.press(key)
    expect(first.locator(".ow-why")).to_contain_text("F = 6673.5 / 53.6")
    expect(first.locator(".ow-used")).to_have_attribute("data-line", "variety:nitrogen")

    first.locator(".ow-maps [tabindex='0']").focus()
    for key in "Home", "ArrowRight", "Space":
        keys.press(key)
    expect(first.locator(".ow-ground")).to_contain_text("shaded by blocks")
    first.locator(".ow-field [tabindex='0']").focus()
    for key in "ArrowDown", "Enter":
        keys.press(key)
    expect(first.locator(".ow-warnings")).to_contain_text("Missing: 1 plot")

    expect(against(second, "nitrogen")).to_have_text("subplots")
    expect(role(second, "nitrogen", "fixed")).to_be_checked()
    expect(tab.page.locator(".jp-Cell").nth(1)).to_contain_text("ow.explore()")

    tab.page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => {})")
    tab.page.reload()
    first = tab.widget(0)
    first.get_by_role("button", name="Bring all back").click()
    expect(against(first, "nitrogen")).to_have_text("variety:nitrogen")


def test_formulas_files_and_awkward_labels(lab):
    tab = lab.open(
        IMPORT + "data = ow.load('oats').rename(columns={'variety': '<b>x</b>', 'nitrogen': '$a$'})\n"
        "data['<b>x</b>'] = data['<b>x</b>'].replace('Victory', 'a_b & 5%')\n"
        "ow.explore(ow.Design('`<b>x</b>`*`$a$`', 'block/`<b>x</b>`'), data, 'yield')"
    )
    widget = tab.widget()
    expect(widget.locator(".ow-lines tbody th").nth(4)).to_have_text("<b>x</b>:$a$")
    expect(widget.locator(".ow-diagram")).to_contain_text("<b>x</b>")
    expect(widget.locator(".ow-ground")).to_contain_text("= a_b & 5%")
    role(widget, "$a$").check()
    widget.get_by_role("tab", name="Components").click()
    expect(widget.locator(".ow-chart").get_by_text("<b>x</b>:$a$")).to_be_visible()

    widget.get_by_role("button", name="Options").click()
    name, content = tab.download(widget.get_by_role("button", name="Save to a file"))
    units = widget.get_by_label("Units", exact=True)
    units.fill("block/(")
    units.press("Enter")
    expect(widget.get_by_role("alert")).to_contain_text("^")
    expect(units).to_have_value("block/(")
    expect(units).to_have_attribute("aria-invalid", "true")
    expect(widget.locator(".ow-lines tbody")).to_have_count(3)
    widget.locator('tr[data-line="block"]').click()
    expect(units).to_have_value("block/`<b>x</b>`")
    units.fill("block")
    units.press("Enter")
    expect(widget.locator(".ow-lines tbody")).to_have_count(2)

    widget.get_by_label("Load a file").set_input_files(
        {"name": name, "mimeType": "text/plain", "buffer": content}
    )
    expect(widget.locator(".ow-lines tbody")).to_have_count(3)
    expect(units).to_have_value("block/`<b>x</b>`")


def test_the_first_lesson_reads_without_a_kernel_and_then_runs(lab):
    lesson = nbformat.read(ROOT / "notebooks" / "00_start_here.ipynb", as_version=4)
    tab = lab.open(notebook=lesson, run=False)
    expect(tab.page.get_by_role("row", name="whole plots variety 2")).to_contain_text("893.2")

    tab.page.locator(".jp-CodeCell .cm-content").first.click()
    tab.page.keyboard.press("Control+Enter")
    widget = tab.widget()
    expect(widget.locator("select[data-act=design]")).to_be_in_viewport()
    switch_nitrogen(widget)
    expect(widget.locator('tr[data-line="water"]')).to_contain_text("4.46")
    expect(tab.page.locator(".jp-CodeCell").first.locator(".ow-static")).to_be_hidden()


def test_notebook_7(lab):
    pytest.importorskip("notebook")
    switch_nitrogen(lab.open(IMPORT + "ow.explore()", app="notebook").widget())


def test_the_app(chromium, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = ["-m", "obswidgets", "app", "--no-browser", f"--port={port}", "--Voila.ip=127.0.0.1"]
    with serving(command, url, tmp_path):
        tab = Tab(chromium)
        try:
            tab.page.goto(f"{url}/?page=explore")
            widget = tab.widget()
            switch_nitrogen(widget)
            widget.get_by_role("tab", name="Components").click()
            expect(widget.locator(".ow-chart svg")).to_be_visible()
            expect(tab.page.locator(".ow-static")).to_be_hidden()
            assert tab.faults() == []
        finally:
            tab.context.close()


# For each value that data-pending takes, the number of maps at that moment.
COUNT_MAPS = """root => {
    window.mapsWhen = {};
    const count = () => {
        mapsWhen[root.dataset.pending ?? "done"] = root.querySelectorAll(".ow-maps svg").length;
    };
    new MutationObserver(count).observe(root, {attributeFilter: ["data-pending"]});
}"""
REGIONS = """root => [...root.querySelectorAll("[data-region]")].map(
    (region) => [region.dataset.region, region.parentElement.dataset.slot, region.textContent])"""


def test_what_is_below_the_window_is_drawn_next_and_ends_as_if_drawn_at_once(lab):
    tab = lab.open(IMPORT + "ow.explore()", size=(1000, 500))
    widget = tab.widget()
    widget.evaluate("widget => widget.scrollIntoView()")
    widget.evaluate(COUNT_MAPS)
    maps_before = widget.locator(".ow-maps svg").count()
    widget.locator("select[data-act=design]").select_option(label="Strip-split-plot")
    tab.settle()
    maps_when = tab.page.evaluate("mapsWhen")
    assert maps_when["below"] == maps_before
    # The response, and the twelve lines of the table.
    assert maps_when["done"] == 13

    in_two_goes = widget.evaluate(REGIONS)
    tab.page.evaluate("jupyterapp.commands.execute('docmanager:save').then(() => {})")
    tab.page.reload()
    assert tab.widget().evaluate(REGIONS) == in_two_goes
