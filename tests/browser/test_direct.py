import pytest
from playwright.sync_api import expect


@pytest.mark.parametrize("dark", [False, True], ids=["light", "dark"])
def test_the_four_panes_by_mouse_and_keyboard(lab, dark):
    tab = lab.open("import obswidgets as ow\now.explore(data='potato_split_plot')", dark=dark)
    widget, keys = tab.widget(), tab.page.keyboard
    expect(widget.get_by_role("table", name="Efficiency")).to_contain_text("0.75 (2 df)")
    widget.get_by_role("tab", name="Direct").click()
    panel = widget.get_by_role("tabpanel", name="Direct")
    expect(panel.get_by_role("table", name="Direct")).to_contain_text("590.7")
    expect(panel.get_by_role("table", name="Classical")).to_contain_text("29.65")
    assert tab.accessibility_faults() == []

    panel.get_by_role("radio", name="Both tables").focus()
    keys.press("ArrowRight")
    panel.get_by_role("button", name="Next step").press("Enter")
    expect(panel.get_by_role("table", name="Step 1")).to_contain_text("13.7182")
    expect(panel.get_by_role("button", name="Next step")).to_be_focused()
    panel.get_by_role("slider").press("End")
    expect(panel).to_contain_text("Settled")
    expect(panel.locator(".ow-chart svg")).to_contain_text("whole plots")
    assert tab.accessibility_faults() == []

    panel.get_by_role("radio", name="Recovery of information").check()
    expect(panel).to_contain_text("These are the combined estimates")
    rings, dots = (panel.locator(".mark-symbol.role-mark").nth(i).locator("path").first for i in (2, 3))
    place = rings.get_attribute("transform")
    expect(dots).not_to_have_attribute("transform", place)
    panel.get_by_role("button", name="Within blocks only").click()
    expect(dots).to_have_attribute("transform", place)
    panel.get_by_role("slider").press("End")
    expect(panel).to_contain_text("gets a weight of 1.00")
    expect(dots).not_to_have_attribute("transform", place)
    assert tab.accessibility_faults() == []

    panel.get_by_role("radio", name="Contrasts").check()
    panel.get_by_role("combobox").select_option(label="nitrogen: all pairs")
    expect(panel.get_by_role("row", name="1 − 3")).to_contain_text("-6.723")
    panel.get_by_text("Type your own").click()
    box = panel.get_by_role("textbox")
    box.fill("top = nitrogen(-1, 1)")
    panel.get_by_role("button", name="Test").click()
    expect(widget.get_by_role("alert")).to_contain_text("3 levels")
    expect(widget.get_by_role("alert")).to_be_in_viewport()
    expect(box).to_have_value("top = nitrogen(-1, 1)")
    box.fill("top = nitrogen(-1, 0, 1)")
    panel.get_by_role("button", name="Test").click()
    expect(panel.get_by_role("row", name="top")).to_contain_text("6.723")
    assert tab.accessibility_faults() == []
