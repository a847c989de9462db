"""Answers a lesson's box as its form would."""

from dataclasses import replace

from obswidgets.exercises.boxes.built import Built, experiment_in
from obswidgets.exercises.boxes.picked import Conclusion, OneOf, Picked
from obswidgets.exercises.boxes.record import record_here
from obswidgets.widgets.builder.state import start
from obswidgets.widgets.lesson.prose import paragraphs


def answer(box, *given):
    question = box.question
    if isinstance(question, Built):
        box._state = replace(box.state, draft=start(experiment_in(given)))
    form = {str(place): typed for place, typed in enumerate(given)}
    if isinstance(question, OneOf):
        form = {"picked": list(question.options).index(given[0])}
    elif isinstance(question, Picked):
        marks = {True: "faulty", False: "sound"} if isinstance(question, Conclusion) else {True: True}
        form = {str(place): marks.get(option in given) for place, option in enumerate(question.options)}
    box.act("answer", form)


def try_every_answer(box):
    """Each listed mistake must be called wrong and bring its own remark, and the solution must be right."""
    name = box.question.name
    for given, remark in [*box.question.slips(), (box.question.solution(), None)]:
        record_here().change(lambda _: {})
        box.act("refresh")
        assert "ow-verdict" not in box.html, name
        answer(box, *given)
        assert not box.error, f"{name}: {box.error}"
        if remark is None:
            assert "ow-right" in box.html, name
        else:
            assert "ow-wrong" in box.html, name
            assert remark.strip() or box.is_prediction, f"{name} has no remark for the mistake {given}"
            assert "".join(paragraphs(remark)) in box.html, name
