"""The results of "Analyse my trial" in a live page."""

from playwright.sync_api import expect

CELL = """import obswidgets as ow
oats = ow.load("oats")
page = ow.analyse(oats.assign(straw=oats["yield"] ** 1.5 / 7))
page.act("data.formulas", {"treatments": "variety*nitrogen", "units": "block/variety"})
page.act("data.step", "check")
page.act("data.step", "results")
page"""


def test_a_title_stays_with_its_trait_and_a_figure_downloads(lab):
    tab = lab.open(CELL)
    widget = tab.widget()
    assert not tab.accessibility_faults()
    widget.get_by_role("tab", name="yield").click()
    title = widget.get_by_label("Title", exact=True)
    title.fill("Grain <b>")
    title.press("Enter")
    expect(widget).to_contain_text("Findings for Grain <b>")
    widget.get_by_label("Transformation").select_option(label="log")
    expect(widget).to_contain_text("Analysis of variance of log(Grain <b>)")
    name, content = tab.download(widget.get_by_role("button", name="PNG").first)
    assert "yield-log" in name and content.startswith(b"\x89PNG")
    assert not tab.accessibility_faults()

    widget.get_by_role("tab", name="straw").click()
    expect(widget).to_contain_text("Findings for straw")
    expect(title).to_have_value("")
    expect(widget.get_by_label("Transformation")).to_have_value('"none"')
