"""The laboratory and the planner, worked as a student would."""

import io

import pandas as pd
from playwright.sync_api import expect

import obswidgets as ow

START = 'import obswidgets as ow\noats = {"block": 214, "block:variety": 106, "Within": 177}\n'
# Slow answers, and a count of them.
SLOW = """
import time
lab = ow.laboratory(views=["mean squares"])
answer, answered = lab.update, []
lab.update = lambda state, action: (time.sleep(0.1), answered.append(action), answer(state, action))[-1]
lab"""
DRAG = """async (slider) => {
    for (let step = 80; step >= 0; step--) {
        slider.value = step * slider.step;
        slider.dispatchEvent(new Event("input", {bubbles: true}));
    }
}"""


def test_a_student_works_the_laboratory(lab):
    tab = lab.open(START + "ow.laboratory(components=oats)", SLOW, 'print("answers:", len(answered))')
    widget, slow = tab.widget(0), tab.widget(1)
    expect(widget.get_by_role("row", name="whole plots 320")).to_be_visible()
    widget.get_by_role("slider", name="whole plots").press("Home")
    expect(widget.get_by_role("row", name="whole plots 214")).to_be_visible()
    expect(widget.get_by_role("slider", name="whole plots")).to_be_focused()

    # With no variance between whole plots, pooling does no harm.
    widget.get_by_role("tab", name="Right and wrong tests").click()
    pooled = widget.get_by_role("row", name="one pooled error").first
    expect(pooled).to_contain_text("close to 5%")
    widget.get_by_role("button", name="Reset").click()
    expect(pooled).to_contain_text("too often")
    before = pooled.inner_text()
    widget.get_by_role("button", name="Draw again").click()
    expect(pooled).not_to_have_text(before, use_inner_text=True)

    widget.get_by_role("tab", name="Quasi-F").click()
    expect(widget).to_contain_text("Every test of this design is exact")
    widget.get_by_label("nitrogen random").check()
    expect(widget.get_by_role("row", name="Ames–Webster")).to_be_visible()
    assert tab.accessibility_faults() == []

    widget.get_by_label("Design").select_option(label="Balanced incomplete blocks")
    widget.get_by_role("tab", name="Re-randomize").click()
    widget.get_by_role("button", name="Randomize again").click()
    expect(widget).to_contain_text("Plan 2 of")
    widget.get_by_role("spinbutton", name="size").fill("0")
    tab.page.keyboard.press("Enter")
    expect(widget.get_by_role("alert")).to_contain_text("at least 1")
    expect(widget).to_contain_text("Plan 2 of")
    assert tab.accessibility_faults() == []

    # Of a drag's 81 positions, only the first and the last are worked out.
    slow.get_by_role("slider", name="blocks").evaluate(DRAG)
    expect(slow.get_by_role("slider", name="blocks")).to_have_attribute("aria-valuetext", "0")
    tab.settle()
    tab.page.get_by_text("len(answered)").click()
    tab.page.keyboard.press("Control+Enter")
    expect(tab.page.get_by_text("answers: 2", exact=True)).to_be_visible()


def test_a_student_plans_a_trial_and_takes_its_field_book(lab):
    tab = lab.open(START + 'ow.planner(components=oats, effects={"variety": 20})', dark=True)
    widget = tab.widget()
    variety = widget.get_by_role("row", name="variety (V)")
    expect(variety).to_contain_text("9 (108 plots)")
    curve = widget.locator(".ow-chart .mark-line path").first
    before = curve.get_attribute("d")
    widget.get_by_role("spinbutton", name="block", exact=True).fill("9")
    tab.page.keyboard.press("Enter")
    expect(variety).to_contain_text("F(2, 16)")
    expect(curve).not_to_have_attribute("d", before)
    assert tab.accessibility_faults() == []

    widget.get_by_role("tab", name="Two designs").click()
    widget.get_by_label("Second design").select_option(label="completely randomized")
    expect(widget.get_by_role("row", name="completely randomized 96")).to_have_count(3)
    expect(widget.locator(".ow-chart .mark-line path")).to_have_count(6)

    widget.get_by_role("tab", name="Field plan").click()
    widget.get_by_role("button", name="Randomize again").click()
    expect(widget).to_contain_text("seed 2")
    name, content = tab.download(widget.get_by_text("Field book (CSV)"))
    wanted = ow.randomize("split-plot", {"block": 9}, seed=2).table
    assert name == "field_book.csv" and pd.read_csv(io.BytesIO(content)).equals(wanted)
    assert tab.accessibility_faults() == []


def test_a_student_loses_plots_by_mouse_by_keyboard_and_at_random(lab):
    tab = lab.open(START + "ow.laboratory(components=oats)", 'ow.planner(views=["lost"])')
    widget, planner = tab.widget(0), tab.widget(1)
    widget.get_by_role("tab", name="Lost plots").click()
    expect(widget.get_by_role("row", name="variety all 72 F(2, 10)")).to_be_visible()
    lost = widget.get_by_role("button", name=": lost")
    widget.get_by_role("button", name="block 1, variety 1, nitrogen 1").click()
    expect(widget.get_by_role("row", name="1 lost F(")).to_have_count(3)

    # The focus stays on the field while the table changes.
    for count in 2, 3:
        tab.page.keyboard.press("ArrowRight")
        tab.page.keyboard.press("Enter")
        expect(lost).to_have_count(count)
    tab.page.keyboard.press("Space")
    expect(lost).to_have_count(2)
    assert tab.accessibility_faults() == []

    widget.get_by_label("Lose at random").fill("70")
    tab.page.keyboard.press("Enter")
    expect(widget).to_contain_text("These losses leave no")
    widget.get_by_role("button", name="Restore all").click()
    expect(lost).to_have_count(0)

    planner.get_by_label("Lose at random").fill("6")
    tab.page.keyboard.press("Enter")
    variety = planner.get_by_role("row", name="6 lost").first
    before = variety.inner_text()
    planner.get_by_role("button", name="Lose others").click()
    expect(variety).not_to_have_text(before, use_inner_text=True)
