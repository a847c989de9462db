"""What each of the builder's actions does. The names here have no prefix."""

from dataclasses import replace

from obswidgets import limits
from obswidgets.design.catalogue.lookup import designs
from obswidgets.display.structure.changes import Change
from obswidgets.display.structure.step_effect import cost_of_larger_units, step_effect, step_marks
from obswidgets.errors import ObsError, listing
from obswidgets.intake.experiment import saving, treatment_steps, unit_steps
from obswidgets.intake.experiment.description import Experiment, Place, Treatment
from obswidgets.intake.experiment.from_design import from_design
from obswidgets.intake.experiment.outcome import Outcome
from obswidgets.intake.experiment.unit_steps import Step
from obswidgets.widgets.builder.state import BuilderState
from obswidgets.widgets.shared.actions import Action
from obswidgets.widgets.shared.arguments import listed

PAGES = {"tests": "Tests", "words": "In words", "terms": "Interactions", "code": "Formulas and Python"}
_MOST_UNDONE = 200


def update(state: BuilderState, action: Action) -> BuilderState:
    match action.name:
        case "undo":
            return _undo(state)
        case "redo":
            return _redo(state)
        case "open":
            number = state.experiment.find(action.key).number
            if state.opened == number:
                return replace(state, opened=None)
            return replace(state, opened=number)
        case "line":
            keys = []
            if state.reading:
                keys = list(state.reading.keys)
            return replace(state, chosen=keys[action.choice(range(len(keys)))])
        case "page":
            return replace(state, page=action.choice(PAGES))
        case "shuffle":
            return replace(state, seed=state.seed + 1)
        case "response":
            return replace(state, response=action.choice(["", *state.experiment.columns]))
        case "start" | "load":
            # Another design altogether is not compared with the one that it replaces.
            step = _step(state.experiment, action)
            return replace(_taken(state, step), said=step.said, change=Change(), chosen=None)
        case "offer":
            problems = state.outcome.advice
            offers = [
                offer for problem in problems for offer in problem.offers if offer.label == action.value
            ]
            if not offers:
                raise ObsError("That choice is no longer on offer.")
            return _taken(state, offers[0].step)
    return _taken(state, _step(state.experiment, action))


def _step(experiment: Experiment, action: Action) -> Step:
    """The steps that need no unit or treatment to be named."""
    match action.name:
        case "split":
            return unit_steps.split(experiment, _place_or_none(experiment, action.key))
        case "cross":
            return unit_steps.cross(experiment, _number_or_none(experiment, action.key))
        case "group":
            return unit_steps.group(experiment)
        case "sample":
            return unit_steps.sample(experiment)
        case "measure-again":
            return unit_steps.measure_again(experiment)
        case "repeat":
            return unit_steps.repeat(experiment, action.choice(["sites", "years"]))
        case "treat":
            place = _place_or_none(experiment, action.key)
            return treatment_steps.add_treatment(experiment, place, action.value)
        case "name-cells":
            return unit_steps.rename_cells(experiment, _place(experiment, action.key), action.value)
        case "keep":
            term = tuple(experiment.find(key).number for key in action.key)
            return treatment_steps.keep_term(experiment, term, action.choice([True, False]))
        case "start":
            return _started(experiment, action)
        case "load":
            return _loaded(experiment, action.value.content)
    return _part_step(experiment, action)


def _part_step(experiment: Experiment, action: Action) -> Step:
    """The steps that change the unit or treatment which the action's key names."""
    part = experiment.find(action.key)
    number = part.number
    is_treatment = isinstance(part, Treatment)
    match action.name:
        case "name" if is_treatment:
            return treatment_steps.rename_treatment(experiment, number, action.value)
        case "name":
            return unit_steps.rename_unit(experiment, number, action.value)
        case "count" if experiment.columns:
            raise ObsError("The counts come from the data, and cannot be changed.")
        case "count" if is_treatment:
            count = action.integer("The number of levels", 1, limits.LEVELS)
            return treatment_steps.count_levels(experiment, number, count)
        case "count":
            return unit_steps.count_units(experiment, number, action.integer("A count", 1, limits.LEVELS))
        case "remove" if is_treatment:
            return treatment_steps.remove_treatment(experiment, number)
        case "remove":
            return unit_steps.remove_unit(experiment, number)
        case "move":
            return treatment_steps.move(experiment, number, _place(experiment, action.value))
        case "nest":
            return treatment_steps.nest(experiment, number, _number_or_none(experiment, action.value))
        case "random":
            return treatment_steps.set_random(experiment, number, action.choice([True, False]))
        case "observed":
            return treatment_steps.set_observed(experiment, number, action.choice([True, False]))
        case "own-errors":
            return unit_steps.keep_errors_apart(experiment, number, action.choice([True, False]))
        case "column":
            return unit_steps.tie(experiment, number, action.value or "")
    raise ObsError(f"The builder has no action {action.name!r}.")


