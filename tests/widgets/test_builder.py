"""The builder's steps, its advice, its files, and the ways on from it."""

import json
from pathlib import Path

import pytest

import obswidgets as ow
from obswidgets.data.bundled import DATASETS
from obswidgets.intake.experiment.account import account
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.builder.state import start
from obswidgets.widgets.shared.actions import Action, File

SAMPLE = Path(__file__).with_name("builder_version_1.json")


def built(*actions, **arguments):
    builder = ow.builder(**arguments)
    for action in actions:
        builder.act(*action)
        assert not builder.error, action
    return builder


def errors_of(builder):
    """Each treatment term's df, and those of its error."""
    table = ow.skeleton(builder.design, builder.levels).table
    table = table[(table["source"] != "Residual") & table["df2"].notna()]
    return {row.source: (row.df, row.df2) for row in table.itertuples()}


def offers(builder):
    return [offer.label for problem in builder.state.outcome.problems for offer in problem.offers]


def blocks_of(size, *levels):
    steps = [("split",), *[("treat",)] * len(levels)]
    steps += [("count", count, name) for name, count in zip("ABC", levels, strict=False)]
    return [*steps, ("count", size, "plots")]


@pytest.mark.parametrize("name", ow.designs)
@pytest.mark.slow
def test_every_catalogue_design_opens_with_its_own_analysis(name):
    builder = ow.builder(name)
    mine = ow.skeleton(builder.design, builder.levels).table
    theirs = ow.skeleton(name).table
    columns = ["df", "df2"]
    assert sorted(mine[columns].fillna(0).to_numpy().tolist()) == sorted(
        theirs[columns].fillna(0).to_numpy().tolist()
    )
    assert not builder.state.outcome.problems
    namespace = {}
    exec(builder.code, namespace)
    assert ow.skeleton(namespace["design"], namespace["levels"]).table.equals(mine)


@pytest.mark.parametrize(
    ("name", "usual"),
    [
        ("latin-square", "a Latin square"),
        ("nested", "a nested design"),
        ("nested-factorial", "a nested factorial"),
        ("split-plot", "a split-plot in randomized blocks"),
        ("strip-split-plot", "a strip-split-plot"),
        ("square-lattice", "a square lattice"),
        ("subsampling", "a completely randomized design, with subsampling"),
    ],
)
def test_the_usual_name_follows_from_the_structure(name, usual):
    assert ow.builder(name).state.outcome.usual_name == usual


def test_a_strip_plot_at_three_sites_split_again_and_measured_four_times():
    builder = built(("repeat", "sites"), ("split",), ("treat",), ("measure-again",), design="strip-plot")
    found = errors_of(builder)
    assert found["site"] == (2, 3 * 3)
    assert found["water"] == (3, 3 * 3 * 3)
    assert found["water:tillage"] == (6, 3 * 3 * 6)
    assert found["A"] == (2, 3 * 3 * 12 * 2)
    assert found["time"] == (3, 3 * 3 * 36 * 3)
    assert (builder.design.repeated, builder.design.observed) == ("time", ("site",))
    builder.act("own-errors", True, "times")
    assert errors_of(builder)["water:time"] == (9, 3 * 3 * 3 * 3)


def test_moving_a_treatment_says_what_it_cost_and_can_be_undone():
    builder = built(("move", "whole plots", "nitrogen"), design="split-plot")
    assert (builder.levels["plot"], builder.levels["subplot"]) == (12, 1)
    assert "against whole plots on 55 df, not against subplots on 45 df" in builder.state.said
    assert builder.state.outcome.usual_name == "a 3 × 4 factorial in randomized blocks"
    builder.act("undo")
    assert errors_of(builder)["nitrogen"] == (3, 45)
    builder.act("redo")
    builder.act("move", "subplots", "nitrogen")
    assert builder.levels == ow.builder("split-plot").levels


def test_a_suggested_number_of_levels_gives_way_to_the_counts_of_units():
    builder = built(("split",), ("split",), ("count", 4, "subplots"), ("treat",), ("move", "plots", "A"))
    assert builder.levels == {"block": 4, "plot": 3, "subplot": 4, "A": 3}


@pytest.mark.parametrize("leaving", [("move", "blocks", "A"), ("remove", None, "A")])
def test_units_that_grew_for_a_treatment_shrink_when_it_leaves(leaving):
    builder = built(("treat", None, "whole plots"), design="split-plot")
    assert builder.levels["plot"] == 6
    builder.act(*leaving)
    assert builder.levels["plot"] == 3


def test_it_is_read_back_in_the_students_own_words():
    builder = built(("name", "fish tanks", "blocks"), ("treat",), ("name", "feed", "A"), ("sample",))
    assert account(builder.state.experiment) == [
        "There were 4 fish tanks.",
        "From each of the fish tanks, 2 samples were taken.",
        "The 2 levels of feed were randomized to the fish tanks.",
    ]
    assert builder.design.units == "fish_tank/sample"
    assert "error (fish tanks)" in builder.html


