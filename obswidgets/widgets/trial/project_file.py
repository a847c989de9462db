"""The project file: the data, the design and every choice.

It has two lines of JSON. The first holds the choices, and names each table by its checksum. The second holds
the tables. So the browser's copy needs only its first line renewed after most changes.
The fields of `_Work` are the format: their names are its keys.
"""

import base64
import hashlib
import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

from obswidgets.data import saved
from obswidgets.design.spec import Design
from obswidgets.intake.experiment import saving
from obswidgets.intake.experiment.description import Experiment
from obswidgets.intake.table import packed_frame
from obswidgets.intake.table.edits import Edits
from obswidgets.intake.table.opened import Opened, ReadingOptions
from obswidgets.intake.table.prepared import Prepared, Role
from obswidgets.widgets.trial.described import Described
from obswidgets.widgets.trial.results.choices import ResultChoices
from obswidgets.widgets.trial.state import STEPS, Project

KIND = "trial"
VERSION = 1
SUFFIX = ".obstrial"
_OPENING = b'{"obswidgets":'
_CHECKSUMS: WeakKeyDictionary[Opened, str] = WeakKeyDictionary()


@dataclass(frozen=True)
class _Work:
    name: str
    checksum: str
    experiment: Experiment
    is_file: bool = True
    options: ReadingOptions = ReadingOptions()
    edits: Edits = field(default_factory=Edits)
    roles: dict[str, Role] = field(default_factory=dict)
    by_formulas: bool = False
    written: Design | None = None
    results: dict[str, object] = field(default_factory=dict)
    step: str = "file"
    checked: bool = False


def _content(opened: Opened) -> bytes:
    if isinstance(opened.given, bytes):
        return opened.given
    return packed_frame.pack(opened.given)


def checksum(opened: Opened) -> str:
    if opened not in _CHECKSUMS:
        _CHECKSUMS[opened] = hashlib.sha256(_content(opened)).hexdigest()
    return _CHECKSUMS[opened]


def _work(project: Project) -> _Work:
    trial = project.trial
    opened = project.opened
    return _Work(
        name=opened.name,
        checksum=checksum(opened),
        experiment=trial.experiment,
        is_file=opened.is_file,
        options=opened.options,
        edits=trial.table.edits,
        roles=dict(trial.table.chosen),
        by_formulas=trial.by_formulas,
        written=trial.written,
        results=project.choices.to_json(),
        step=project.step,
        checked=project.is_checked,
    )


def choices_line(projects: Sequence[Project]) -> bytes:
    return saved.dump(KIND, VERSION, {"works": [saved.plain(_work(project)) for project in projects]})


def tables_line(projects: Sequence[Project]) -> bytes:
    tables = {}
    for project in projects:
        tables[checksum(project.opened)] = base64.b64encode(_content(project.opened)).decode("ascii")
    return json.dumps(tables).encode("ascii") + b"\n"


def save(project: Project) -> bytes:
    return choices_line([project]) + tables_line([project])


def is_project(file: bytes) -> bool:
    """Whether this is saved work of any kind, and so no table."""
    return file.startswith(_OPENING)


def load(file: bytes) -> list[Project]:
    """The work on show, and after it any that had been put by."""
    first, _, second = file.partition(b"\n")
    _, content = saved.parse(first, KIND, VERSION)
    works: tuple[_Work, ...] = saved.typed(content.get("works"), tuple[_Work, ...], "the work")
    try:
        tables = {name: base64.b64decode(text) for name, text in json.loads(second).items()}
    except (ValueError, TypeError, AttributeError):
        raise saved.damaged("its data are cut short") from None
    if not works:
        raise saved.damaged("it holds no work")
    results = [work.get("results", {}) for work in content["works"]]
    return [_project(work, tables, choices) for work, choices in zip(works, results, strict=True)]


def _project(work: _Work, tables: dict[str, bytes], results: dict[str, object]) -> Project:
    content = tables.get(work.checksum, b"")
    if hashlib.sha256(content).hexdigest() != work.checksum:
        raise saved.damaged("its data are not those that were saved")
    if work.step not in STEPS:
        raise saved.damaged("it names a step that the page does not have")
    saving.require_whole(work.experiment)
    opened = Opened(work.name, content, work.options)
    if not work.is_file:
        opened = Opened(work.name, packed_frame.unpack(content))
    trial = Described(
        Prepared(opened, work.edits, work.roles), work.experiment, work.by_formulas, work.written
    )
    project = Project(trial, ResultChoices.from_json(results))
    if work.checked:
        project = replace(project, checked=trial.design)
    return project.at(work.step)
