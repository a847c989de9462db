"""The later steps: the response, the questions or the formulas, and the layout check."""

from collections.abc import Iterable, Sequence

from obswidgets.design.formula import quote
from obswidgets.design.spec import Design
from obswidgets.display.markup import Html, classes, join, note, tag
from obswidgets.display.structure.layout_view import layout_view
from obswidgets.errors import ObsError, listing
from obswidgets.intake.layout_check import inspect
from obswidgets.intake.questions import Question
from obswidgets.widgets.explorer.tabs.your_data.intake import Intake
from obswidgets.widgets.explorer.tabs.your_data.table_view import problem
from obswidgets.widgets.explorer.tabs.your_data.wording import TRANSFORMATIONS, WHEN_TO_TRANSFORM
from obswidgets.widgets.shared import controls as ui

_MOST_COLUMNS_LISTED = 30


def response_view(intake: Intake) -> Html:
    menus = ui.row(
        ui.select("data.response", "What was measured?", intake.table.survey.numeric, intake.response),
        ui.select("data.transform", "Transformation", TRANSFORMATIONS, intake.transform),
    )
    if intake.transform not in WHEN_TO_TRANSFORM:
        return menus
    return join(menus, note(WHEN_TO_TRANSFORM[intake.transform], " Means are also transformed back."))


def _column_menu(question: Question) -> Html:
    if question.answer is None:
        with_prompt = {None: "Choose…"} | dict(question.options)
        return ui.select("data.answer", question.text, with_prompt, None, question.key)
    chosen = next(iter(question.answer), ())
    return ui.select("data.answer", question.text, question.options, chosen, question.key)


def _tick_boxes(question: Question) -> Html:
    ticked = question.answer or ()
    boxes = [
        ui.checkbox("data.tick", name, name in ticked, [question.key, name]) for name in question.options
    ]
    asked = tag("span", question.text, class_="ow-label")
    return tag("div", asked, boxes, class_="ow-ticks", role="group", aria_label=question.text)


def _story(question: Question, value: str, text: str) -> Html:
    """One way in which the trial may have been laid out. What stands before a colon is its title."""
    words: object = text
    title, colon, rest = text.partition(": ")
    if colon:
        words = [tag("b", title), colon, rest]
    is_chosen = question.answer == (value,)
    acts = ui.acts("data.answer", value, question.key)
    radio = tag("input", type="radio", name=f"data/{question.key}", checked=is_chosen, **acts)
    return tag("label", radio, tag("span", words), class_="ow-control")


def _stories(question: Question) -> Html:
    stories = [_story(question, value, text) for value, text in question.options.items()]
    asked = tag("span", question.text, class_="ow-label")
    return tag("div", asked, stories, class_="ow-stories", role="radiogroup", aria_label=question.text)


def _question(question: Question) -> Html:
    if question.kind == "column":
        content = [_column_menu(question)]
    elif question.kind == "several":
        content = [_tick_boxes(question)]
    else:
        content = [_stories(question)]
    if question.hint:
        content.append(note(question.hint))
    return tag("div", content, class_=classes("ow-question", ow_open=question.answer is None))


def _formulas_found(design: Design | None) -> Html | None:
    """The formulas that the answers come to."""
    if design is None:
        return None
    words = []
    if design.treatments:
        words += ["Treatments formula: ", tag("code", design.treatments), ". "]
    if design.units:
        words += ["Units formula: ", tag("code", design.units), ". "]
    return note(words)


def _questions(intake: Intake) -> Html:
    interview = intake.interview
    main = [_question(question) for question in interview.questions if not question.extra]
    extra = [_question(question) for question in interview.questions if question.extra]
    advice = None
    if interview.advice:
        advice = problem(interview.advice)
    folded = None
    if extra:
        folded = ui.folded("Random factors, fixed blocks and covariates", extra)
    return join(tag("div", main), tag("div", advice), tag("div", folded), _formulas_found(interview.design))


def _names_box(key: str, label: str, names: Iterable[str]) -> Html:
    """A box of names set apart by commas, as `split_names` reads them."""
    written = []
    for name in names:
        if "," in name:
            name = f"`{name}`"
        written.append(name)
    return ui.text(key, label, ", ".join(written), size=14)


def _formula_boxes(intake: Intake) -> Html:
    design = intake.written or Design("")
    form = ui.form(
        "data.formulas",
        ui.text("treatments", "Treatments", design.treatments, size=34, placeholder="variety*nitrogen"),
        ui.text("units", "Units", design.units, size=34, placeholder="block/variety"),
        _names_box("random", "Random", design.random),
        _names_box("fixed", "Fixed units", design.fixed),
        _names_box("covariates", "Covariates", design.covariates),
        submit="Check",
    )
    names = [name for name in intake.table.survey.columns if name != intake.response]
    columns = [[tag("code", quote(name)), " "] for name in names[:_MOST_COLUMNS_LISTED]]
    return join(form, note("A*B crosses two factors, and A/B nests B in A. Your columns are ", columns))


def design_view(intake: Intake) -> Html:
    ways = {False: "plain questions", True: "formulas"}
    switch = ui.row(ui.radio("data.way", "Describe it by", ways, intake.by_formulas))
    if intake.by_formulas:
        return join(switch, _formula_boxes(intake))
    return join(switch, _questions(intake))


def _verdict(faults: Sequence[str]) -> Html:
    paragraphs = [tag("p", tag("mark", "Check"), " ", fault) for fault in faults]
    if not faults:
        paragraphs = [tag("p", "✓ No plot is missing or doubled.", class_="ow-good")]
    return tag("div", paragraphs, role="status")


def check_view(intake: Intake, design: Design, already_analysed: bool) -> Html:
    """The layout that the design finds in the table, its faults, and the button that analyses it."""
    try:
        check = inspect(intake.table.survey.frame, intake.response, design)
        picture = layout_view(check.terms, intake.words)
    except ObsError as error:
        return problem(str(error))
    remarks = [note(remark) for remark in intake.remarks]
    if check.unused:
        remarks.append(note(f"Not used: {listing(check.unused)}."))
    prompt = "Does this match your field?"
    if already_analysed:
        prompt = "The table above changes only when you press this."
    button = ui.button("data.analyse", "Analyse", primary=True, data_rewind=True)
    return join(picture, _verdict(check.faults), remarks, ui.row(button, note(prompt)))