def _number_or_none(experiment: Experiment, given: object) -> int | None:
    if given is None:
        return None
    return experiment.find(given).number


def _place(experiment: Experiment, given: object) -> Place:
    """A place from the number or name of a unit, or from a list of those that cross."""
    return experiment.innermost(experiment.unit(key).number for key in listed(given))


def _place_or_none(experiment: Experiment, given: object) -> Place | None:
    if given is None:
        return None
    return _place(experiment, given)


def _started(experiment: Experiment, action: Action) -> Step:
    if action.value is None:
        return Step(experiment, "")
    if action.value == "" or experiment.columns:
        return Step(unit_steps.blank(experiment.columns), "Everything is cleared. Undo brings it back.")
    recipe = designs[action.choice(designs)]
    return Step(from_design(recipe), recipe.story)


def _loaded(current: Experiment, file: bytes) -> Step:
    loaded = saving.load(file)
    if not current.columns:
        return Step(replace(loaded, columns=()), "The saved design is loaded.")
    for unit in loaded.units:
        if not loaded.columns and unit.name in current.columns:
            # A design that was saved at the planning stage named the columns of its own field book.
            loaded = loaded.with_part(replace(unit, column=unit.name))
    absent = [name for name in unit_steps.used_columns(loaded) if name not in current.columns]
    if absent:
        raise ObsError(f"That design uses {listing(absent)}, and these data have no such column.")
    return Step(replace(loaded, columns=current.columns), "The saved design is loaded.")


def _taken(state: BuilderState, step: Step) -> BuilderState:
    if step.experiment == state.experiment:
        return state
    past = (*state.past[-_MOST_UNDONE:], state.experiment)
    return _arrived(state, step, past, ())


def _undo(state: BuilderState) -> BuilderState:
    if not state.past:
        raise ObsError("There is nothing to undo.")
    step = Step(state.past[-1], "The last step is undone.")
    return _arrived(state, step, state.past[:-1], (*state.future, state.experiment))


def _redo(state: BuilderState) -> BuilderState:
    if not state.future:
        raise ObsError("There is nothing to redo.")
    step = Step(state.future[-1], "The step is done again.")
    return _arrived(state, step, (*state.past, state.experiment), state.future[:-1])


def _arrived(
    state: BuilderState, step: Step, past: tuple[Experiment, ...], future: tuple[Experiment, ...]
) -> BuilderState:
    """The state with the step's experiment, and a sentence on what the step did."""
    outcome = Outcome(step.experiment, state.outcome.data)
    opened = None
    if state.opened in step.experiment.parts:
        opened = state.opened
    new = replace(state, outcome=outcome, past=past, future=future, opened=opened)
    new = replace(new, said=step.said, change=Change())
    if new.reading is None:
        return new

    subject = ""
    if step.subject is not None and outcome.names[step.subject] in outcome.design.treatment_factors:
        subject = outcome.design.own_term(outcome.names[step.subject])
        new = replace(new, chosen=("", subject))
    if not step.said or new.reading is None:
        # A change of name changes no test.
        return new
    sentences = [step.said, step_effect(state.reading, new.reading, subject)]
    if _moved_up(state.experiment, step):
        sentences.append(cost_of_larger_units(subject))
    return replace(new, said=" ".join(sentences).strip(), change=step_marks(state.reading, new.reading))


def _moved_up(before: Experiment, step: Step) -> bool:
    """Whether the step moved its treatment to larger units."""
    if step.subject not in before.parts:
        return False
    old = before.parts[step.subject]
    new = step.experiment.parts[step.subject]
    if not isinstance(old, Treatment) or not isinstance(new, Treatment):
        return False
    return step.experiment.with_holders(new.on) < before.with_holders(old.on)
