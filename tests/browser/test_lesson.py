"""Lesson 01 as a student works through it, with wrong answers first."""

import shutil

import nbformat
from playwright.sync_api import expect

from browser.jupyter_page import ROOT

LESSON = ROOT / "notebooks" / "01_units_and_strata.ipynb"


def box(tab, words):
    return tab.page.locator(".ow", has_text=words).first


def send(tab, widget, typed):
    for label, text in typed.items():
        widget.get_by_label(label, exact=True).fill(text)
    tab.page.keyboard.press("Enter")
    tab.settle()


def press(tab, widget, name):
    widget.get_by_role("button", name=name, exact=True).click()
    tab.settle()


def test_lesson_01(lab):
    shutil.copy(ROOT / "notebooks" / "glossary.md", lab.folder)
    tab = lab.open(notebook=nbformat.read(LESSON, as_version=4), size=(1366, 1100))
    review = box(tab, "Save my progress")
    review.wait_for(state="attached")

    explanation = tab.page.get_by_text("Two blocks can differ in 1 way.").last
    expect(explanation).to_be_hidden()
    garden = box(tab, "How many of the 11")
    send(tab, garden, {"blocks": "1", "beds": "2", "plots": "8"})
    expect(garden).to_contain_text("blocks 1, beds 4, plots 6")
    expect(explanation).to_be_visible()
    expect(tab.page.get_by_text("Read a projector one row at a time.").last).to_be_hidden()
    box(tab, "Twenty plots").get_by_text("Read on without predicting").click()

    pigs = box(tab, "Two diets")
    pigs.get_by_label("24, the pigs").check()
    press(tab, pigs, "Check")
    expect(pigs).to_contain_text("so they are subsamples")
    orchard = box(tab, "An orchard")
    send(tab, orchard, {"blocks": "3", "rows": "2", "trees": "4"})
    expect(orchard).to_contain_text("Every block and row has its own.")
    send(tab, orchard, {"rows": "8", "trees": "48"})
    expect(orchard).to_contain_text("Right.")
    scales = box(tab, "misread")
    scales.get_by_label("beds").check()
    press(tab, scales, "Check")
    expect(scales).to_contain_text("Does the first block's mean stay the same?")
    press(tab, scales, "Show the answer")
    expect(scales).to_contain_text("Answer: blocks; beds")
    component = box(tab, "Take each as")
    send(tab, component, {"Your answer": "3,5"})
    expect(component.get_by_role("alert")).to_contain_text("is not a number")
    mulch = box(tab, "Next year she")
    send(tab, mulch, {"Your answer": "the bed"})
    expect(mulch).to_contain_text("Right.")
    report = box(tab, "A neighbour")
    for switch in report.get_by_label("sound").all():
        switch.check()
    press(tab, report, "Check")
    expect(report).to_contain_text("Sentence 2: It rests on 1 df")

    build = box(tab, "Build next year's trial")
    send(tab, build, {"Number of blocks": "2"})
    press(tab, build, "+ split")
    send(tab, build, {"Number of plots": "3"})
    press(tab, build, "Add a treatment to the plots")
    send(tab, build, {"Levels of A": "3"})
    press(tab, build, "Check my design")
    expect(build).to_contain_text("A size of unit is missing.")
    press(tab, build, "+ split")
    send(tab, build, {"Number of subplots": "2"})
    press(tab, build, "Check my design")
    expect(build.locator(".ow-right")).to_be_visible()

    expect(review).to_contain_text("You said: blocks 3, rows 2, trees 4")
    name, content = tab.download(review.get_by_text("Save my progress"))
    assert content == (lab.folder / name).read_bytes()
    tab.page.get_by_role("link", name="Hasse diagram").first.click()
    expect(tab.page.locator(".jp-MarkdownViewer h3", has_text="hasse diagram")).to_be_in_viewport()
