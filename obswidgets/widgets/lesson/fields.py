"""Each kind of question as the fields of a form, and the answer that a sent form holds."""

from collections.abc import Mapping

from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError
from obswidgets.exercises.boxes.picked import Conclusion, OneOf, Picked
from obswidgets.exercises.boxes.question import Given, Question
from obswidgets.exercises.boxes.typed import Numbers
from obswidgets.widgets.lesson.prose import inline
from obswidgets.widgets.shared import controls as ui

_SOUND = "sound"
_FAULTY = "faulty"
_LONGEST_ANSWER = 200


def _labels(question: Question) -> tuple[str, ...]:
    if isinstance(question, Numbers):
        return question.labels
    return ("Your answer",)


def fields(question: Question, given: Given | None) -> Html:
    """The fields, filled in with the last answer if there is one. Each has its place as its key."""
    if isinstance(question, Conclusion):
        return _sentences(question, given)
    if isinstance(question, Picked):
        return _options(question, given or ())
    size = 8 if isinstance(question, Numbers) else 28
    labels = _labels(question)
    boxes = []
    for place, label in enumerate(labels):
        typed = given[place] if given else ""
        boxes.append(ui.text("field", inline(label), typed, key=place, size=size, maxlength=_LONGEST_ANSWER))
    return ui.row(boxes)


def _options(question: Picked, given: Given) -> Html:
    lines = []
    for place, option in enumerate(question.options):
        if isinstance(question, OneOf):
            attributes = {"type": "radio", "name": "option", **ui.acts("field", place, "picked")}
        else:
            attributes = {"type": "checkbox", **ui.acts("field", key=place)}
        mark = tag("input", checked=option in given, **attributes)
        lines.append(tag("label", mark, tag("span", inline(option))))
    advice = "Pick one." if isinstance(question, OneOf) else "Tick all that apply."
    return tag("fieldset", tag("legend", advice, class_="ow-quiet"), lines, class_="ow-picks")


def _sentences(question: Conclusion, given: Given | None) -> Html:
    lines = []
    for place, sentence in enumerate(question.options):
        mark = None
        if given is not None:
            mark = _FAULTY if sentence in given else _SOUND
        switch = ui.radio("field", f"Sentence {place + 1}", [_SOUND, _FAULTY], mark, place, show_label=False)
        lines.append(tag("li", tag("div", tag("span", inline(sentence)), switch)))
    return tag("ol", lines, class_="ow-sentences")


def given_in(question: Question, form: Mapping[str, object]) -> Given:
    if not isinstance(question, Picked):
        return tuple(str(form.get(str(place), "")).strip() for place in range(len(_labels(question))))
    options = list(enumerate(question.options))
    if isinstance(question, OneOf):
        return tuple(option for place, option in options if form.get("picked") == place)
    if isinstance(question, Conclusion):
        for place, _ in options:
            if str(place) not in form:
                raise ObsError(f"Mark sentence {place + 1} as sound or faulty first.")
        return tuple(option for place, option in options if form[str(place)] == _FAULTY)
    return tuple(option for place, option in options if form.get(str(place)))


def still_fields(question: Question) -> Html | None:
    """What a reader with no kernel chooses from, or is asked for."""
    if isinstance(question, Picked):
        kind = "ol" if isinstance(question, Conclusion) else "ul"
        return tag(kind, [tag("li", inline(option)) for option in question.options])
    if len(_labels(question)) > 1:
        return tag("ul", [tag("li", inline(label), ": …") for label in _labels(question)])
    return None
