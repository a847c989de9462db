"""The app as Voila serves it: one notebook, which becomes whichever page its address names.

`obswidgets app` and Binder both use this, so they have the same pages.
"""

import posixpath
import re
from importlib.resources import files
from pathlib import Path

import nbformat
from jupyter_server.base.handlers import JupyterHandler
from nbformat import NotebookNode
from tornado.web import Finish

from obswidgets.cli import app_kernels, pages
from obswidgets.exercises.store import METADATA
from obswidgets.widgets.home.doors import DOORS, HOME, LESSONS, QUERY, address
from obswidgets.widgets.home.views import bar, home_page

TEMPLATE = "obswidgets"
# In a notebook's metadata, this marks the app's own. Voila may serve others too.
MARK = "obswidgets_app"
_NOT_FOUND = 404


def _notebook(page: str, lessons_url: str) -> NotebookNode:
    door = DOORS[page]
    metadata = {
        **METADATA,
        "title": f"{door.title} · obswidgets",
        "voila": {"template": TEMPLATE},
        MARK: {"bar": "", "lessons_url": lessons_url},
    }
    cell = nbformat.v4.new_code_cell(f"import obswidgets as ow\n\n{door.call}")
    notebook: NotebookNode = nbformat.v4.new_notebook(cells=[cell], metadata=metadata)
    return notebook


def write_notebook(folder: Path, lessons_url: str = "") -> Path:
    """The notebook to give Voila. Without `open_page`, it is the explorer alone.

    Where the same server runs the lessons, `lessons_url` is their address after its base URL.
    """
    path = folder / "app.ipynb"
    nbformat.write(_notebook("explore", lessons_url), path)
    return path


def write_template(folder: Path) -> None:
    """Put our Voila template in a Jupyter data folder."""
    place = folder / "voila" / "templates" / TEMPLATE
    place.mkdir(parents=True, exist_ok=True)
    (place / "conf.json").write_text('{"base_template": "lab"}', encoding="utf-8")
    (place / "index.html.j2").write_bytes(files("obswidgets.cli").joinpath("app.html.j2").read_bytes())


def open_page(handler: JupyterHandler, notebook: NotebookNode, cwd: str) -> NotebookNode:
    """Voila's `prelaunch_hook`, which it calls after any login and before it starts a kernel.

    It gives the notebook to run, or else answers the request itself with a page that needs no kernel.
    """
    if MARK not in notebook.metadata:
        return notebook
    page = handler.get_query_argument(QUERY, HOME)
    lessons_url = notebook.metadata[MARK]["lessons_url"]
    if page in DOORS:
        app_kernels.end_kernel_with_page(handler)
        chosen = _notebook(page, lessons_url)
        chosen.metadata.kernelspec = notebook.metadata.kernelspec
        chosen.metadata[MARK]["bar"] = bar(page)
        return chosen

    if page == LESSONS and lessons_url:
        handler.redirect(handler.base_url + lessons_url)
        raise Finish
    handler.set_header("Content-Type", "text/html; charset=utf-8")
    if page == HOME:
        raise Finish(home_page())
    lesson = _lesson_to_read(page)
    if lesson is None:
        handler.set_status(_NOT_FOUND)
        raise Finish(home_page(lost=True))
    raise Finish(lesson)


def _lesson_to_read(page: str) -> str | None:
    """A static page of the course, with its links turned into the app's addresses."""
    name = page
    if page == LESSONS:
        name = pages.INDEX
    found = pages.page_named(name)
    if found is None:
        return None

    def in_the_app(link: re.Match[str]) -> str:
        target = posixpath.normpath(posixpath.join(posixpath.dirname(name), link[1]))
        return f'href="{address(target)}'

    text = found.content(pages.INDEX, home=address(HOME)).decode()
    return re.sub(r'href="([^":#?]+\.html)', in_the_app, text)
