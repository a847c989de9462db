from playwright.sync_api import expect

QUIZ = 'import obswidgets as ow\now.quiz("subsampling", kinds=["design", "conclusion"], seed=1)'


def test_a_design_is_checked_and_offered_again_and_a_value_is_typed(lab):
    tab = lab.open(QUIZ, "ow.planner()")
    quiz = tab.widget(0)
    planner = tab.widget(1)
    quiz.get_by_role("button", name="Split").first.click()
    quiz.get_by_role("button", name="Check my design").click()
    expect(quiz).to_contain_text("Not yet")
    quiz.get_by_role("tab", name="2").click()
    expect(quiz.get_by_text("How far it reaches")).to_be_visible()

    planner.get_by_label("whole plots, typed").fill("106")
    tab.page.keyboard.press("Enter")
    expect(planner.get_by_role("slider", name="whole plots")).to_have_attribute("aria-valuetext", "106")

    tab.page.locator(".jp-Cell .cm-content").first.click()
    tab.page.keyboard.press("Control+Enter")
    tab.page.get_by_role("button", name="Go on with them").click()
    expect(tab.widget(0).get_by_text("How far it reaches")).to_be_visible()
