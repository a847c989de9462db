"""No number is cut off or scrolled out of sight, in the widest common font and on any screen."""

from playwright.sync_api import expect

import obswidgets as ow

WIDTHS = (1920, 1366, 800)
WIDEST_FONT = ".ow { font-family: 'DejaVu Sans', Verdana, sans-serif !important; }"
SMALLEST_TEXT_PX = 12

# Each piece of text with a digit in it that leaves the widget or a box that clips it, or is set too small.
OUT_OF_SIGHT = """async (root, smallest) => {
    for (let i = 0; i < 3; i++) await new Promise(requestAnimationFrame);
    const faults = [];
    const texts = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
    const range = document.createRange();
    while (texts.nextNode()) {
        const text = texts.currentNode;
        const holder = text.parentElement;
        if (!/\\d/.test(text.data) || holder.closest("svg, option, pre, .ow-split")) continue;
        range.selectNode(text);
        const place = range.getBoundingClientRect();
        if (!place.width || !holder.checkVisibility()) continue;
        for (let box = holder; box !== root.parentElement; box = box.parentElement) {
            if (box !== root && getComputedStyle(box).overflowX === "visible") continue;
            const edges = box.getBoundingClientRect();
            const isCut = place.left < edges.left - 1 || place.right > edges.right + 1;
            if (isCut) faults.push(`cut: ${text.data}`);
        }
        const style = getComputedStyle(holder);
        const isSmall = parseFloat(style.fontSize) < smallest || style.fontSizeAdjust !== "none";
        if (isSmall && holder.matches(".ow-number")) faults.push(`small: ${text.data}`);
    }
    return faults;
}"""


def faults_at_each_width(tab, widget, what):
    tab.settle()
    faults = []
    for width in WIDTHS:
        tab.page.set_viewport_size({"width": width, "height": 768})
        faults += [(what, width, fault) for fault in widget.evaluate(OUT_OF_SIGHT, SMALLEST_TEXT_PX)]
    return faults


def open_explorer(lab):
    tab = lab.open("import obswidgets as ow\now.explore()")
    tab.page.add_style_tag(content=WIDEST_FONT)
    return tab, tab.widget()


def choose(tab, widget, menu, entry):
    widget.locator(f"select[data-act={menu}]").select_option(f'"{entry}"')
    tab.settle()


def test_every_design_shows_all_its_numbers(lab):
    tab, widget = open_explorer(lab)
    faults = []
    for name in ow.designs:
        choose(tab, widget, "design", name)
        faults += faults_at_each_width(tab, widget, name)
    assert faults == []


def test_the_widest_tables_show_all_their_numbers(lab):
    tab, widget = open_explorer(lab)
    faults = []
    for menu, entry, name in ("data", "slugs", "Direct"), ("design", "nested-factorial", "Means"):
        choose(tab, widget, menu, entry)
        widget.get_by_role("tab", name=name).click()
        tab.settle()
        panes = widget.get_by_role("tabpanel").get_by_role("radiogroup", name="Show").get_by_role("radio")
        for pane in panes.all():
            pane.check()
            faults += faults_at_each_width(tab, widget, name)

    widget.get_by_role("tab", name="Another design").click()
    choose(tab, widget, "design", "strip-split-plot")
    widget.get_by_role("button", name="Options").click()
    widget.get_by_label("separate").check()
    for factor in "water", "tillage", "nitrogen":
        widget.get_by_role("radiogroup", name=factor, exact=True).get_by_label("random").check()
    faults += faults_at_each_width(tab, widget, "errors apart")
    widget.locator(".ow-ground .ow-field [role=button]").first.click()
    faults += faults_at_each_width(tab, widget, "REML")
    assert faults == []


def test_the_field_is_in_view_and_the_arrow_keys_go_through_the_data(lab):
    tab, widget = open_explorer(lab)
    tab.page.set_viewport_size({"width": 1920, "height": 1080})
    for picture in ".ow-lines", ".ow-diagram", ".ow-overlay", ".ow-maps":
        expect(widget.locator(picture)).to_be_in_viewport(ratio=0.99)

    menu = widget.locator("select[data-act=data]")
    choose(tab, widget, "data", "none")
    menu.focus()
    for option in menu.locator("option").all()[1:4]:
        entry = option.get_attribute("value")
        tab.page.keyboard.press("ArrowDown")
        tab.settle()
        expect(menu).to_have_value(entry)
