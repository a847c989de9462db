"""The home page, and the bar that leads back to it. They are plain HTML, and need no kernel."""

from html import escape
from importlib.resources import files

from obswidgets.widgets.home.doors import DOORS, HOME, LESSONS, address

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="icon" href="data:,">
<title>obswidgets</title><style>{style}</style></head>
<body class="ow-home"><main>
<h1>obswidgets</h1>
<p class="ow-home-about">Learn, plan and analyse split-plots and their relatives, with no code.</p>
{notice}
<ul class="ow-doors">{doors}</ul>
<ul class="ow-side-doors">{side_doors}</ul>
</main></body></html>
"""
_SIDE_DOOR = "laboratory"
_ABOUT_LESSONS = "A course on designed experiments, from the first idea of a unit to your own data."
_NO_SUCH_PAGE = '<p class="ow-home-notice" role="alert">That address has no page. Choose one of these.</p>'


def _asset(name: str) -> str:
    return files("obswidgets.widgets.home").joinpath(name).read_text(encoding="utf-8")


def _entry(page: str, title: str, about: str) -> str:
    return f'<li><a href="{address(page)}">{escape(title)}</a><p>{escape(about)}</p></li>'


def home_page(lost: bool = False) -> str:
    """The whole page. A visitor who is `lost` is told that their address led nowhere."""
    entries = {page: _entry(page, door.title, door.about) for page, door in DOORS.items()}
    side_doors = entries.pop(_SIDE_DOOR) + _entry(LESSONS, "Lessons", _ABOUT_LESSONS)
    notice = ""
    if lost:
        notice = _NO_SUCH_PAGE
    doors = "".join(entries.values())
    return _PAGE.format(style=_asset("home.css"), notice=notice, doors=doors, side_doors=side_doors)


def bar(page: str) -> str:
    """What stands above a page's widget: the way home, and the page's name."""
    door = DOORS[page]
    caution = ""
    if not door.keeps_work:
        caution = "<span>Download what you want to keep before you leave or reload this page.</span>"
    asks = str(door.asks_before_leaving).lower()
    return (
        f"<style>{_asset('home.css')}</style>"
        f'<nav class="ow-app-bar" aria-label="App" data-asks="{asks}">'
        f'<a href="{address(HOME)}">Home</a><h1>{escape(door.title)}</h1>{caution}</nav>'
        f"<script>{_asset('bar.js')}</script>"
    )
