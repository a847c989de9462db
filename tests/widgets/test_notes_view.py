from widgets.reading_html import text_of

from obswidgets.notes import Cure, Importance, Note
from obswidgets.widgets.shared import notes_view

BOUND = Cure("Use bounded=True.", app="Keep it at zero.", options=(("bounded", True),))
NEGATIVE = Note("A variance is negative. ", BOUND, weight=Importance.CHANGES_ANSWER)
NOTES = ["From a book.", NEGATIVE, NEGATIVE]


def test_what_changes_the_answer_is_open_and_the_rest_is_folded():
    assert text_of(notes_view.warnings(NOTES)) == "A variance is negative. Keep it at zero."
    assert "<summary>1 note</summary><p>From a book.</p>" in notes_view.explanations(NOTES)
    assert notes_view.warnings(NOTES[:1]) is None
    assert notes_view.explanations(NOTES[1:]) is None


def test_a_cure_has_a_button_only_where_it_can_change_something():
    assert 'data-value="{&quot;bounded&quot;: true}"' in notes_view.warnings(NOTES, {"bounded": False})
    assert "<button" not in notes_view.warnings(NOTES, {"bounded": True})
    assert "<button" not in notes_view.warnings(NOTES, {"quasi": "sum"})


def test_a_flood_of_warnings_is_counted():
    flood = [Note(f"Fault {number}.", weight=Importance.CHANGES_ANSWER) for number in range(9)]
    assert "Fault 2.</p><details><summary>6 more notes" in notes_view.warnings(flood)