def test_a_treatment_with_one_unit_for_each_level_has_no_test_until_units_are_added():
    builder = built(("treat",), ("count", 4, "A"), ("sample",))
    assert [problem.kind for problem in builder.state.outcome.problems] == ["no-replication"]
    builder.act("offer", "Use 8 blocks")
    assert errors_of(builder) == {"A": (3, 4)}


def test_a_treatment_on_fixed_units_is_not_told_to_add_more():
    builder = built(("treat",), ("random", False, "blocks"))
    assert offers(builder) == ["Make the blocks random"]


def test_counts_that_do_not_fit_give_no_design_and_are_offered_some_that_do():
    builder = built(*blocks_of(3, 7))
    with pytest.raises(ow.ObsError, match="7 levels of A cannot go equally often on 3 plots"):
        _ = builder.design
    assert "ow-lines" not in builder.html
    assert "Use 7 plots" in offers(builder)


@pytest.mark.parametrize(
    ("steps", "offer", "efficiency"),
    [
        (blocks_of(3, 7), "balanced incomplete blocks, with 7 blocks", 7 / 9),
        ([*blocks_of(3, 9), ("group",)], "a square lattice, with 3 replicates and 3 blocks", 2 / 3),
        (blocks_of(3, 3, 3), "confounded blocks, with 6 blocks", 1),
    ],
)
def test_small_blocks_are_offered_an_incomplete_design(steps, offer, efficiency):
    builder = built(*steps, ("offer", f"Use {offer}"))
    factors = ow.skeleton(builder.design, builder.levels).efficiency
    within = factors[factors["stratum"].str.endswith("plot") & (factors["source"] == "A")]
    assert within["efficiency"].min() == pytest.approx(efficiency)


def test_crossed_units_are_offered_a_latin_square():
    builder = built(("cross",), ("count", 5, "columns"), ("count", 5, "blocks"), ("treat",))
    builder.act("count", 4, "blocks")
    builder.act("offer", "Use a 5 × 5 Latin square")
    assert errors_of(builder) == {"A": (4, 12)}


@pytest.mark.parametrize(
    ("action", "words"),
    [
        (("move", "time", "treatment"), "come in their own order"),
        (("name", "treatment", "subjects"), "in use already"),
        (("name", " ", "subjects"), "Type a name"),
        (("count", 1, "treatment"), "at least 2 levels"),
        (("count", 2.5, "subjects"), "whole number"),
        (("count", 900_000, "subjects"), "Too many"),
        (("remove", None, "subjects"), "needs units"),
        (("undo",), "nothing to undo"),
        (("load", File("x.json", b"[]")), "not a saved builder file"),
    ],
)
def test_a_step_that_cannot_work_is_explained_and_changes_nothing(action, words):
    builder = built(design="repeated-measures")
    before = builder.state
    builder.act(*action)
    assert words in builder.error
    assert builder.state is before


def test_nesting_random_and_leaving_out_an_interaction():
    builder = built(("nest", "variety", "nitrogen"), ("random", True, "nitrogen"), design="split-plot")
    assert (builder.design.treatments, builder.design.random) == ("variety/nitrogen", ("nitrogen",))
    builder = built(("keep", False, ["variety", "nitrogen"]), design="split-plot")
    assert errors_of(builder)["nitrogen"] == (3, 51)


def test_a_design_given_as_formulas_gets_units_of_its_own():
    builder = ow.builder(ow.Design("V*N", "block/V", fixed=["block"]), {"block": 6, "V": 3, "N": 4})
    assert builder.design.assign == {"V": "plot", "N": "subplot"}
    assert not builder.design.is_random("block")
    crossover = ow.Design(
        "period + drug", "subject/period", assign={"drug": "subject:period"}, repeated="period"
    )
    builder = ow.builder(crossover, {"subject": 6, "period": 3, "drug": 3})
    assert errors_of(builder) == {"period": (2, 8), "drug": (2, 8)}
    with pytest.raises(ow.ObsError, match="cannot tell how"):
        ow.builder(ow.Design("A*B", "block", random=["A:B"]), {"block": 2, "A": 2, "B": 2})


def test_the_first_version_of_the_saved_file_opens_whole():
    builder = built(("load", File("design.json", SAMPLE.read_bytes())))
    assert builder.design == ow.Design(
        "site*variety*nitrogen*time",
        "site:block/plot/subplot",
        random=["site"],
        assign={"variety": "plot", "nitrogen": "subplot"},
        repeated="time",
        observed=["site"],
    )
    assert builder.levels == {
        "block": 3,
        "plot": 3,
        "subplot": 2,
        "site": 4,
        "variety": 3,
        "nitrogen": 2,
        "time": 4,
    }
    saved = builder.file(builder.state, Action("builder.save"))
    assert built(("load", saved)).state.experiment == builder.state.experiment


def test_a_file_whose_units_hold_each_other_is_refused():
    content = json.loads(SAMPLE.read_bytes())
    first, second, *_ = content["content"]["units"]
    first["within"] = [second["number"]]
    builder = ow.builder()
    builder.act("load", File("design.json", json.dumps(content).encode()))
    assert "damaged" in builder.error


