"""A Jupyter server of our own, and notebooks open in Chromium with the network blocked."""

import contextlib
import json
import os
import re
import secrets
import shutil
import socket
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, Request, build_opener

import nbformat

from obswidgets.cli.lab import CONFIG_FOLDER

ROOT = Path(__file__).parents[2]
FLAGS = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
SETTINGS = {
    "@jupyterlab/apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/notebook-extension/tracker": {"windowingMode": "none"},
    "@jupyterlab/apputils-extension/themes": {"adaptive-theme": True},
    "@jupyterlab/docmanager-extension/plugin": {"autosave": False},
}
fetch = build_opener(ProxyHandler({})).open


def find_chromium():
    names = [os.environ.get("CHROMIUM", ""), "chromium", "chromium-browser", "google-chrome", "chrome"]
    return next(filter(None, map(shutil.which, names)), None)


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def serving(arguments, url, folder, **variables):
    """Run `python ARGUMENTS` in a folder, apart from the user's Jupyter settings, until `url` answers."""
    home = Path(folder) / ".jupyter"
    for name, values in SETTINGS.items():
        file = home / "settings" / f"{name}.jupyterlab-settings"
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(json.dumps(values), encoding="utf-8")
    places = [
        "JUPYTER_CONFIG_DIR",
        "JUPYTER_DATA_DIR",
        "JUPYTER_RUNTIME_DIR",
        "JUPYTERLAB_WORKSPACES_DIR",
        "IPYTHONDIR",
    ]
    env = {
        **os.environ,
        **{name: str(home / name.lower()) for name in places},
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "PYTHONPATH": str(ROOT),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
        **variables,
    }
    log = home / "server.log"
    with log.open("wb") as output:
        process = subprocess.Popen(
            [sys.executable, *arguments], cwd=folder, env=env, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + 240
        while True:
            try:
                fetch(url, timeout=60).close()
                break
            except OSError:
                if process.poll() is not None or time.monotonic() > deadline:
                    raise RuntimeError(log.read_text(encoding="utf-8", errors="replace")) from None
                time.sleep(0.1)
        yield
    finally:
        process.terminate()
        try:
            process.wait(20)
        except subprocess.TimeoutExpired:
            process.kill()


class Tab:
    """A browser page. It records requests that left this machine, and our scripts' errors."""

    def __init__(self, browser, dark=False, size=(1366, 768)):
        self.context = browser.new_context(
            viewport={"width": size[0], "height": size[1]}, color_scheme="dark" if dark else "light"
        )
        self.context.set_default_timeout(180_000)
        self.blocked, self.script_errors = [], []
        self.context.route(re.compile(r"^https?://(?!(127\.0\.0\.1|localhost)[:/])"), self._block)
        self.page = self.context.new_page()
        self.page.on("pageerror", lambda e: "blob:" in (e.stack or "") and self.script_errors.append(e.stack))

    def _block(self, route):
        self.blocked.append(urlsplit(route.request.url).netloc)
        route.abort()

    def widget(self, index=0):
        """The locator of a widget, once it is drawn."""
        found = self.page.locator(".ow").nth(index)
        found.wait_for()
        self.settle()
        return found

    def settle(self):
        """Wait until every action is answered and drawn."""
        self.page.wait_for_function("!document.querySelector('.ow[data-pending]')")

    def download(self, button):
        """Click a download button; give the file's name and bytes."""
        with self.page.expect_download() as caught:
            button.click()
        return caught.value.suggested_filename, Path(caught.value.path()).read_bytes()

    def accessibility_faults(self):
        """What axe-core rates serious or critical in our widgets."""
        from axe_playwright_python.sync_playwright import Axe

        found = Axe().run(self.page, context=".ow").response["violations"]
        return [
            f"{fault['id']}: {node['html'][:200]}: {node['failureSummary']}"
            for fault in found
            if fault["impact"] in ("serious", "critical")
            for node in fault["nodes"]
        ]

    def faults(self):
        """Tracebacks in cells and widgets, script errors, and requests to the internet."""
        shown = self.page.locator(".ow-fault, [data-mime-type='application/vnd.jupyter.error']")
        printed = self.page.locator("[data-mime-type='application/vnd.jupyter.stderr']", has_text="Traceback")
        return shown.all_text_contents() + printed.all_text_contents() + self.script_errors + self.blocked


class Lab:
    """Opens notebooks on one server, in JupyterLab or in Notebook 7."""

    def __init__(self, browser, url, token, folder):
        self.browser, self.url, self.token, self.folder = browser, url, token, Path(folder)
        self.tabs = []

    def open(self, *cells, notebook=None, app="lab", run=True, **look):
        """A `Tab` on a notebook of these code cells, run to its end. `look` is `dark` and `size`."""
        name = f"n{secrets.token_hex(4)}"
        notebook = notebook or nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, cells)))
        notebook.metadata["kernelspec"] = {
            "name": "python3",
            "display_name": "Python 3",
            "language": "python",
        }
        nbformat.write(notebook, self.folder / f"{name}.ipynb")
        tab = Tab(self.browser, **look)
        self.tabs.append(tab)
        route = f"lab/workspaces/{name}/tree" if app == "lab" else "notebooks"
        tab.page.goto(f"{self.url}/{route}/{name}.ipynb?token={self.token}")
        kernel = "window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel"
        tab.page.wait_for_function(f"{kernel}?.status === 'idle'")
        tab.page.locator("#jupyterlab-splash").wait_for(state="detached")
        if run:
            tab.page.evaluate("jupyterapp.commands.execute('notebook:run-all-cells').then(() => {})")
        return tab

    def close_tabs(self):
        for tab in self.tabs:
            tab.context.close()
        self.tabs = []
        for session in json.load(fetch(f"{self.url}/api/sessions?token={self.token}")):
            fetch(
                Request(f"{self.url}/api/sessions/{session['id']}?token={self.token}", method="DELETE")
            ).close()


@contextlib.contextmanager
def running_lab(browser, folder):
    port, token = free_port(), secrets.token_hex(16)
    url = f"http://127.0.0.1:{port}"
    arguments = [
        *["-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", f"--port={port}"],
        *["--ServerApp.port_retries=0", f"--IdentityProvider.token={token}", "--expose-app-in-browser"],
        *["--LabApp.extension_manager=readonly", "--JupyterNotebookApp.expose_app_in_browser=True"],
        "--ServerApp.jpserver_extensions=jupyter_lsp=False",
    ]
    # JupyterLab has the defaults that `obswidgets lab` gives it.
    with serving(arguments, f"{url}/api", folder, JUPYTER_CONFIG_PATH=str(CONFIG_FOLDER)):
        yield Lab(browser, url, token, folder)


@contextlib.contextmanager
def running_chromium():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()
