"""Repeated measures in the laboratory, the explorer and a chart."""

from playwright.sync_api import expect

TRIAL = """
import numpy as np
design = ow.Design("diet*week", "diet:animal", repeated="week")
data = ow.simulate(design, {"diet": 2, "animal": 10, "week": 8}, {"diet:animal": 1, "Within": 1}, seed=3)
data["y"] = data.groupby(["diet", "animal"])["y"].transform(lambda y: (y - y.mean()).cumsum() + 3 * y.mean())
ow.explore(design, data=data, response="y")"""
CELLS = [
    'import obswidgets as ow\now.laboratory("split-plot")',
    TRIAL,
    'ow.charts.correlations(ow.anova(data, "y", design))',
]


def test_the_plain_test_loses_its_size(lab):
    tab = lab.open(*CELLS)
    widget = tab.widget(0)
    widget.get_by_role("tab", name="Correlation in time").click()
    expect(widget).to_contain_text("No unit of this design is measured again")
    widget.get_by_label("Design").select_option(label="Repeated measures")
    times = widget.get_by_role("spinbutton", name="time", exact=True)
    times.fill("8")
    times.press("Enter")
    expect(widget.get_by_role("rowheader", name="8", exact=True)).to_be_visible()
    plain = widget.get_by_role("row", name="plain F").first
    expect(plain).to_contain_text("too often")
    expect(widget.get_by_role("row", name="Greenhouse–Geisser").first).not_to_contain_text("too often")
    # Every bar stands under the one axis.
    edges = widget.locator("td.ow-drawn").evaluate_all("all => all.map(c => c.getBoundingClientRect().left)")
    assert len(set(edges)) == 1
    assert tab.accessibility_faults() == []

    widget.get_by_role("slider", name="Correlation of errors").press("Home")
    expect(widget).to_contain_text("ε = 1.00")
    expect(plain).to_contain_text("close to 5%")

    explorer = tab.widget(1)
    expect(explorer.get_by_role("columnheader", name="p_gg")).to_be_visible()
    explorer.get_by_text("Correlations between the times").click()
    expect(explorer.get_by_role("columnheader", name="s.d.")).to_be_visible()
    expect(tab.page.locator(".jp-RenderedVegaCommon5 :is(canvas, svg.marks)")).to_be_visible()
