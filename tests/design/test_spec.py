import dataclasses
import pickle

import pytest

import obswidgets as ow
from obswidgets import Design


def test_a_design_is_an_immutable_value():
    design = Design("A*B", "block/A", random=["B:A"], fixed="block")
    assert design == Design("A*B", units="block/A", random=("A:B",), fixed=["block"])
    assert eval(repr(design)) == design == pickle.loads(pickle.dumps(design))
    assert len({design, dataclasses.replace(design)}) == 1
    with pytest.raises(dataclasses.FrozenInstanceError):
        design.units = ""


def test_what_is_random():
    design = Design("F*(L/O)", "block/plot", random=["O"], fixed=["block"])
    assert [name for name in design.terms if design.is_random(name)] == ["block:plot", "L:O", "F:L:O"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"treatments": "A*B", "units": "B:A"}, "both formulas"),
        ({"treatments": "block + A", "units": "block"}, "both formulas"),
        ({"treatments": "variety", "random": ["varity"]}, "Did you mean 'variety'"),
        (
            {"treatments": "A", "units": "block", "random": ["block"], "fixed": ["block"]},
            "both random and fixed",
        ),
        ({"treatments": "A*B", "random": ["B"], "fixed": ["A:B"]}, "holds a random factor"),
        ({"treatments": "A", "covariates": ["A"]}, "both a covariate and a factor"),
        ({"treatments": "Within"}, "another name"),
        ({"treatments": None}, "formula is text"),
        ({"treatments": "A", "random": 3}, "list of names"),
        ({"treatments": "A", "restricted": "yes"}, "True or False"),
    ],
)
def test_bad_designs_name_cause_and_cure(arguments, words):
    with pytest.raises(ow.ObsError, match=words):
        Design(**arguments)
