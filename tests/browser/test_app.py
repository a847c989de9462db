"""The app in a browser: its doors, the way home, and what a reload leaves behind."""

import os
import time

import pytest
from playwright.sync_api import expect

from browser.jupyter_page import Tab, free_port, serving
from obswidgets.widgets.home.doors import DOORS

pytestmark = pytest.mark.slow
RELOADS = int(os.environ.get("OBSWIDGETS_RELOADS", "4"))


@pytest.fixture
def home(chromium, tmp_path):
    port = free_port()
    url = f"http://127.0.0.1:{port}"
    command = ["-m", "obswidgets", "app", "--no-browser", f"--port={port}", "--Voila.ip=127.0.0.1"]
    with serving([*command, f"--Voila.connection_dir_root={tmp_path}"], url, tmp_path):
        tab = Tab(chromium)
        try:
            tab.page.goto(url)
            yield tab
            assert tab.faults() == []
        finally:
            tab.context.close()


def expect_kernels(tab, folder, count):
    deadline = time.monotonic() + 90
    while len(list(folder.rglob("kernel-*.json"))) != count:
        assert time.monotonic() < deadline, list(folder.rglob("kernel-*.json"))
        tab.page.wait_for_timeout(100)


def test_each_door_opens_its_widget_and_leads_home(home, tmp_path):
    for door in DOORS.values():
        home.page.get_by_role("link", name=door.title).click()
        home.widget()
        expect(home.page.locator(".ow-app-bar h1")).to_have_text(door.title)
        assert home.faults() == []
        home.page.get_by_role("link", name="Home").click()
    expect_kernels(home, tmp_path, 0)


def test_reloads_stay_on_the_page_and_leave_one_kernel(home, tmp_path):
    home.page.get_by_role("link", name="Build a design").click()
    home.widget()
    # An impatient reader reloads before the page has come, too.
    moments = ["commit", "domcontentloaded", "load"]
    for count in range(RELOADS):
        home.page.reload(wait_until=moments[count % len(moments)])
    home.widget()
    expect(home.page.locator(".ow-app-bar h1")).to_have_text("Build a design")
    expect_kernels(home, tmp_path, 1)
