"""An answer box: a question, a form, and what is said of the last answer."""

from dataclasses import dataclass, replace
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


@dataclass(frozen=True)
class BoxState:
    """The student's entry in the record, and any answer in the making that the page cannot hold."""

    entry: Entry
    draft: object = None


class Box(Widget[BoxState]):
    """Each answer is written to the record as it is given."""

    title = "answer box"
    is_prediction = False

    def __init__(self, question: Question) -> None:
        self.question = question
        self._record = record_here()
        super().__init__(self._restored())
        review.follow(self)

    def _restored(self) -> BoxState:
        entry = self._kept()
        return BoxState(entry, self._draft(entry))

    def _draft(self, entry: Entry) -> object:
        return None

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
        if not all(same):
            return fresh
        return entry

    def update(self, state: BoxState, action: Action) -> BoxState:
        if action.name == "refresh":
            if self._kept() == state.entry:
                return state
            return self._restored()
        if action.name == "answer":
            entry = self._after_answer(state.entry, self._given(state, action))
        elif action.name == "show" and state.entry.tries:
            entry = replace(state.entry, was_shown=True)
        else:
            raise ObsError("Give an answer first.")
        if entry.is_solved or entry.was_shown or entry.is_prediction:
            entry = replace(entry, answer=self._answer_in_words())
        self._record.change(lambda entries: {**entries, self.question.name: entry})
        review.refresh_reviews()
        return replace(state, entry=entry)

    def _given(self, state: BoxState, action: Action) -> Given:
        return fields.given_in(self.question, action.value or {})

    def _judged(self, given: Given) -> Try:
        verdict = self.question.judge(given)
        remarks = tuple(filter(None, verdict.remarks))
        return Try(given, self.question.in_words(given), verdict.is_right, remarks)

    def _after_answer(self, entry: Entry, given: Given) -> Entry:
        if entry.tries and entry.tries[-1].given == given:
            return entry
        return replace(entry, tries=(*entry.tries, self._judged(given)))

    def _answer_in_words(self) -> str:
        return self.question.in_words(self.question.solution())

    def view(self, state: BoxState) -> Regions:
        verdict = tag("div", self._verdict(state), role="status")
        parts = [paragraphs(self.question.text), self._form(state), verdict]
        if self._record.trouble:
            parts.append(note(self._record.trouble))
        return {"box": tag("div", parts, class_="ow-box")}

    def _form(self, state: BoxState) -> object:
        last = None
        if state.entry.tries:
            last = state.entry.tries[-1].given
        return ui.form("answer", fields.fields(self.question, last), submit="Check")

    def _verdict(self, state: BoxState) -> object:
        if not state.entry.tries:
            return None
        last = state.entry.tries[-1]
        if last.is_right:
            return tag("div", tag("strong", RIGHT), self._reasons(), class_="ow-verdict ow-right")
        said: list[object] = [tag("strong", WRONG), paragraphs(*last.remarks)]
        needs_hint = not last.remarks or len(state.entry.wrong_tries) > 1
        if self.question.hint and needs_hint:
            said.append(paragraphs(f"Hint: {self.question.hint}"))
        if state.entry.was_shown:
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

    def static(self, state: BoxState) -> object:
        """The same whatever has been answered, so that a stored lesson holds nobody's work."""
        asked = [paragraphs(self.question.text), fields.still_fields(self.question)]
        return tag("div", stored_style("stored_box.css"), asked, self._still_answer(), class_="ow-still-box")

    def _still_answer(self) -> object:
        return ui.folded("Answer", self._solution())


class Prediction(Box):
    """It takes one answer. Until then, a style sheet covers the cells below it."""

    title = "prediction box"
    is_prediction = True

    def _after_answer(self, entry: Entry, given: Given) -> Entry:
        if entry.tries:
            raise ObsError("You have made this prediction already.")
        return super()._after_answer(entry, given)

    def _form(self, state: BoxState) -> object:
        if state.entry.tries:
            return None
        form = ui.form("answer", fields.fields(self.question, None), submit="Commit to my prediction")
        way_out = tag("summary", "Read on without predicting")
        return [form, tag("details", way_out, note("The rest is uncovered."), class_="ow-curtain")]

    def _verdict(self, state: BoxState) -> object:
        if not state.entry.tries:
            return None
        made = state.entry.tries[0]
        right = state.entry.answer
        sides = ui.row(
            tag("div", tag("div", "You predicted", class_="ow-quiet"), tag("strong", inline(made.words))),
            tag("div", tag("div", "The answer", class_="ow-quiet"), tag("strong", inline(right))),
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
