from playwright.sync_api import expect

QUIZ = """import obswidgets as ow
design = ow.Design("variety*nitrogen", "block/variety")
ow.quiz(design, {"block": 6, "variety": 3, "nitrogen": 4}, kinds=["unit", "df", "standard-error"], seed=1)"""


def test_a_student_answers_saves_and_loads(lab):
    tab = lab.open(QUIZ, "ow.quiz('nested', seed=2)")
    quiz, later = tab.widget(0), tab.widget(1)
    quiz.get_by_label("Unit for variety").fill("subplot")
    tab.page.keyboard.press("Enter")
    expect(quiz).to_contain_text("false replication")
    expect(quiz.get_by_label("Unit for variety")).to_be_focused()
    quiz.get_by_role("button", name="Hint").click()
    expect(quiz).to_contain_text("the smallest thing")
    assert tab.accessibility_faults() == []

    quiz.get_by_label("Unit for variety").fill("whole plots")
    quiz.get_by_label("Unit for nitrogen").fill("a subplot")
    quiz.get_by_label("True replicates").fill("18/3")
    quiz.get_by_role("button", name="Check").click()
    expect(quiz).to_contain_text("1 of 3 exercises solved")

    # What is typed and not yet checked stays with its own exercise.
    blocks = quiz.get_by_label("blocks", exact=True)
    quiz.get_by_role("button", name="Next exercise").click()
    expect(blocks).to_have_value("")
    blocks.fill("5")
    quiz.get_by_role("tab", name="3").click()
    expect(quiz.get_by_label("Its value")).to_have_value("")
    quiz.get_by_role("tab", name="2").click()
    expect(blocks).to_have_value("5")

    quiz.get_by_role("tab", name="3").click()
    quiz.get_by_label("(b)").check()
    quiz.get_by_role("button", name="Check").click()
    expect(quiz.get_by_role("status").filter(has_text=".")).to_have_count(1)
    quiz.get_by_role("button", name="Show solution").click()
    expect(quiz).to_contain_text("So the standard error is")
    assert tab.accessibility_faults() == []

    quiz.get_by_label("Your name").fill("Test")
    name, content = tab.download(quiz.get_by_text("Save answers"))
    assert name == "quiz-1-test.json"
    chooser = later.get_by_label("Load answers")
    chooser.set_input_files({"name": name, "mimeType": "application/json", "buffer": content[:500]})
    expect(later.get_by_role("alert")).to_contain_text("damaged")
    chooser.set_input_files({"name": name, "mimeType": "application/json", "buffer": content})
    expect(later.get_by_label("(b)")).to_be_checked()
    later.get_by_role("tab", name="1 ✓").click()
    expect(later.get_by_label("Unit for variety")).to_have_value("whole plots")
