"""The first lessons' three widgets, under a real pointer and keyboard."""

from playwright.sync_api import expect

CELLS = [
    "import pandas as pd\nimport obswidgets as ow\now.lesson.field('blocks')",
    "ow.lesson.cell_means(pd.DataFrame([[20, 20], [20, 20]]), 4, 4)",
    "ow.lesson.lineup(ow.anova(ow.load('oats'), 'yield', 'split-plot'), count=6)",
]


def test_sowing_dragging_and_picking(lab):
    tab = lab.open(*CELLS, size=(1366, 1400))
    lineup = tab.widget(2)

    field = tab.widget(0)
    field.get_by_label("by hand").check()
    field.get_by_label("Row 1, column 1: old").click()
    expect(field).to_contain_text("11 plots old, 13 new")
    field.get_by_role("button", name="Harvest").click()
    expect(field).to_contain_text("misses the true gain")

    means = tab.widget(1)
    handle = means.get_by_label("Mean of 0, 0")
    track = handle.bounding_box()
    across = track["x"] + track["width"] / 2
    middle = track["y"] + track["height"] / 2
    # The axis has 40 units in 220 pixels, so this is a drag from 20 up to 28.
    tab.page.mouse.move(across, middle)
    tab.page.mouse.down()
    tab.page.mouse.move(across, middle - 44, steps=4)
    tab.page.mouse.up()
    expect(means.get_by_role("cell", name="64.0", exact=True)).to_have_count(3)
    tab.page.keyboard.press("ArrowUp")
    expect(means.get_by_role("cell", name="81.0", exact=True)).to_have_count(3)

    lineup.get_by_role("button", name="Panel 1", exact=True).click()
    expect(lineup.locator(".ow-suspect-real")).to_have_count(1)
    assert not tab.accessibility_faults()
