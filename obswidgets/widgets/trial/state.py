"""What the steps hold: the work on one table, the work that was put by, and any question that waits."""

from dataclasses import dataclass, field, replace

from obswidgets.design.spec import Design
from obswidgets.errors import ObsError
from obswidgets.intake.experiment.unit_steps import used_columns
from obswidgets.intake.table.edits import Edits
from obswidgets.intake.table.opened import Opened
from obswidgets.intake.table.prepared import Prepared
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.results.choices import ResultChoices

STEPS = {
    "file": "File",
    "columns": "Columns",
    "design": "Design",
    "check": "Check",
    "results": "Results",
    "download": "Download",
}


@dataclass(frozen=True, eq=False)
class Project:
    """All the work on one table. `checked` is the design that was read back to the user and accepted."""

    trial: Described
    choices: ResultChoices = field(default_factory=ResultChoices)
    step: str = "file"
    checked: Design | None = None

    @classmethod
    def of(cls, opened: Opened) -> "Project":
        return cls(Described(Prepared(opened)))

    @property
    def table(self) -> Prepared:
        return self.trial.table

    @property
    def opened(self) -> Opened:
        return self.table.opened

    @property
    def has_work(self) -> bool:
        """Whether the user has said anything that they would have to say again."""
        experiment = self.trial.experiment
        has_design = bool(self.trial.written or used_columns(experiment) or len(experiment.parts) > 1)
        return has_design or bool(self.table.chosen) or self.table.edits != Edits()

    @property
    def is_checked(self) -> bool:
        return not self.trial.obstacle and self.checked == self.trial.design

    def with_table(self, table: Prepared) -> "Project":
        return replace(self, trial=replace(self.trial, table=table))

    def obstacle_to(self, step: str) -> str:
        """Why a step cannot be shown yet."""
        if step == "file":
            return ""
        if step == "columns":
            return self.opened.problem
        if step == "design":
            return self.trial.columns_obstacle
        return self.trial.obstacle

    def at(self, step: str) -> "Project":
        """At this step, or at the last one before it that can be shown. Results wait for the check."""
        names = list(STEPS)
        reachable = [name for name in names[: names.index(step) + 1] if not self.obstacle_to(name)]
        step = reachable[-1]
        if step in ("results", "download") and not self.is_checked:
            step = "check"
        return replace(self, step=step)


@dataclass(frozen=True, eq=False)
class TrialState:
    """The state of the steps.

    Attributes
    ----------
    earlier : tuple of Project
        Work on other files and sheets, which the user can go back to.
    arriving : Opened or None
        A file or sheet that waits for the user to say whether it is the same trial.
    said : str
        What the last action did with the user's work.
    levels_of : str
        The column whose levels are open for renaming.
    row : int or None
        The row of the file that is open for correcting.
    keeps : bool
        Whether the browser keeps a copy of the work.
    untouched : bool
        Whether nothing has been done yet, so that the browser's copy may take its place.
    shelf : str
        What the browser files its copy under.
    """

    project: Project | None = None
    earlier: tuple[Project, ...] = ()
    arriving: Opened | None = None
    said: str = ""
    levels_of: str = ""
    row: int | None = None
    keeps: bool = True
    untouched: bool = True
    shelf: str = "upload"

    @property
    def step(self) -> str:
        if self.project is None:
            return "file"
        return self.project.step

    @property
    def current(self) -> Project:
        if self.project is None:
            raise ObsError("Choose a file first.")
        return self.project

    def with_project(self, project: Project) -> "TrialState":
        return replace(self, project=project.at(project.step))
