"""The app's pages and their kernels, on real servers: its own, and Jupyter's as Binder sets it up."""

import os
import re
import socket
import subprocess
import sys
import time
from contextlib import closing
from http.client import HTTPConnection
from http.cookiejar import CookieJar
from urllib.error import HTTPError
from urllib.parse import urlencode, urlsplit
from urllib.request import HTTPCookieProcessor, ProxyHandler, build_opener

import pytest
from browser.jupyter_page import ROOT, free_port, serving

import obswidgets as ow
from obswidgets.widgets.home.doors import DOORS
from obswidgets.widgets.home.views import bar, home_page

TOKEN = "a-token-for-this-test"


def test_the_home_page_leads_to_every_widget_and_the_lessons():
    assert re.findall(r'<a href="\?page=(\w+)"', home_page()) == [*DOORS, "lessons"]
    for page, door in DOORS.items():
        assert door.call.removeprefix("ow.").removesuffix("()") in ow.__all__
        assert '<a href="?page=home">Home</a>' in bar(page)


class Visitor:
    """Someone who has logged in, and whose browser keeps cookies."""

    def __init__(self, base, path, folder):
        self.base = base
        self.url = base + path
        self.folder = folder
        self.cookies = CookieJar()
        self.open = build_opener(ProxyHandler({}), HTTPCookieProcessor(self.cookies)).open
        self.read(f"?token={TOKEN}")

    def read(self, query):
        with self.open(self.url + query) as answer:
            return answer.read().decode()

    def kernels(self):
        return len(list(self.folder.rglob("kernel-*.json")))

    def wait_for_kernels(self, count):
        deadline = time.monotonic() + 120
        while self.kernels() != count and time.monotonic() < deadline:
            time.sleep(0.1)
        assert self.kernels() == count

    def leave(self, page, with_xsrf=True):
        """Send what a page sends as it is left."""
        kernel = re.search(r'"kernelId": "([\w-]+)"', page)[1]
        form = {cookie.name: cookie.value for cookie in self.cookies if cookie.name == "_xsrf" and with_xsrf}
        self.open(f"{self.base}voila/api/shutdown/{kernel}", urlencode(form).encode()).close()


@pytest.fixture(scope="module", params=["own", "binder"])
def visitor(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp(request.param)
    port = free_port()
    base = f"http://127.0.0.1:{port}/user/someone/"
    command = ["-m", "obswidgets", "app", "--Voila.ip=127.0.0.1", "--base_url=/user/someone/"]
    command += [f"--token={TOKEN}", f"--Voila.connection_dir_root={folder}"]
    path = ""
    if request.param == "binder":
        places = ["JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR"]
        env = os.environ | {name: str(folder / ".jupyter" / name.lower()) for name in places}
        env["PYTHONPATH"] = str(ROOT)
        subprocess.run([sys.executable, ROOT / "binder" / "set_up_app.py"], cwd=folder, env=env, check=True)
        command = [
            "-m",
            "jupyterlab",
            "--allow-root",
            "--ip=127.0.0.1",
            "--ServerApp.base_url=/user/someone/",
        ]
        command += [f"--IdentityProvider.token={TOKEN}"]
        path = "voila/render/app.ipynb"
    with serving([*command, "--no-browser", f"--port={port}"], f"{base}{path}?token={TOKEN}", folder):
        yield Visitor(base, path, folder)


@pytest.mark.slow
def test_the_home_page_and_the_lessons_start_no_kernel(visitor):
    assert visitor.read("") == home_page()
    with visitor.open(visitor.url + "?page=lessons") as answer:
        if "voila/render" in visitor.url:
            assert answer.url == visitor.base + "lab/tree/notebooks/00_start_here.ipynb"
        else:
            assert 'href="?page=00_start_here.html"' in answer.read().decode()
    lesson = visitor.read("?page=01_units_and_strata.html")
    assert 'href="?page=home"' in lesson and 'href="?page=glossary.html#' in lesson
    with pytest.raises(HTTPError, match="404") as caught:
        visitor.read("?page=explorr")
    assert "That address has no page" in caught.value.read().decode()
    assert visitor.kernels() == 0


@pytest.mark.slow
def test_a_visitor_with_no_token_in_the_address_logs_in_under_the_base_url(visitor):
    newcomer = build_opener(ProxyHandler({}), HTTPCookieProcessor(CookieJar()))
    with newcomer.open(visitor.url + "?page=home") as answer:
        login = answer.url
        form = {"_xsrf": re.search(r'name="_xsrf" value="([^"]+)"', answer.read().decode())[1]}
    assert login.startswith(visitor.base + "login?next=")
    with pytest.raises(HTTPError, match="401") as refused:
        newcomer.open(login, urlencode(form | {"password": "mistyped"}).encode())
    refused.value.close()
    with newcomer.open(login, urlencode(form | {"password": TOKEN}).encode()) as answer:
        assert answer.read().decode() == home_page()


@pytest.mark.slow
def test_a_page_ends_its_kernel_but_only_with_its_login_and_xsrf_token(visitor):
    url = urlsplit(visitor.url)
    with closing(HTTPConnection(url.netloc)) as stranger:
        stranger.request("GET", f"{url.path}?page=home")
        assert "/login" in stranger.getresponse().headers["Location"]
    visitor.cookies.clear()
    page = visitor.read(f"?page=build&token={TOKEN}")
    assert "<h1>Build a design</h1>" in page and "application/vnd.jupyter.widget-view+json" in page
    with pytest.raises(HTTPError, match="403"):
        visitor.leave(page, with_xsrf=False)
    assert visitor.kernels() == 1
    visitor.leave(page)
    visitor.wait_for_kernels(0)


@pytest.mark.slow
def test_a_page_given_up_while_it_loads_leaves_no_kernel(visitor):
    url = urlsplit(visitor.url)
    with socket.create_connection((url.hostname, url.port)) as line:
        line.sendall(
            f"GET {url.path}?page=build&token={TOKEN} HTTP/1.1\r\nHost: {url.netloc}\r\n\r\n".encode()
        )
        visitor.wait_for_kernels(1)
    visitor.wait_for_kernels(0)
