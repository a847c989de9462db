"""The JupyterHub recipe and an nbgitpuller link, on a real hub on loopback. `.ci/hosts` runs this."""

import secrets
import shutil
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlencode

import pytest
from browser.jupyter_page import Tab, find_chromium, free_port, running_chromium, serving

READY = find_spec("jupyterhub") and find_spec("nbgitpuller") and shutil.which("configurable-http-proxy")
pytestmark = [
    pytest.mark.slow,
    pytest.mark.hosts,
    pytest.mark.skipif(not (READY and find_chromium()), reason="needs JupyterHub: run .ci/hosts"),
]
RECIPE = Path(__file__).parents[2] / "docs" / "jupyterhub_config.py"
# In place of a real hub's accounts: a password for this run, and homes in a scratch folder.
ACCOUNTS = """
c.JupyterHub.authenticator_class = "dummy"
c.DummyAuthenticator.password = {password!r}
c.Authenticator.allow_all = False
c.Authenticator.allowed_users = {{"student1", "student2"}}
c.JupyterHub.spawner_class = "simple"
c.SimpleLocalProcessSpawner.home_dir_template = {homes!r}
c.Spawner.args = ["--allow-root", "--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
c.Spawner.http_timeout = 120
c.JupyterHub.bind_url = {url!r}
c.JupyterHub.hub_bind_url = "http://127.0.0.1:{hub}"
c.ConfigurableHTTPProxy.api_url = "http://127.0.0.1:{proxy}"
"""


@pytest.fixture(scope="module")
def hub(tmp_path_factory):
    """The folder of the homes, and a function that logs a student in and follows a link."""
    folder, url = tmp_path_factory.mktemp("hub"), f"http://127.0.0.1:{free_port()}"
    password = secrets.token_hex(16)
    accounts = ACCOUNTS.format(
        password=password, homes=str(folder / "{username}"), url=url, hub=free_port(), proxy=free_port()
    )
    (folder / "jupyterhub_config.py").write_text(
        RECIPE.read_text(encoding="utf-8") + accounts, encoding="utf-8"
    )
    with serving(["-m", "jupyterhub"], f"{url}/hub/api", folder), running_chromium() as browser:

        def visit(student, link):
            tab = Tab(browser)
            tab.context.set_default_timeout(120_000)
            tab.page.goto(url + link)
            tab.page.fill("#username_input", student)
            tab.page.fill("#password_input", password)
            tab.page.click("#login_submit")
            return tab

        yield folder, visit


def run_lesson(tab):
    tab.page.locator(".jp-Notebook h1").first.wait_for()
    tab.page.get_by_text("| Idle").wait_for()
    tab.page.get_by_role("menuitem", name="Run", exact=True).click()
    tab.page.get_by_text("Run All Cells", exact=True).click()
    tab.page.locator(".ow").first.wait_for(state="attached")
    assert not tab.faults()
    tab.context.close()


def test_a_student_logs_in_and_lands_on_their_own_first_lesson(hub):
    homes, visit = hub
    run_lesson(visit("student1", "/"))
    assert (homes / "student1" / "obswidgets-lessons" / "00_start_here.ipynb").is_file()


def test_an_nbgitpuller_link_opens_the_teachers_copy(hub, repository):
    homes, visit = hub
    path = "obswidgets/notebooks/00_start_here.ipynb"
    query = urlencode({"repo": repository.as_uri(), "branch": "main", "urlpath": f"lab/tree/{path}"})
    tab = visit("student2", f"/hub/user-redirect/git-pull?{query}")
    tab.page.wait_for_url(f"**/tree/{path}*")
    run_lesson(tab)
    assert (homes / "student2" / path).is_file()