@pytest.mark.slow
@pytest.mark.parametrize("name", ["split-plot-over-sites", "balanced-incomplete-blocks", "latin-square"])
def test_the_design_goes_on_in_place_and_comes_back(name):
    builder = ow.builder(name)
    experiment = builder.state.experiment
    for destination in "explorer", "laboratory", "planner":
        builder.act("go", destination)
        assert builder.state.guest.widget.title == destination
        assert builder.design.treatment_factors[-1] in builder.html
        if destination != "explorer":
            assert builder.state.guest.state.choice.model.layout.plots == len(ow.designs[name].layout())
        builder.act("back")
    builder.act("go", "explorer")
    assert (
        builder.state.guest.state.trial.result.table["df"].tolist() == ow.skeleton(name).table["df"].tolist()
    )
    builder.act("back")
    builder.act("go", "book")
    book = builder.file(builder.state, Action("builder.book")).content
    assert len(book.splitlines()) == 1 + len(ow.designs[name].layout())
    assert builder.state.experiment == experiment


@pytest.mark.slow
@pytest.mark.parametrize("name", ow.designs)
def test_the_explorers_menu_opens_a_catalogue_design_in_the_builder(name):
    explorer = ow.explore(name)
    trial = explorer.state.trial
    explorer.act("design", "builder")
    assert "Units, from the largest down" in explorer.html
    assert explorer.state.building.ready
    explorer.act("explorer-builder.leave")
    assert explorer.state.trial is trial


@pytest.mark.slow
@pytest.mark.parametrize("name", DATASETS)
def test_the_builder_opens_on_all_the_plots_of_the_explorers_data(name):
    explorer = ow.explore(data=name)
    explorer.act("design", "builder")
    skeleton = explorer.state.building.outcome.require_skeleton()
    assert skeleton.layout.plots == len(ow.load(name))
    assert sorted(skeleton.table["df"]) == sorted(explorer.result.table["df"])


def test_a_design_that_is_changed_in_the_builder_returns_to_the_explorer():
    explorer = ow.explore("split-plot")
    explorer.act("design", "builder")
    explorer.act("explorer-builder.move", "whole plots", "nitrogen")
    explorer.act("explorer-builder.go", "explorer")
    assert explorer.state.building is None
    assert explorer.result.table["df"].tolist() == [5, 2, 3, 6, 55]


def test_a_host_can_prefix_it_and_hold_back_the_answers():
    part = BuilderPart(prefix="q1.", onward=False, results=False)
    assert not part.handles(Action("q2.split"))
    state = part.update(start("split-plot"), Action("q1.sample"))
    regions = part.regions(state)
    assert state.design.units == "block/plot/subplot/sample"
    assert all(name.startswith("q1.") for name in regions)
    assert "ow-lines" not in str(regions)


def sites_entered_as_blocks():
    names = [("name", "sites", "blocks"), ("split",), ("name", "blocks", "plots")]
    return built(*names, ("split",), ("count", 6, "plots"), ("treat",))


@pytest.mark.parametrize(
    ("offer", "error_df"),
    [("All sites, of which these are a sample", 3 * 5), ("Just these sites", 4 * 2 * 5)],
)
def test_sites_that_were_entered_as_blocks_are_offered_their_interaction(offer, error_df):
    builder = sites_entered_as_blocks()
    assert errors_of(builder)["A"] == (5, 55)
    assert "the effects of A are the same in all the sites" in builder.html
    assert "Marking the sites random does not change that" in builder.html
    assert "“All sites” tests each effect against how much it varies among the sites" in builder.html
    assert builder.state.ready
    builder.act("offer", offer)
    assert errors_of(builder)["A"] == (5, error_df)
    assert errors_of(builder)["site:A"] == (15, 40)
    assert not builder.state.outcome.advice


def test_sites_in_data_are_offered_their_interaction_too():
    planned = sites_entered_as_blocks()
    data = planned.state.outcome.skeleton.layout.to_frame()
    builder = built(("offer", "All sites, of which these are a sample"), design=planned.design, data=data)
    assert builder.state.said.endswith("against site:A on 15 df, not against plots on 55 df.")


@pytest.mark.parametrize("name", ow.designs)
def test_no_catalogue_design_is_taken_for_a_trial_at_sites(name):
    assert not ow.builder(name).state.outcome.advice


def test_defaults_that_decide_the_tests_are_said_aloud():
    assert "Its 3 levels are a guess" in built(("split",), ("treat",)).state.said
    assert "make them random if" in built(("repeat", "sites")).state.said


def test_only_a_unit_named_after_a_treatment_is_told_that_they_are_two_things():
    builder = ow.builder("split-plot")
    builder.act("name", "variety", "nitrogen")
    assert builder.error.endswith("in use already. Choose another.")
    builder.act("name", "variety", "whole plots")
    assert "are two things" in builder.error


def test_a_treatment_with_no_test_is_explained_once_in_plain_words():
    builder = built(("treat",), ("count", 4, "A"))
    assert "There is no test of A" in builder.html
    assert "Stratum block" not in builder.html


def test_samples_and_times_are_named_together():
    builder = built(("treat",), ("measure-again",), ("sample",))
    assert builder.state.outcome.usual_name.endswith("design, with subsampling and repeated measures")
