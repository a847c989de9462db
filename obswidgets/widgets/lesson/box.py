"""An answer box: a question, a form, and what is said of the last answer."""

from dataclasses import replace
from pathlib import Path

from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError
from obswidgets.exercises.answers import RIGHT, WRONG
from obswidgets.exercises.boxes.picked import Conclusion
from obswidgets.exercises.boxes.question import Given, Question
from obswidgets.exercises.boxes.record import Entry, Try, record_here
from obswidgets.widgets.lesson import fields, review
from obswidgets.widgets.lesson.prose import inline, paragraphs
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions


def stored_style(name: str) -> Html:
    """A style sheet that must work before any cell is run, so that a stored output carries it."""
    rules = (Path(__file__).parent / name).read_text(encoding="utf-8")
    return tag("style", Html(" ".join(rules.partition("*/")[2].split())))


class Box(Widget[Entry]):
    """Its state is the student's entry in the record, where each answer is written as it is given."""

    title = "answer box"
    is_prediction = False

    def __init__(self, question: Question) -> None:
        self.question = question
        self._record = record_here()
        super().__init__(self._kept())
        review.follow(self)

    def _kept(self) -> Entry:
        """What the record holds for this box, unless the question has been changed since."""
        fresh = Entry(self.question.text, is_prediction=self.is_prediction)
        entry = self._record.entries().get(self.question.name, fresh)
        if entry.question != fresh.question:
            return fresh
        try:
            same = [self._judged(attempt.given).is_right == attempt.is_right for attempt in entry.tries]
        except (ObsError, KeyError, ValueError):
            return fresh
        return entry if all(same) else fresh

    def update(self, state: Entry, action: Action) -> Entry:
        if action.name == "refresh":
            return self._kept()
        if action.name == "answer":
            entry = self._after_answer(state, self._given(action))
        elif action.name == "show" and state.tries:
            entry = replace(state, was_shown=True)
        else:
            raise ObsError("Give an answer first.")
        if entry.is_solved or entry.was_shown or entry.is_prediction:
            entry = replace(entry, answer=self._answer_in_words())
        self._record.change(lambda entries: {**entries, self.question.name: entry})
        review.refresh_reviews()
        return entry

    def _given(self, action: Action) -> Given:
        return fields.given_in(self.question, action.value or {})

    def _judged(self, given: Given) -> Try:
        verdict = self.question.judge(given)
        remarks = tuple(filter(None, verdict.remarks))
        return Try(given, self.question.in_words(given), verdict.is_right, remarks)

    def _after_answer(self, state: Entry, given: Given) -> Entry:
        if state.tries and state.tries[-1].given == given:
            return state
        return replace(state, tries=(*state.tries, self._judged(given)))

    def _answer_in_words(self) -> str:
        return self.question.in_words(self.question.solution())

    def view(self, state: Entry) -> Regions:
        verdict = tag("div", self._verdict(state), role="status")
        trouble = note(self._record.trouble) if self._record.trouble else None
        parts = [paragraphs(self.question.text), self._form(state), verdict, trouble]
        return {"box": tag("div", parts, class_="ow-box")}

    def _form(self, state: Entry) -> object:
        last = state.tries[-1].given if state.tries else None
        return ui.form("answer", fields.fields(self.question, last), submit="Check")

    def _verdict(self, state: Entry) -> object:
        if not state.tries:
            return None
        last = state.tries[-1]
        if last.is_right:
            return tag("div", tag("strong", RIGHT), self._reasons(), class_="ow-verdict ow-right")
        said: list[object] = [tag("strong", WRONG), paragraphs(*last.remarks)]
        needs_hint = not last.remarks or len(state.wrong_tries) > 1
        if self.question.hint and needs_hint:
            said.append(paragraphs(f"Hint: {self.question.hint}"))
        if state.was_shown:
            said.append(self._solution())
        else:
            said.append(ui.button("show", "Show the answer"))
        return tag("div", said, class_="ow-verdict ow-wrong")

    def _reasons(self) -> list[Html]:
        reasons = []
        if isinstance(self.question, Conclusion):
            reasons = [remark for _, remark in self.question.slips()]
        return paragraphs(*reasons, self.question.why)

    def _solution(self) -> list[object]:
        return [tag("p", tag("strong", "Answer: "), inline(self._answer_in_words())), self._reasons()]

    def static(self, state: Entry) -> object:
        """The same whatever has been answered, so that a stored lesson holds nobody's work."""
        asked = [paragraphs(self.question.text), fields.still_fields(self.question)]
        return tag("div", stored_style("stored_box.css"), asked, self._still_answer(), class_="ow-still-box")

    def _still_answer(self) -> object:
        return ui.folded("Answer", self._solution())


class Prediction(Box):
    """It takes one answer. Until then, a style sheet covers the cells below it."""

    title = "prediction box"
    is_prediction = True

    def _after_answer(self, state: Entry, given: Given) -> Entry:
        if state.tries:
            raise ObsError("You have made this prediction already.")
        return super()._after_answer(state, given)

    def _form(self, state: Entry) -> object:
        if state.tries:
            return None
        form = ui.form("answer", fields.fields(self.question, None), submit="Commit to my prediction")
        way_out = tag("summary", "Read on without predicting")
        return [form, tag("details", way_out, note("The rest is uncovered."), class_="ow-curtain")]

    def _verdict(self, state: Entry) -> object:
        if not state.tries:
            return None
        made = state.tries[0]
        sides = ui.row(
            tag("div", tag("div", "You predicted", class_="ow-quiet"), tag("strong", inline(made.words))),
            tag("div", tag("div", "The answer", class_="ow-quiet"), tag("strong", inline(state.answer))),
        )
        if made.is_right:
            return tag("div", sides, paragraphs(f"{RIGHT} {self.question.why}"), class_="ow-verdict ow-right")
        # Advice on trying again is no use once the answer is on show.
        foreseen = {remark for _, remark in self.question.slips()}
        remarks = [remark for remark in made.remarks if remark in foreseen]
        return tag("div", sides, paragraphs(*remarks, self.question.why), class_="ow-verdict ow-wrong")

    def _still_answer(self) -> object:
        summary = tag("summary", "Make your prediction, and then click here for the answer")
        return [stored_style("curtain.css"), tag("details", summary, self._solution(), class_="ow-curtain")]
