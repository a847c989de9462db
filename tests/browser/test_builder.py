"""Four designs built in the builder from nothing, once by mouse and once by keyboard alone."""

import pytest
from playwright.sync_api import expect

BLANK = "import obswidgets as ow\now.builder()"


class Mouse:
    """Clicks, and drags with the button held. Only names and counts are typed."""

    def __init__(self, tab, index=0):
        self.tab = tab
        self.page = tab.page
        self.widget = tab.widget(index)

    def press(self, name):
        self.widget.get_by_role("button", name=name, exact=True).click()
        self.tab.settle()

    def enter(self, label, text):
        self.widget.get_by_label(label, exact=True).click(click_count=3, position={"x": 8, "y": 10})
        self.page.keyboard.type(str(text))
        self.widget.get_by_text("Units, from the largest down").click()
        self.tab.settle()

    def row(self, units):
        return self.widget.get_by_role("group", name=units, exact=True)

    def move(self, treatment, units):
        self.widget.get_by_label(f"Move {treatment}").hover()
        self.page.mouse.down()
        box = self.row(units).bounding_box()
        self.page.mouse.move(box["x"] + box["width"] * 0.7, box["y"] + box["height"] / 2, steps=5)
        expect(self.row(units)).to_have_attribute("data-over", "")
        self.page.mouse.up()
        self.tab.settle()

    def make_random(self, units):
        self.row(units).get_by_label("random", exact=True).click()
        self.tab.settle()


class Keyboard(Mouse):
    """Reaches every control with Tab, and never touches the mouse."""

    def __init__(self, tab, index=0):
        super().__init__(tab, index)
        self.widget.focus()

    def reach(self, control):
        """Tab or Shift+Tab, whichever leads there."""
        way = """target => target === document.activeElement ? "" :
            document.activeElement.compareDocumentPosition(target) & 4 ? "Tab" : "Shift+Tab" """
        element = control.element_handle()
        for _ in range(80):
            key = element.evaluate(way)
            if not key:
                return
            self.page.keyboard.press(key)
        pytest.fail(f"The keyboard never reaches {control}")

    def key(self, key):
        self.page.keyboard.press(key)
        self.tab.settle()

    def press(self, name):
        self.reach(self.widget.get_by_role("button", name=name, exact=True))
        self.key("Enter")

    def enter(self, label, text):
        self.reach(self.widget.get_by_label(label, exact=True))
        self.page.keyboard.press("Control+a")
        self.page.keyboard.type(str(text))
        self.key("Enter")

    def move(self, treatment, units):
        handle = self.widget.get_by_label(f"Move {treatment}")
        self.reach(handle)
        for _ in range(5):
            if not self.row(units).get_by_label(f"Move {treatment}").count():
                is_up = self.row(units).bounding_box()["y"] < handle.bounding_box()["y"]
                self.key("ArrowUp" if is_up else "ArrowDown")
                expect(handle).to_be_focused()

    def make_random(self, units):
        self.reach(self.row(units).get_by_label("fixed", exact=True))
        self.key("ArrowRight")


def treat(hands, name, levels, units, first_on=None):
    hands.press(f"Add a treatment to the {first_on or units}")
    hands.enter("Name of A", name)
    if first_on:
        hands.move(name, units)
    hands.enter(f"Levels of {name}", levels)


def split_plot(hands):
    hands.enter("Number of blocks", 6)
    hands.press("+ split")
    hands.press("+ split")
    hands.enter("Name of plots", "whole plots")
    treat(hands, "variety", 3, "whole plots", first_on="subplots")
    treat(hands, "nitrogen", 4, "subplots")
    tests = {"variety": (2, "whole plots", 10), "nitrogen": (3, "subplots", 45)}
    return "a split-plot in randomized blocks", tests


def strip_split_plot(hands):
    hands.press("+ split")
    hands.enter("Name of plots", "rows")
    hands.press("+ cross")
    hands.press("+ split")
    treat(hands, "water", 4, "rows", first_on="plots")
    treat(hands, "tillage", 3, "columns", first_on="rows")
    treat(hands, "nitrogen", 3, "plots")
    tests = {
        "water": (3, "rows", 9),
        "tillage": (2, "columns", 6),
        "water:tillage": (6, "crossings", 18),
        "nitrogen": (2, "plots", 72),
    }
    return "a strip-split-plot", tests


def latin_square(hands):
    hands.enter("Name of blocks", "rows")
    hands.press("+ cross")
    treat(hands, "diet", 4, "crossings", first_on="rows")
    hands.enter("Number of rows", 5)
    hands.enter("Levels of diet", 5)
    hands.press("Use a 5 × 5 Latin square")
    return "a Latin square", {"diet": (4, "crossings", 12)}


def split_plot_in_time_at_sites(hands):
    hands.press("+ split")
    hands.press("+ split")
    treat(hands, "water", 3, "plots", first_on="subplots")
    treat(hands, "variety", 3, "subplots")
    hands.press("+ measure again")
    hands.press("+ repeat at sites")
    hands.make_random("sites")
    expect(hands.widget.locator('tr[data-line="water"] .ow-against')).to_have_text("site:water")
    hands.press("Undo")
    tests = {
        "site": (2, "blocks", 9),
        "water": (2, "plots", 18),
        "variety": (2, "subplots", 54),
        "time": (3, "measurements", 243),
    }
    return "a split-plot in randomized blocks, with repeated measures, over sites", tests


@pytest.mark.parametrize("way", [Mouse, Keyboard])
def test_four_designs_are_built_from_nothing(lab, way):
    builds = [split_plot, strip_split_plot, latin_square, split_plot_in_time_at_sites]
    tab = lab.open(*[BLANK] * len(builds))
    for index, build in enumerate(builds):
        hands = way(tab, index)
        builder = hands.widget
        name, tests = build(hands)
        expect(builder.locator(".ow-build-name")).to_contain_text(name)
        for source, (df, error, error_df) in tests.items():
            line = builder.locator(f'tr[data-line="{source}"]')
            expect(line.locator("td").first).to_have_text(str(df))
            expect(line.locator(".ow-against")).to_have_text(error)
            error_line = builder.locator("tr", has=hands.page.get_by_text(f"error ({error})", exact=True))
            expect(error_line.locator("td").first).to_have_text(str(error_df))


def test_a_design_goes_on_and_comes_back(lab):
    tab = lab.open("import obswidgets as ow\now.builder('split-plot')")
    hands = Mouse(tab)
    assert tab.accessibility_faults() == []
    hands.move("nitrogen", "whole plots")
    expect(hands.widget.locator(".ow-build-said")).to_contain_text("against whole plots on 55 df")
    for destination in "Explorer", "Laboratory", "Planner":
        hands.press(destination)
        expect(hands.widget).to_contain_text("nitrogen")
        expect(hands.widget.locator(".ow-build")).to_have_count(0)
        hands.press("← Back to the builder")
    hands.press("Field book")
    _, book = tab.download(hands.widget.get_by_role("button", name="Download the field book"))
    assert len(book.splitlines()) == 1 + 72
