import io
import sys

import nbformat
import pytest

import obswidgets as ow
from obswidgets import progress
from obswidgets.exercises import store


class Terminal(io.StringIO):
    def isatty(self):
        return True


@pytest.fixture
def impatient(monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(progress, "_SECONDS_BETWEEN", 0)
    monkeypatch.delenv("OBSWIDGETS_PROGRESS", raising=False)


def test_both_searches_report_to_whoever_waits(impatient):
    said = []
    with progress.reporting(lambda fraction, text: said.append(text)):
        ow.anova(ow.load("oats")[1:], "yield", "split-plot")
        ow.direct_anova(ow.load("oats"), "yield", "split-plot")
    assert {"Maximizing the likelihood (1 so far)", "Nelder's iteration (1 so far)"} <= set(said)


def test_a_terminal_shows_a_line_and_wipes_it_even_when_the_loop_is_left(impatient, monkeypatch):
    monkeypatch.setattr(sys, "stderr", Terminal())
    for item in progress.steps("abcd", "Reading", 4):
        if item == "c":
            break
    *_, shown, wiped, end = sys.stderr.getvalue().split("\r")
    assert (shown, wiped, end) == ("Reading: 50%. Interrupt to stop.", " " * len(shown), "")


def test_a_pipe_gets_nothing(impatient, capsys):
    assert list(progress.steps("ab", "Reading")) == ["a", "b"]
    assert capsys.readouterr() == ("", "")


@pytest.mark.slow
def test_a_notebook_cell_shows_a_line_and_wipes_it(tmp_path):
    start = "import os; from obswidgets import progress; os.environ['OBSWIDGETS_PROGRESS'] = '1'"
    begun = f"{start}; progress._QUIET_SECONDS = 0; loop = progress.steps('ab', 'Reading', 2); next(loop);"
    cells = [nbformat.v4.new_code_cell(code) for code in (begun, f"kept = loop; {begun}", "list(loop);")]
    notebook = nbformat.v4.new_notebook(cells=cells)
    store.run(notebook, tmp_path)
    assert notebook.cells[0].outputs[0].data == {"text/plain": "Reading: 0%. Interrupt to stop."}
    assert notebook.cells[1].outputs[0].data == {}
