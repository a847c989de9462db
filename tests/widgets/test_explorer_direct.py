import json
import re

import numpy as np
import pandas as pd
import pytest
from widgets.reading_html import region, text_of

import obswidgets as ow
from obswidgets import Design, lesson
from obswidgets.widgets.explorer.tabs.direct.picks import picks
from obswidgets.widgets.explorer.tabs.direct.tab import PANES
from obswidgets.widgets.shared.actions import Action, File


def opened(pane, *design, **options):
    return ow.explore(*design, parts=[], tabs=[f"direct-{pane}"], **options)


def do(explorer, *action):
    explorer.act(*action)
    assert explorer.error == ""


def rows(explorer, caption):
    """The cells of the table whose caption starts so, by the first cell of each row."""
    table = re.search(f"<caption>{caption}.*?</table>", explorer.html)[0]
    found = [list(map(text_of, re.findall("<td.*?</td>", row))) for row in table.split("<tr>")[2:]]
    return {cells[0]: list(filter(None, cells[1:])) for cells in found}


def drawn(explorer, name, column, data="rows"):
    return [row[column] for row in json.loads(explorer._page["parts"][f"data/{name}/{data}"])]


def test_both_tables_of_the_incomplete_split_plot():
    explorer = opened("tables", data="potato_split_plot")
    direct = rows(explorer, "Direct")
    assert direct["Treatments"][:3] == ["26", "590.7", "22.72"]
    assert direct["nitrogen:variety"][:3] == ["16", "133.6", "8.35"]
    assert direct["Residual"] == ["81", "81.0"]
    assert rows(explorer, "Classical")["whole plots"] == ["nitrogen", "2", "260.40", "29.65", ".0002"]
    assert "blocks 13.68whole plots 8.793subplots 6.904" in text_of(explorer.html)
    assert "lies in several strata" in region(explorer, "direct-tables")


def test_a_complete_design_has_the_classical_tests_and_nothing_to_recover():
    explorer = ow.explore(data="oats", tab="direct")
    assert rows(explorer, "Direct")["variety"] == ["2", "2.97", "1.49", ".2264", "10", ".2724"]
    assert "the same in both tables" in region(explorer, "direct-tables")
    do(explorer, "direct.pane", "recovery")
    assert "no variance ratio can move" in region(explorer, "direct-recovery")


def test_a_disagreement_of_the_two_p_values_is_marked_and_said():
    explorer = opened("tables", data="npk")
    assert re.findall("<mark>(.*?)</mark>", explorer.html) == [rows(explorer, "Direct")["Treatments"][-1]]
    assert "disagree at 5% for Treatments. Prefer p by F." in text_of(explorer.html)
    assert "p_f" not in explorer.html


def test_stepping_ends_at_the_papers_variances():
    explorer = opened("iteration", data="potato_nested")
    do(explorer, "direct.move", -1)
    start = rows(explorer, "Step 0")
    assert len({cells[0] for cells in start.values()}) == 1
    do(explorer, "direct.move", 1)
    assert [cells[0] for cells in rows(explorer, "Step 1").values()] == [c[-1] for c in start.values()]
    assert sum(drawn(explorer, "direct-variances", "reached")) == 6
    for _ in range(30):
        do(explorer, "direct.move", 1)
    assert [cells[-1] for cells in rows(explorer, "Step").values()] == ["10.7942", "7.78197", "9.77119"]
    assert "The error df add up to 36" in region(explorer, "direct-iteration")

    do(explorer, "data", "barley")  # It has fewer steps than the one reached.
    assert rows(explorer, "Step 2")["subplots"] == ["0.0598222", "3.58933", "60.000", "0.0598222"]
    explorer.act("direct.step", 3)
    assert "at most 2" in explorer.error


def test_every_step_to_a_boundary_is_shown_and_the_end_says_so():
    layout = ow.designs["balanced-incomplete-blocks"].layout({"treatment": 4, "size": 3})
    trials = (layout.assign(y=np.random.default_rng(seed).normal(size=len(layout))) for seed in range(200))
    design = Design("treatment", "block")
    data = next(trial for trial in trials if ow.direct_anova(trial, "y", design).boundary)
    explorer = opened("iteration", design, data, "y")
    for step in range(len(ow.direct_anova(data, "y", design).iterations)):
        do(explorer, "direct.step", step)
        assert not re.search(r"\b(nan|inf)\b", text_of(explorer.html))
    assert "heads for zero" in region(explorer, "direct-iteration")
    assert "held at a bound" in region(explorer, "direct-iteration")
    assert len(drawn(explorer, "direct-variances", "variance")) == 2 * (step + 1)
    assert len(set(drawn(explorer, "direct-variances", "variance", "names"))) == 2


def test_a_step_that_lands_on_zero_says_so():
    # Every block total and every treatment total is zero, so the first fit leaves the blocks nothing.
    data = pd.DataFrame({"block": np.repeat(range(3), 2), "A": [1, 2, 2, 3, 3, 1], "y": [1.0, -1] * 3})
    explorer = opened("iteration", Design("A", "block"), data, "y")
    do(explorer, "direct.step", 1)
    assert "has reached zero" in region(explorer, "direct-iteration")
    assert [len(cells) for cells in rows(explorer, "Step 1").values()] == [1, 1]


