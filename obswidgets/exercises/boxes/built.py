"""A question whose answer is a design, made in the builder."""

from collections.abc import Sequence
from dataclasses import dataclass

from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError
from obswidgets.exercises.boxes.question import Given, Question, Verdict
from obswidgets.exercises.boxes.structure import difference
from obswidgets.intake.experiment import saving
from obswidgets.intake.experiment.description import Experiment
from obswidgets.intake.experiment.outcome import Outcome


def as_given(experiment: Experiment) -> Given:
    """The text of the builder's own saved file."""
    return (saving.save(experiment).decode("ascii"),)


def experiment_in(given: Given) -> Experiment:
    (text,) = given
    return saving.load(text.encode())


def _skeleton(experiment: Experiment) -> Skeleton:
    return Outcome(experiment, None).require_skeleton()


@dataclass(frozen=True)
class Built(Question):
    answer: Experiment
    mistakes: Sequence[tuple[Experiment, str]]

    def judge(self, given: Given) -> Verdict:
        experiment = experiment_in(given)
        if len(experiment.parts) == 1:
            raise ObsError("Build the design first: make its units, and put its treatments on them.")
        built = _skeleton(experiment)
        fault = difference(built, _skeleton(self.answer))
        if not fault:
            return Verdict(True)
        for mistake, remark in self.mistakes:
            if not difference(built, _skeleton(mistake)):
                return Verdict(False, (remark,))
        return Verdict(False, (fault,))

    def solution(self) -> Given:
        return as_given(self.answer)

    def slips(self) -> list[tuple[Given, str]]:
        return [(as_given(mistake), remark) for mistake, remark in self.mistakes]

    def in_words(self, given: Given) -> str:
        outcome = Outcome(experiment_in(given), None)
        design = outcome.require_skeleton().design
        clauses = [f"units `{design.units}`"]
        for factor in design.treatment_factors:
            clause = factor
            if design.is_random(factor):
                clause += " (random)"
            if factor in design.assign:
                clause += f" on `{design.assign[factor]}`"
            clauses.append(clause)
        counts = ", ".join(f"{factor} {count}" for factor, count in outcome.levels.items())
        return "; ".join([*clauses, f"counts: {counts}"])
