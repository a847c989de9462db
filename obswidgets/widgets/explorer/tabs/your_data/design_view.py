"""The later steps: the response, the questions or the formulas, and the layout check."""

from obswidgets.design.formula import quote
from obswidgets.design.spec import Design
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.display.structure.layout_view import layout_view
from obswidgets.errors import ObsError, listing
from obswidgets.intake.layout_check import inspect
from obswidgets.intake.questions import Question
from obswidgets.widgets.explorer.tabs.your_data.intake import Intake
from obswidgets.widgets.explorer.tabs.your_data.opened import TRANSFORMATIONS
from obswidgets.widgets.explorer.tabs.your_data.table_view import problem
from obswidgets.widgets.shared import controls as ui

_WHEN = {
    "log": "For a spread that grows in step with the mean, as with weights and concentrations.",
    "log1p": "For counts with zeros, whose spread grows in step with the mean.",
    "sqrt": "For small counts.",
    "arcsine": "For a share of a count, from 0 to 1.",
    "arcsine-percent": "For a share of a count, from 0 to 100.",
}


def response_view(intake: Intake) -> Html:
    when = intake.transform in _WHEN and note(_WHEN[intake.transform], " Means are also transformed back.")
    return join(
        ui.row(
            ui.select("data.response", "What was measured?", intake.table.survey.numeric, intake.response),
            ui.select("data.transform", "Transformation", TRANSFORMATIONS, intake.transform),
        ),
        when,
    )


def _story(question: Question, value: str, text: str) -> Html:
    chosen = question.answer == (value,)
    acts = ui.acts("data.answer", value, question.key)
    title, colon, rest = text.partition(": ")
    words = [tag("b", title), colon, rest] if colon else text
    radio = tag("input", type="radio", name=f"data/{question.key}", checked=chosen, **acts)
    return tag("label", radio, tag("span", words), class_="ow-control")


def _question(question: Question) -> Html:
    key, answer, options = question.key, question.answer, question.options
    asked = tag("span", question.text, class_="ow-label")
    if question.kind == "column":
        menu = {None: "Choose…"} | dict(options) if answer is None else options
        control: object = ui.select("data.answer", question.text, menu, answer and answer[0], key)
    elif question.kind == "several":
        boxes = [ui.checkbox("data.tick", name, name in (answer or ()), [key, name]) for name in options]
        control = tag("div", asked, boxes, class_="ow-ticks", role="group", aria_label=question.text)
    else:
        stories = [_story(question, *option) for option in options.items()]
        control = tag("div", asked, stories, class_="ow-stories", role="radiogroup", aria_label=question.text)
    hint = bool(question.hint) and note(question.hint)
    return tag("div", control, hint, class_=f"ow-question{' ow-open' * (answer is None)}")


def _questions(intake: Intake) -> Html:
    interview, design = intake.interview, intake.interview.design
    extra = [question for question in interview.questions if question.extra]
    formulas = design and note(
        [
            [what, tag("code", formula), ". "]
            for what, formula in (
                ("Treatments formula: ", design.treatments),
                ("Units formula: ", design.units),
            )
            if formula
        ],
    )
    return join(
        tag("div", [_question(question) for question in interview.questions if not question.extra]),
        tag("div", bool(interview.advice) and problem(interview.advice)),
        tag(
            "div",
            bool(extra) and ui.folded("Random factors, fixed blocks and covariates", map(_question, extra)),
        ),
        formulas,
    )


def _formulas(intake: Intake) -> Html:
    design = intake.written or Design("")
    names = [name for name in intake.table.survey.columns if name != intake.response][:30]
    lists = {"random": "Random", "fixed": "Fixed units", "covariates": "Covariates"}
    form = ui.form(
        "data.formulas",
        ui.text("treatments", "Treatments", design.treatments, size=34, placeholder="variety*nitrogen"),
        ui.text("units", "Units", design.units, size=34, placeholder="block/variety"),
        [
            ui.text(key, label, ", ".join(f"`{x}`" if "," in x else x for x in getattr(design, key)), size=14)
            for key, label in lists.items()
        ],
        submit="Check",
    )
    columns = [[tag("code", quote(name)), " "] for name in names]
    return join(form, note("A*B crosses two factors, and A/B nests B in A. Your columns are ", columns))


def design_view(intake: Intake) -> Html:
    ways = {False: "plain questions", True: "formulas"}
    switch = ui.row(ui.radio("data.way", "Describe it by", ways, intake.by_formulas))
    return join(switch, _formulas(intake) if intake.by_formulas else _questions(intake))


def check_view(intake: Intake, design: Design, earlier: bool) -> Html:
    """`earlier` says that an analysis is already on show."""
    try:
        found = inspect(intake.table.survey.frame, intake.response, design)
        picture = layout_view(found.terms, intake.words)
    except ObsError as error:
        return problem(str(error))
    verdict = [tag("p", tag("mark", "Check"), " ", fault) for fault in found.faults] or tag(
        "p", "✓ No plot is missing or doubled.", class_="ow-good"
    )
    return join(
        picture,
        tag("div", verdict, role="status"),
        [note(remark) for remark in intake.remarks],
        bool(found.unused) and note(f"Not used: {listing(found.unused)}."),
        ui.row(
            ui.button("data.analyse", "Analyse", primary=True, data_rewind=True),
            note(
                "The table above changes only when you press this."
                if earlier
                else "Does this match your field?"
            ),
        ),
    )
