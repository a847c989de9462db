"""Another file, sheet or project takes the place of the present one, and no work is lost by it."""

from dataclasses import replace

from obswidgets import memory
from obswidgets.intake.table.opened import Opened, ReadingOptions
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.trial import project_file
from obswidgets.widgets.trial.state import Project, TrialState


def upload(state: TrialState, action: Action) -> TrialState:
    """The same name again is the same trial, corrected, if all that was said of it still fits."""
    file: File = action.value
    if project_file.is_project(file.content):
        return _loaded(state, file)
    memory.require_room_to_read(file.content)
    arriving = Opened(file.name, file.content)
    project = state.project
    if project is None:
        return _showing(state, Project.of(arriving))
    has_same_name = file.name == project.opened.name
    if not has_same_name and not project.has_work:
        return _showing(state, Project.of(arriving))
    as_before = _read_as_before(project, arriving)
    if has_same_name and not misfit(project, as_before):
        return _carried(state, as_before)
    return replace(state, arriving=as_before)


def _read_as_before(project: Project, arriving: Opened) -> Opened:
    """With the old reading options, unless it is they that keep the new file from being read."""
    with_options = replace(arriving, options=project.opened.options)
    only_sheet = replace(arriving, options=ReadingOptions(sheet=project.opened.options.sheet))
    for opened in (with_options, only_sheet):
        if not opened.problem:
            return opened
    if project.opened.options.sheet in with_options.sheets:
        return with_options
    return arriving


def sheet(state: TrialState, action: Action) -> TrialState:
    """The options for one sheet say nothing of another, so they stay behind."""
    opened = state.current.opened
    name = action.choice(["", *opened.sheets])
    if name == opened.options.sheet:
        return state
    for place, project in enumerate(state.earlier):
        other = project.opened
        if other.is_file and other.options.sheet == name and other.given == opened.given:
            return go_back(state, replace(action, value=place))
    arriving = replace(opened, options=ReadingOptions(sheet=name))
    if not state.current.has_work:
        return _showing(state, Project.of(arriving))
    return replace(state, arriving=arriving)


def misfit(project: Project, arriving: Opened) -> str:
    """Why the work so far would not fit another table as it stands."""
    if not project.has_work:
        return ""
    trial = _moved(project, arriving).trial
    if trial.table.problem:
        return trial.table.problem
    if trial.absent:
        return f"It has no column {', '.join(trial.absent)}, which your design uses."
    return ""


def answer(state: TrialState, action: Action) -> TrialState:
    choice = action.choice(["keep", "design", "afresh", "cancel"])
    arriving = state.arriving
    if arriving is None or choice == "cancel":
        return state
    if choice == "keep":
        return _carried(_put_by(state), arriving)
    if choice == "design":
        # A plot that was set aside in one trial has its namesake in the next.
        table = state.current.table
        uncorrected = state.current.with_table(replace(table, edits=replace(table.edits, corrections=())))
        return _carried(replace(_put_by(state), project=uncorrected), arriving)
    unread = replace(arriving, options=ReadingOptions(sheet=arriving.options.sheet))
    return _showing(_put_by(state), Project.of(unread))


def go_back(state: TrialState, action: Action) -> TrialState:
    project = state.earlier[action.choice(range(len(state.earlier)))]
    others = tuple(other for other in state.earlier if other is not project)
    state = _put_by(replace(state, earlier=others))
    return _showing(state, project, f"Your work on {project.opened.title} is back as you left it.")


def restore(state: TrialState, action: Action) -> TrialState:
    """The browser's copy, which never takes the place of anything that has been done since."""
    if not state.untouched:
        return state
    project, *earlier = project_file.load(action.value.content)
    said = f"Your work on {project.opened.title} was restored from this browser."
    return _showing(replace(state, earlier=tuple(earlier)), project, said)


def _loaded(state: TrialState, file: File) -> TrialState:
    project = project_file.load(file.content)[0]
    return _showing(_put_by(state), project, f"The project {file.name} is open.")


def _moved(project: Project, opened: Opened) -> Project:
    return project.with_table(replace(project.table, opened=opened))


def _carried(state: TrialState, opened: Opened) -> TrialState:
    """New numbers are checked before their results are shown."""
    project = replace(_moved(state.current, opened), checked=None)
    said = ""
    if project.has_work:
        said = f"{opened.title} is read, and your design and choices are kept."
    return _showing(state, project, said)


def _put_by(state: TrialState) -> TrialState:
    if state.project is None or not state.project.has_work:
        return state
    return replace(state, earlier=(state.project, *state.earlier))


def _showing(state: TrialState, project: Project, said: str = "") -> TrialState:
    return replace(state.with_project(project), said=said, levels_of="", row=None)