def test_estimates_move_from_fixed_blocks_through_the_papers_to_plain_means():
    explorer, data = opened("recovery", data="potato_split_plot"), ow.load("potato_split_plot")
    printed = np.array(lesson.printed("potato_split_plot")["estimates"], float)
    np.testing.assert_allclose(drawn(explorer, "direct-estimates", "now"), printed, atol=1e-5)
    assert "blocks is 1.98 times that of subplots" in region(explorer, "direct-recovery")

    do(explorer, "direct.stratum", "block:nitrogen")
    do(explorer, "direct.weight", 0)
    first_dose = data[data["nitrogen"] == 1]
    fixed = ow.anova(first_dose, "yield", Design("variety", "block", fixed=["block"])).means("variety")
    np.testing.assert_allclose(
        np.diff(drawn(explorer, "direct-estimates", "now")[:9]), np.diff(fixed["mean"]), atol=1e-5
    )

    do(explorer, "data", "sunflower_reconstructed")
    do(explorer, "direct.weight", 1)
    means = ow.load("sunflower_reconstructed").groupby("entry")["diameter"].mean()
    np.testing.assert_allclose(drawn(explorer, "direct-estimates", "now"), means)
    do(explorer, "direct.weight", None)
    assert "These are the combined estimates" in region(explorer, "direct-recovery")


def test_a_large_trial_draws_the_estimates_that_move_most():
    explorer = opened("recovery", "square-lattice", levels={"variety": 121})
    assert "the 40 of 121 treatments that move most" in region(explorer, "direct-key")
    data = explorer.state.trial.data
    fixed = ow.anova(data, "y", Design("variety", "replicate/block", fixed=["replicate", "replicate:block"]))
    moves = (explorer.result.means("variety")["mean"] - fixed.means("variety")["mean"]).abs()
    assert set(drawn(explorer, "direct-estimates", "name")) == {str(i + 1) for i in moves.nlargest(40).index}


def test_the_slugs_open_on_the_papers_contrasts():
    found = rows(opened("contrasts", data="slugs"), "Where")
    for name, paper in lesson.printed("slugs")["contrasts"].items():
        *shares, estimate, _, _, f = found[name][:7]
        assert list(map(float, shares)) == list(paper["efficiency"].values())[::-1]
        assert [estimate, float(f)] == [paper["estimate"], pytest.approx(float(paper["ss"]), abs=0.0101)]


def test_typed_contrasts_survive_a_mistake_a_save_and_other_data():
    explorer = ow.explore(data="potato_split_plot", tab="direct")
    do(explorer, "direct.pane", "contrasts")
    do(explorer, "direct.type", {"text": "<b>top</b> = nitrogen(3: 1, 1: -1)"})
    doses = np.array(lesson.printed("potato_split_plot")["estimates"], float).reshape(3, 9).mean(axis=1)
    good = rows(explorer, "Where")
    assert good["<b>top</b>"][:3] == ["0.25", "0.75", f"{doses[2] - doses[0]:.3f}"]
    assert "<b>top" not in explorer.html

    for text, words in ("nitrogen(1, 1, 0)", "not a contrast"), ("nitrogn(all)", "no treatment factor"):
        explorer.act("direct.type", {"text": text})
        assert words in explorer.error and rows(explorer, "Where") == good

    other = ow.explore()
    do(other, "load", File("explorer.json", explorer.file(explorer.state, Action("save")).content))
    assert rows(other, "Where") == good

    do(explorer, "data", "slugs")
    assert "do not fit this trial" in region(explorer, "direct-contrasts")
    assert list(rows(explorer, "Where")) == ["concentration", "chemical", "concentration:chemical"]


@pytest.mark.parametrize(
    ("options", "actions", "words", "cure"),
    [
        ({"data": "sunflower_layout"}, [], "needs a response", "Simulate data"),
        ({"data": "oats", "random": ["nitrogen"]}, [], "as fixed", "Make nitrogen fixed"),
        ({"data": "oats"}, [("lose", 3)], "orthogonal block structure", "Restore the lost plots"),
        ({"data": "pastes"}, [], "this design has none", "Try Potatoes"),
    ],
)
def test_where_the_method_does_not_apply_a_button_leads_on(options, actions, words, cure):
    explorer = ow.explore(**options, tab="direct")
    for action in actions:
        do(explorer, *action)
    assert words in region(explorer, "direct-advice")
    button = re.search(f"<button([^>]*)>{cure}", explorer.html)[1]
    sent = dict(re.findall(r'data-(\w+)="(.*?)"', button))
    do(explorer, sent["act"], *(json.loads(text_of(sent.get(part, "null"))) for part in ("value", "key")))
    assert "Treatments" in rows(explorer, "Direct")


@pytest.mark.parametrize("pane", PANES)
def test_reconstructed_data_are_called_so_live_and_stored(pane):
    explorer = opened(pane, data="sunflower_reconstructed", controls=[])
    stored = explorer._repr_mimebundle_()["text/html"]
    assert "reconstructed" in text_of(explorer.html)
    assert "reconstructed" in stored and "<caption>" in stored


@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_every_pane_and_pick_works_on_every_design(name):
    explorer = ow.explore(name, "simulated", random=[], parts=[], tab="direct")
    if not explorer.state.design.treatments:
        assert "this design has none" in region(explorer, "direct-advice")
        return
    for pane in PANES:
        do(explorer, "direct.pane", pane)
        assert region(explorer, f"direct-{pane}") and not re.search(r"\b(nan|inf)\b", text_of(explorer.html))
    for key in picks(explorer.state.trial):
        do(explorer, "direct.pick", key)
        assert "do not fit" not in region(explorer, "direct-contrasts"), key
