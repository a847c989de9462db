"""The static pages on a phone."""

import pytest

from browser.jupyter_page import Tab
from obswidgets.cli.pages import write_pages

PHONE = (390, 800)


@pytest.mark.slow
def test_no_page_scrolls_sideways(chromium, tmp_path):
    write_pages(tmp_path)
    tab = Tab(chromium, size=PHONE)
    widths = {}
    for path in tmp_path.rglob("*.html"):
        tab.page.goto(path.as_uri())
        tab.page.evaluate("document.querySelectorAll('details').forEach((fold) => { fold.open = true; })")
        widths[path.name] = tab.page.evaluate("document.documentElement.scrollWidth")
    tab.context.close()
    assert set(widths.values()) == {PHONE[0]}, widths
