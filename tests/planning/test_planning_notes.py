"""The notes of simulation, power and randomization say what kind they are, and suit each audience."""

import obswidgets as ow

DESIGN = ow.Design("A*B", "R/A")
LEVELS = {"R": 3, "A": 2, "B": 2}


def kinds_and_terms(notes):
    return [(note.kind, note.terms) for note in notes]


def test_simulated_data_say_what_was_assumed():
    data = ow.simulate(DESIGN, LEVELS, {"R": 1, "Within": 1}, {"A:B": [[1, 1], [0, 0]]}, seed=1)
    assert kinds_and_terms(data.attrs["notes"]) == [
        ("origin", ()),
        ("variance-not-given", ("R:A",)),
        ("uneven-margins", ("A:B", "A")),
    ]


def test_a_power_out_of_reach_names_arguments_only_in_python():
    components = {"R": 1, "R:A": 1, "Within": 1}
    table = ow.power(DESIGN, LEVELS, components, {"A": [0, 0.5]}, target=0.8, vary="replicates")
    assert kinds_and_terms(table.attrs["notes"]) == [
        ("effects-not-given", ("B", "A:B")),
        ("meaning-of-needed", ()),
        ("target-out-of-reach", ("R", "A")),
    ]
    out_of_reach = table.attrs["notes"][-1]
    assert out_of_reach.endswith("Plan for a larger effect, or try vary='R'.")
    assert "vary" not in out_of_reach.worded_for("app")


def test_a_factor_taken_as_observed_has_a_cure():
    book = ow.randomize(ow.Design("A*time", "R"), {"R": 2, "A": 2, "time": 2}, seed=1)
    assert kinds_and_terms(book.notes) == [("taken-as-observed", ("time",)), ("not-randomized", ("time",))]
    assert "observed=[]" in book.notes[0]
    assert "observed=" not in book.notes[0].worded_for("app")
