"""Lets a lesson's cell work when the cells above it have not been run."""

import ast
import inspect
import json
from pathlib import Path
from typing import Any

from IPython.utils.capture import capture_output

from obswidgets.data.bundled import bundled_folder
from obswidgets.errors import ObsError
from obswidgets.exercises import names

# Stored cells have ids of this length. JupyterLab gives longer ones to the cells that a student adds.
ID_LENGTH = 8
_CURE = "Choose Run All Cells from the Run menu."


def catch_up(name: str, cell: int, needs: str) -> None:
    """Quietly run the cells above that were skipped. Storing a lesson writes this call where it is needed.

    Parameters
    ----------
    name : str
        The lesson's file, without its ending. It is sought in the working folder, and then in the package.
    cell : int
        The number of the calling cell among the lesson's code cells.
    needs : str
        The names that this cell needs, with spaces between. If all exist, nothing is done.

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.lesson.catch_up("01_units_and_strata", 3, "garden")
    >>> len(garden)
    12
    """
    namespace = inspect.stack(context=0)[1].frame.f_globals
    if all(needed in namespace for needed in needs.split()):
        return
    met: set[str] = set()
    is_behind = False
    for source in _cells_above(name, cell):
        new_names = set(names.defined(source)) - met
        met |= new_names
        # A cell whose names exist has been run, perhaps with the student's own values, which must stay.
        if new_names and new_names <= namespace.keys():
            continue
        if new_names or is_behind:
            is_behind = True
            _run_quietly(source, namespace)


def _cells_above(name: str, cell: int) -> list[str]:
    path = Path(f"{name}.ipynb")
    if not path.is_file():
        path = next(bundled_folder("notebooks").rglob(path.name), path)
    try:
        cells = json.loads(path.read_text(encoding="utf-8"))["cells"]
    except (OSError, ValueError, KeyError):
        raise ObsError(f"This cell needs the cells above it, and {path} cannot be read. {_CURE}") from None
    sources: list[str] = []
    for stored in cells:
        source = "".join(stored["source"])
        if f'catch_up("{name}", {cell},' in source:
            return sources
        if stored["cell_type"] == "code" and len(stored.get("id", "")) == ID_LENGTH:
            sources.append(source)
    return sources[: cell - 1]


def _only_shows(statement: ast.stmt) -> bool:
    """A bare call such as `lesson.show(...)` or `ow.explore(...)`, whose result nobody would see."""
    return isinstance(statement, ast.Expr) and ast.unparse(statement).startswith(("lesson.", "ow."))


def _run_quietly(source: str, namespace: dict[str, Any]) -> None:
    try:
        tree = ast.parse(source)
        tree.body = [statement for statement in tree.body if not _only_shows(statement)]
        with capture_output():
            exec(compile(tree, "<a cell above>", "exec"), namespace)
    except Exception as error:
        raise ObsError(f"This cell needs the cells above it, and one failed: {error!r}. {_CURE}") from None
