"""The steps in view, and the first four of them, as a part of any widget that keeps a `TrialState`."""

from collections.abc import Mapping

from obswidgets.display.markup import Html, classes, join, note, tag
from obswidgets.errors import listing
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.page import Regions
from obswidgets.widgets.trial import switching
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.state import TrialState
from obswidgets.widgets.trial.views.cells_view import changes_view, row_editor
from obswidgets.widgets.trial.views.check_view import check_view
from obswidgets.widgets.trial.views.columns_view import columns_view
from obswidgets.widgets.trial.views.design_view import design_regions
from obswidgets.widgets.trial.views.file_view import ACCEPTED, file_view, invitation

_ANSWERS = {
    "keep": ("A corrected copy", "Keep my design, my choices and my corrections."),
    "design": ("New data, same design", "Keep my design and my choices, but not my corrections."),
    "afresh": ("Another trial", "Start afresh."),
    "cancel": ("Cancel", "Go on with the present data."),
}


def _strip(state: TrialState, steps: Mapping[str, str]) -> Html:
    items = []
    for number, (step, label) in enumerate(steps.items(), start=1):
        is_open = step == "file" or (state.project is not None and not state.project.obstacle_to(step))
        button = ui.button(
            "data.step",
            [tag("span", number), label],
            step,
            key=step,
            class_=classes("ow-trial-step", ow_trial_later=not is_open),
            aria_current="step" if step == state.step else None,
        )
        items.append(tag("li", button))
    return tag("nav", tag("ol", items), aria_label="Steps")


def _bar(state: TrialState, steps: Mapping[str, str], more: object) -> Html:
    files = None
    if state.project:
        name = tag("b", state.project.opened.title, class_="ow-trial-name")
        files = [name, ui.upload("data.upload", "Choose another file…", ACCEPTED), more]
    return tag(
        "div", _strip(state, steps), tag("span", files, class_="ow-control"), class_="ow-row ow-trial-bar"
    )


def _question(state: TrialState) -> Html | None:
    """Whether the file or sheet that has just come is the same trial."""
    if state.arriving is None:
        return None
    project = state.current
    old = project.opened.title
    misfit = switching.misfit(project, state.arriving)
    doubt = None
    if misfit:
        doubt = tag("p", "Your work does not fit it as it stands. ", misfit)
    answers = []
    for answer, (label, meaning) in _ANSWERS.items():
        answers += [ui.button("data.same-trial", label, answer), tag("span", meaning)]
    return tag(
        "div",
        tag("p", tag("b", f"What is {state.arriving.title}?"), f" Your work on {old} stays under File."),
        doubt,
        tag("div", answers, class_="ow-trial-answers"),
        class_="ow-trial-question",
        role="alert",
    )


def _earlier(state: TrialState) -> Html | None:
    if not state.earlier:
        return None
    buttons = []
    for place, project in enumerate(state.earlier):
        buttons.append(ui.button("data.back", f"Go back to {project.opened.title}", place))
    return join(tag("h3", "Your earlier work"), ui.row(buttons))


def _onward(state: TrialState, steps: Mapping[str, str]) -> Html | None:
    """Back and Next, with the reason if the next step has to wait."""
    if state.project is None:
        return None
    names = list(steps)
    place = names.index(state.step)
    controls = []
    if place > 0:
        before = names[place - 1]
        controls.append(ui.button("data.step", f"‹ {steps[before]}", before, "back", data_rewind=True))
    if place + 1 < len(names):
        after = names[place + 1]
        label = f"Next: {steps[after]} ›"
        if after == "results":
            label = "Yes, show the results ›"
        obstacle = state.project.obstacle_to(after)
        controls.append(ui.button("data.step", label, after, "next", not obstacle, data_rewind=True))
        if obstacle and obstacle != state.project.table.problem:
            controls.append(note(obstacle))
    return tag("div", controls, class_="ow-row ow-trial-onward")


def _mending(state: TrialState) -> Html | None:
    table = state.current.table
    if table.problem:
        return None
    return ui.folded("Correct a cell", row_editor(table, state.row), changes_view(table))


def _disagreement(state: TrialState) -> Html | None:
    """A wrong label or a doubled row can stop the design, so it can be mended here, before the check."""
    trial = state.current.trial
    if trial.by_formulas or trial.absent:
        return _mending(state)
    outcome = trial.builder.outcome
    if outcome.obstacle is None or outcome.obstacle.kind != "data-disagree" or outcome.is_half_told:
        return None
    advice = tag("p", "If a line named above has a wrong label, or was typed twice, you can mend it here.")
    editor = row_editor(trial.table, state.row)
    return tag("div", _one_each(trial), advice, editor, class_="ow-trial-question")


def _one_each(trial: Described) -> Html | None:
    """The way on for a file whose rows are samples, and which has no column for the plots."""
    unit = trial.unnumbered
    if unit is None:
        return None
    experiment = trial.experiment
    treatments = listing(treatment.name for treatment in experiment.on((unit.number,)))
    words = (
        f"Are rows with the same labels samples, because each of the {experiment.holder_words(unit)} had "
        f"just one of the {unit.words} for each {treatments}?"
    )
    return ui.row(tag("span", words), ui.button("data.one-each", "Yes, just one"))


def _step(state: TrialState) -> tuple[object, Regions]:
    """The present step, and any regions that stand in it."""
    if state.project is None:
        return invitation(), {}
    trial = state.project.trial
    if state.step == "file":
        return [file_view(trial.table.opened), _earlier(state)], {}
    if state.step == "columns":
        return [tag("div", columns_view(trial.table, state.levels_of)), _mending(state)], {}
    if state.step == "design":
        content, inner = design_regions(trial)
        return [tag("div", content), _disagreement(state)], inner
    return check_view(trial, state.row), {}


def regions(
    state: TrialState,
    steps: Mapping[str, str],
    buttons: object = None,
    later: tuple[object, Regions] | None = None,
) -> dict[str, object]:
    """`buttons` go beside the file's name. `later` is the host's own step, if that is the present one."""
    if state.arriving:
        # Nothing from the old file is on offer until the user has said what the new one is.
        return {"data.bar": _bar(state, steps, buttons), "data.said": _question(state)}
    content, inner = later or _step(state)
    said = None
    if state.said:
        said = tag("p", state.said, class_="ow-trial-said", role="status")
    return {
        "data.bar": _bar(state, steps, buttons),
        "data.said": said,
        f"data.{state.step}": tag("div", content, class_="ow-trial"),
        **inner,
        "data.onward": _onward(state, steps),
    }
