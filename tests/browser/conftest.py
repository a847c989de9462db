"""One JupyterLab server and one Chromium for all the browser tests."""

import pytest
from playwright.sync_api import expect

from browser.jupyter_page import find_chromium, running_chromium, running_lab


@pytest.fixture(scope="package")
def chromium():
    if find_chromium() is None:
        pytest.skip("Chromium was not found. Install it, or set CHROMIUM to its path.")
    expect.set_options(timeout=90_000)
    with running_chromium() as browser:
        yield browser


@pytest.fixture(scope="package")
def server(chromium, tmp_path_factory):
    with running_lab(chromium, tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture
def lab(server):
    """`lab.open(*cells)` gives a page. A traceback on it, or a request to the internet, fails the test."""
    yield server
    try:
        faults = [fault for tab in server.tabs for fault in tab.faults()]
    finally:
        server.close_tabs()
    assert not faults
