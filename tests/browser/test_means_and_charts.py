from playwright.sync_api import expect

LABELS = ["<b>x</b>", "a_b & 5%", "=1+1"]
COLUMNS = ["a.b[0]", "n:'k'", 'y "kg" $x$']
AWKWARD = f"""
import obswidgets as ow
variety, nitrogen, response = {COLUMNS!r}
data = ow.load("oats").set_axis(["block", variety, nitrogen, response], axis=1)
data[variety] = data[variety].map(dict(zip(data[variety].unique(), {LABELS!r})))
design = ow.Design(f"`{{variety}}`*`{{nitrogen}}`", f"block/`{{variety}}`")
fit = ow.anova(data, response, design)
"""


def plot(widget, block, variety, nitrogen):
    return (
        widget.get_by_role("tabpanel")
        .locator(".ow-field")
        .get_by_role("button", name=f"block {block}, variety {variety}, nitrogen {nitrogen}")
    )


def test_picking_two_cells_and_losing_a_plot(lab):
    tab = lab.open("import obswidgets as ow\now.explore(data='oats', tab='means')", dark=True)
    widget, keys = tab.widget(), tab.page.keyboard
    card = widget.locator(".ow-figures")
    expect(card).to_contain_text("standard error9.715df30.23")
    plot(widget, "II", "Golden.rain", "0.4cwt").click()
    expect(card).to_contain_text("standard error7.683df45")
    keys.press("ArrowRight")
    keys.press("Enter")
    expect(card).to_contain_text("standard error9.715")
    # JupyterLab's own style for lists once drew each figure over its name.
    name, value = (card.locator(part).first.bounding_box() for part in ("dt", "dd"))
    assert value["y"] >= name["y"] + name["height"] - 1
    assert tab.accessibility_faults() == []

    for view, sign in ("All means", "letter groups"), ("Residuals", "whole plots"):
        widget.get_by_role("radio", name=view).check()
        expect(widget.get_by_role("tabpanel")).to_contain_text(sign)
        tab.settle()
        assert tab.accessibility_faults() == []

    widget.get_by_role("tab", name="Lost plots").click()
    tab.settle()
    plot(widget, "I", "Victory", "0.0cwt").click()
    table = widget.locator(".ow-after")
    expect(table).to_contain_text("REML of 71 plots")
    expect(table).to_contain_text("F(3, 44)")
    assert tab.accessibility_faults() == []
    widget.get_by_role("button", name="Bring back block I, variety Victory").click()
    expect(table).not_to_contain_text("REML")


def test_charts_show_offline_with_labels_as_typed(lab):
    tab = lab.open(
        AWKWARD + "ow.explore(design, data, response, parts=[], controls=[], tabs=['means'])",
        "ow.charts.means(fit, variety, nitrogen) | ow.charts.interaction(fit, nitrogen, variety)",
        "ow.charts.residuals(fit) & ow.charts.normal(fit)",
    )
    widget = tab.widget()
    widget.get_by_role("radio", name="Charts").check()
    for region in "means-intervals", "means-interaction":
        chart = widget.locator(f"[data-region={region}] svg")
        expect(chart.locator(".role-mark.mark-symbol path")).to_have_count(12)
        assert {*LABELS, *COLUMNS} <= set(chart.locator("text").all_text_contents())

    # JupyterLab's own Vega paints on a canvas, so all that can be read is whether it has blue marks.
    inked = """canvas => canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height).data
        .some((red, i, all) => i % 4 == 0 && all[i + 2] - red > 100)"""
    canvases = tab.page.locator(".jp-RenderedVegaCommon5 canvas")
    expect(canvases).to_have_count(2)
    for canvas in canvases.element_handles():
        tab.page.wait_for_function(inked, arg=canvas)
