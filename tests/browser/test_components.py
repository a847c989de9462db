from playwright.sync_api import expect


def test_dragging_the_numbers_of_units_and_asking_for_the_best(lab):
    fit = "ow.anova(ow.load('pastes'), 'strength', ow.Design('', 'batch/cask'))"
    tab = lab.open(
        "import obswidgets as ow\now.explore(data='pastes', parts=[], controls=[], tabs=['components'])",
        f"ow.charts.shrinkage({fit}, 'batch')",
    )
    widget = tab.widget()
    expect(widget).to_contain_text("correlation of 0.15 within batches")
    expect(widget).to_contain_text("Its standard error is 0.677")
    widget.get_by_role("slider").first.press("Home")
    expect(widget).to_contain_text("Its standard error is 2.14")
    widget.get_by_role("button", name="Use the best numbers").click()
    expect(widget.get_by_role("slider").last).to_have_value("1")
    assert tab.accessibility_faults() == []
    expect(tab.page.locator(".jp-OutputArea-output .vega-embed")).to_be_attached()
