"""A student's way through the farm."""

import pytest

import obswidgets as ow

DESIGN = ow.Design("water*variety", "block/strip/plot", assign={"water": "strip", "variety": "plot"})


def sown(seed=7):
    farm = ow.lesson.farm()
    for name, value in {"watering": "strips", "size": "large", "blocks": 6, "seed": seed}.items():
        farm.act(name, value)
    farm.act("sow")
    assert not farm.error
    return farm


def report(estimate, lower, upper, response="unclear", variety="A"):
    return {"estimate": estimate, "lower": lower, "upper": upper, "response": response, "variety": variety}


def gain(farm, design):
    row = ow.anova(farm.harvest, "yield", design).compare("water").iloc[0]
    return -row["estimate"], -row["upper"], -row["lower"]


def test_sowing_needs_a_seed_and_the_money():
    farm = ow.lesson.farm()
    farm.act("sow")
    assert "seed of your own" in farm.error
    farm.act("seed", 3)
    farm.act("blocks", 5)
    assert "500 over the budget" in farm.html
    farm.act("sow")
    assert "Take fewer blocks" in farm.error
    with pytest.raises(ow.ObsError, match="no harvest yet"):
        farm.harvest  # noqa: B018


def test_the_plan_is_fixed_by_sowing_and_the_truth_waits_for_the_report():
    farm = sown()
    farm.act("blocks", 4)
    assert "cannot change" in farm.error
    assert farm.html.count("ow-farm-lost") == 3
    assert "true mean" not in farm.html
    farm.act("report", report(*gain(farm, DESIGN)))
    assert "true mean" in farm.html
    assert "Your figures agree" in farm.html
    farm.act("report", report(0, -1, 1))
    assert "report is in" in farm.error


@pytest.mark.parametrize(
    ("form", "words"),
    [
        (report(None, 0, 1), "must be a number"),
        (report(0.5, 1, 0), "between its limits"),
        (report(0.5, 0, 1, response=""), "Say whether"),
        (report(0.5, 0, 1, variety=""), "Choose the variety"),
    ],
)
def test_an_unfinished_report_shows_nothing(form, words):
    farm = sown()
    farm.act("report", form)
    assert words in farm.error
    assert "true mean" not in farm.html


def test_the_wrong_error_and_the_wrong_sign_are_named():
    farm = sown()
    farm.act("report", report(*gain(farm, ow.Design("water*variety", "block"))))
    assert "your limits differ" in farm.html

    farm = sown()
    estimate, lower, upper = gain(farm, DESIGN)
    farm.act("report", report(-estimate, -upper, -lower))
    assert "wrong sign" in farm.html


def test_the_downloaded_file_gives_the_same_analysis(tmp_path):
    farm = sown()
    file = farm.file(farm.state, None)
    (tmp_path / file.name).write_bytes(file.content)
    from_file = ow.anova(ow.read_table(tmp_path / file.name), "yield", DESIGN)
    assert list(from_file.tests["p"]) == pytest.approx(
        list(ow.anova(farm.harvest, "yield", DESIGN).tests["p"])
    )
