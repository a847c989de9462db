"""Random designs, built through the builder's own actions, against the n by n oracle."""

import random

import numpy as np
import oracle
import pytest

import obswidgets as ow
from obswidgets.intake.experiment import saving
from obswidgets.intake.experiment.from_design import from_design
from obswidgets.intake.experiment.outcome import Outcome
from obswidgets.widgets.builder.component import BuilderPart
from obswidgets.widgets.builder.state import start
from obswidgets.widgets.shared.actions import Action

PART = BuilderPart()
MOST_PLOTS = 150
MOST_FACTORS = 8
MOST_TREATMENTS = 4


def random_action(rng, state):
    experiment = state.experiment
    offers = [offer.label for problem in state.outcome.advice for offer in problem.offers]
    if state.outcome.obstacle:
        return Action("offer", rng.choice(offers))
    unit = rng.choice(experiment.units).number
    part = rng.choice(list(experiment.parts))
    place = list(rng.choice(experiment.places))
    actions = [
        Action("split"),
        Action("split", key=place),
        Action("cross", key=unit),
        Action(rng.choice(["sample", "group", "undo", "redo"])),
        Action("measure-again"),
        Action("repeat", rng.choice(["sites", "years"])),
        Action("treat", key=place),
        Action("treat", key=place),
        Action("treat"),
        Action("count", rng.choice([2, 3, 4]), part),
        Action("random", rng.random() < 0.7, part),
        Action("nest", rng.choice(list(experiment.parts)), part),
        Action("remove", key=part),
    ]
    if len(state.design.treatment_factors) >= MOST_TREATMENTS:
        actions = [action for action in actions if action.name not in ("treat", "repeat", "measure-again")]
    actions += [Action("move", place, treatment.number) for treatment in experiment.treatments]
    actions += [Action("own-errors", True, times.number) for times in experiment.of_kind("time")]
    return rng.choice(actions)


def random_state(seed):
    rng = random.Random(seed)
    state = PART.update(start(), Action("count", 2, "blocks"))
    for _ in range(rng.randint(5, 18)):
        try:
            new = PART.update(state, random_action(rng, state))
            # New units are few, so that the designs can be deep.
            for unit in new.experiment.units:
                if unit.number not in state.experiment.parts and rng.random() < 0.8:
                    new = PART.update(new, Action("count", 2, unit.number))
        except ow.ObsError:
            continue
        experiment = new.experiment
        plots = experiment.total(unit.number for unit in experiment.units)
        if plots <= MOST_PLOTS and len(experiment.parts) <= MOST_FACTORS:
            state = new
    while state.outcome.obstacle:
        state = PART.update(state, Action("undo"))
    return state


def check_layout_is_as_described(experiment, plots):
    """The formulas are not trusted: the counts and the nesting are read from the description itself."""

    def groups(numbers):
        return plots.groupby([experiment.parts[number].name for number in numbers])

    assert len(plots) == np.prod([unit.count for unit in experiment.units])
    for treatment in experiment.treatments:
        units = groups(experiment.with_holders(treatment.on))
        assert units.ngroups == experiment.total(treatment.on)
        assert (units[treatment.name].nunique() == 1).all()
        assert plots[treatment.name].nunique() == treatment.count


def check_against_oracle(skeleton, plots):
    design = skeleton.design
    if skeleton.structure is None:
        # A random treatment on rows can be unevenly crossed with those on cells. The skeleton must say so.
        assert any("not orthogonal" in note for note in skeleton.notes)
        return False
    truth = oracle.lines(plots, design)
    # The oracle refits each term after all that do not contain it, so it has no line for aliased terms.
    is_plain = all(line.source in (*design.treatment_terms, "Residual") for line in skeleton.lines)
    if not is_plain or any(note.kind == "aliased" for note in skeleton.notes):
        return False

    def key(line):
        """As in aov, sites that hold crossed units have no stratum, and lie in the first that covers them."""
        if line.stratum in skeleton.terms.units:
            return line.stratum, line.source
        return next(key for key in truth if key[1] == line.source)

    assert {key(line): line.df for line in skeleton.lines} == {
        key: oracle.rank(projector) for key, projector in truth.items()
    }
    variances = list(skeleton.terms.random)
    parts = {name: oracle.covariance_part(plots, design, name) for name in variances}
    for line in skeleton.lines:
        projector = truth[key(line)]
        terms = dict(parts)
        if line.source in skeleton.terms.fixed and skeleton.orthogonal:
            terms[line.source] = oracle.covariance_part(plots, design, line.source)
        for name, part in terms.items():
            expected = np.sum(projector * part) / line.df
            assert float(line.ems.get(name, 0)) == pytest.approx(expected, abs=1e-8), (line, name)
    return True


@pytest.mark.parametrize(
    "first", [0, *(pytest.param(first, marks=pytest.mark.slow) for first in range(10, 300, 10))]
)
@pytest.mark.slow
def test_random_designs_have_the_oracles_df_and_expected_mean_squares(first):
    checked = 0
    for seed in range(first, first + 10):
        state = random_state(seed)
        PART.regions(state)
        plots = ow.randomize(state.design, state.levels, seed=seed).table
        plots = plots.drop(columns=[name for name in plots if name not in state.design.factors])
        check_layout_is_as_described(state.experiment, plots)
        checked += check_against_oracle(state.outcome.skeleton, plots)

        assert saving.load(saving.save(state.experiment)) == state.experiment
        if isinstance(state.levels, dict):
            again = Outcome(from_design(state.design, state.levels)).skeleton
            assert sorted(again.table["df"]) == sorted(state.outcome.skeleton.table["df"])
    assert checked >= 8
