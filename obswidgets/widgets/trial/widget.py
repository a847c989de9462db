"""`ow.analyse`: the page "Analyse my trial"."""

import hashlib
import os
import re
from dataclasses import replace
from pathlib import Path, PurePath

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.data.bundled import DATASETS, load
from obswidgets.data.source import content_of
from obswidgets.design.layout.columns import require_frame
from obswidgets.display.markup import Html, tag
from obswidgets.intake.table.opened import Opened
from obswidgets.widgets.shared import controls as ui
from obswidgets.widgets.shared.actions import Action, File
from obswidgets.widgets.shared.base import Widget
from obswidgets.widgets.shared.page import Regions
from obswidgets.widgets.trial import keeping, project_file, steps, switching, updates
from obswidgets.widgets.trial.results.component import ResultsPart
from obswidgets.widgets.trial.state import STEPS, Project, TrialState
from obswidgets.widgets.trial.views.file_view import example_workbook

_RESULTS = ResultsPart(prefix="results.")
_LONGEST_FILE_STEM = 80


class TrialPage(Widget[TrialState]):
    """From a spreadsheet to tables and figures, in six steps and with no code. `ow.analyse` makes one.

    Examples
    --------
    >>> import obswidgets as ow
    >>> "72 rows and 4 columns" in ow.analyse("oats").html
    True
    """

    title = "trial page"

    @property
    def result(self) -> dict[str, Fit]:
        """The analysis of each trait, with the transformation that was chosen for it.

        Returns
        -------
        dict
            A fit, as from `ow.anova`, under the name of each trait that could be analysed.

        Raises
        ------
        ObsError
            While the design is unfinished. The message says what is still to do.

        Examples
        --------
        >>> import obswidgets as ow
        >>> page = ow.analyse("oats")
        >>> page.act("data.formulas", {"treatments": "variety*nitrogen", "units": "block/variety"})
        >>> page.result["yield"].table.set_index("source")["F"]["nitrogen"].round(2).item()
        37.69
        """
        project = self.state.current
        return _RESULTS.fits(project.trial.study, project.choices)

    def update(self, state: TrialState, action: Action) -> TrialState:
        if action.name == "data.keeps":
            return replace(state, keeps=action.choice([False, True]))
        if not _RESULTS.handles(action):
            return updates.update(state, action)
        project = state.current
        choices = _RESULTS.update(project.trial.study, project.choices, action)
        return replace(
            state, project=replace(project, choices=choices), said="", arriving=None, untouched=False
        )

    def view(self, state: TrialState) -> Regions:
        later = None
        if state.step in ("results", "download"):
            project = state.current
            inner = _RESULTS.regions(project.trial.study, project.choices, state.step)
            later = ([ui.slot(_RESULTS.root), _project_card(state.step)], inner)
        regions = steps.regions(state, STEPS, ui.download("data.save", "Save project"), later)
        return {**regions, "data.keeping": keeping.keeping_view(state)}

    def static(self, state: TrialState) -> object:
        if state.project is None or not state.project.is_checked:
            return tag(
                "p", "Analyse my trial: from a spreadsheet to tables and figures. Run this cell to use it."
            )
        return _RESULTS.static(state.project.trial.study, state.project.choices)

    def file(self, state: TrialState, action: Action) -> File:
        if action.name == "data.example":
            return example_workbook()
        project = state.current
        if action.name == "data.tables":
            return keeping.tables(state)
        if action.name == "data.save":
            return File(_project_name(project.opened), project_file.save(project))
        return _RESULTS.file(project.trial.study, project.choices, action)


def _project_card(step: str) -> Html | None:
    if step != "download":
        return None
    words = "It holds your data, the design and every choice. Choose it at step 1 to go on, on any computer."
    button = ui.download("data.save", "Project file", key="last")
    return tag("div", tag("h3", "Your work itself"), ui.row(button, tag("span", words, class_="ow-quiet")))


def _project_name(opened: Opened) -> str:
    stem = re.sub(r"\W+", "_", f"{PurePath(opened.name).stem} {opened.options.sheet}")
    return (stem[:_LONGEST_FILE_STEM].strip("_") or "trial") + project_file.SUFFIX


def analyse(data: pd.DataFrame | str | os.PathLike[str] | None = None) -> TrialPage:
    """A widget that takes your own trial from its spreadsheet to tables and figures, with no code.

    Parameters
    ----------
    data : DataFrame, path or str, optional
        A table with a row for each plot, the path of a spreadsheet or of a saved project, or the name of a
        bundled data set. Without it, you choose a file in the widget.

    Returns
    -------
    TrialPage
        The widget, which shows when it is the last line of a cell. Its `.result` holds each trait's fit.

    Examples
    --------
    >>> import obswidgets as ow
    >>> page = ow.analyse(ow.load("npk"))
    >>> page.act("data.formulas", {"treatments": "N*P*K", "units": "block"})
    >>> list(page.result)
    ['yield']
    """
    if data is None:
        return TrialPage(TrialState())
    if isinstance(data, str) and data in DATASETS:
        data = load(data)
    if isinstance(data, str | os.PathLike):
        file = File(Path(data).name, content_of(data))
        state = switching.upload(TrialState(), Action("upload", file))
        shelf = hashlib.sha256(file.content).hexdigest()
    else:
        require_frame(data)
        state = TrialState(Project.of(Opened.of_frame(data)))
        shelf = project_file.checksum(state.current.opened)
    # Work on a table or a project that code supplies is restored only to that very one.
    return TrialPage(replace(state, shelf=shelf))
