"""The copy of the work that the browser keeps. shared/front/keeping.js reads what is written here."""

from obswidgets.display.markup import Html, tag
from obswidgets.errors import ObsError
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import File
from obswidgets.widgets.trial import project_file
from obswidgets.widgets.trial.state import Project, TrialState

# The copy comes from the kernel in one message, which must not be large enough to drop the connection.
_MOST_BYTES = 20_000_000


def _size(project: Project) -> int:
    given = project.opened.given
    if isinstance(given, bytes):
        return len(given)
    return int(given.memory_usage().sum())


def _kept(state: TrialState) -> list[Project]:
    """The present work, with the earlier work if there is room for it all."""
    for projects in ([state.current, *state.earlier], [state.current]):
        if sum(map(_size, projects)) <= _MOST_BYTES:
            return projects
    return []


def _stamp(projects: list[Project]) -> str:
    return " ".join(sorted({project_file.checksum(project.opened) for project in projects}))


def tables(state: TrialState) -> File:
    """The part of the copy that seldom changes, named by its stamp."""
    projects = _kept(state)
    return File(_stamp(projects), project_file.tables_line(projects))


def _too_large(state: TrialState) -> bool:
    return state.project is not None and len(_kept(state)) <= len(state.earlier)


def keeping_view(state: TrialState) -> Html:
    if not state.keeps:
        words = "This browser holds none of your work, and a reload would lose it. Use Save project."
        again = ui.button("data.keeps", "Keep a copy in this browser", True)
        return tag("div", tag("span", words), again, class_="ow-row ow-trial-keeping", data_keeping="off")

    marks: dict[str, object] = {"data_keeping": "on", "data_shelf": state.shelf}
    is_whole = not _too_large(state)
    if state.untouched:
        marks["data_restore"] = "data.restore"
    elif state.project and _kept(state):
        try:
            head = project_file.choices_line(_kept(state)).decode("ascii")
            marks |= {"data_head": head, "data_stamp": _stamp(_kept(state)), "data_fetch": "data.tables"}
        except ObsError:  # The choices alone are too large to save.
            is_whole = False
    words = "This browser keeps a copy of your work and data, so a reload loses nothing."
    if not is_whole:
        words = "These data are too large for the browser to keep all of them. Use Save project."
    return tag(
        "div",
        tag("span", words, class_="ow-trial-kept"),
        tag("mark", "This browser could not keep your work. Use Save project.", class_="ow-trial-not-kept"),
        ui.button("data.keeps", "Shared computer? Clear the copy", False),
        class_="ow-row ow-trial-keeping",
        **marks,
    )
