"""Choose a denominator, and build a quasi-F."""

from random import Random

from obswidgets.design.skeleton.denominators import sides
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.spec import RESIDUAL
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.kinds.expectations import other_models
from obswidgets.exercises.practice.story import tell

_MOST_ASKED = 3


def _can_be_typed(case: Case, line: Line, quasi: bool) -> bool:
    """Whether the line has a test of this kind that an answer can spell out."""
    if not line.against or line.name not in case.nameable:
        return False
    is_quasi = list(line.against.values()) != [1]
    if is_quasi != quasi:
        return False
    # A quasi-F names its numerator too.
    if quasi and not case.can_name(line):
        return False
    has_whole_weights = all(weight.denominator == 1 for weight in line.against.values())
    return has_whole_weights and all(case.can_name(case.lines[place]) for place in line.against)


def _testable(case: Case, quasi: bool) -> list[int]:
    """Lines whose test can be typed. Tests of treatments are asked for where there are any."""
    places = [place for place, line in enumerate(case.lines) if _can_be_typed(case, line, quasi)]
    treatments = [place for place in places if case.lines[place].source != RESIDUAL]
    return treatments or places


def _is_pseudoreplication(case: Case, line: Line) -> bool:
    """Whether testing against the bottom error would ignore the larger units that the line compares."""
    bottom = case.terms.bottom
    if line.stratum == bottom or line.stratum not in line.ems:
        return False
    for place, other in enumerate(case.lines):
        if other.name == bottom and case.can_name(other):
            return line.against != {place: 1}
    return False


def _mistakes(case: Case, place: int) -> tuple[tuple[str, str], ...]:
    line = case.lines[place]
    bottom = case.terms.bottom
    mistakes = []
    if _is_pseudoreplication(case, line):
        why = (
            f"That is the error among {case.many(bottom)}, but this line compares whole "
            f"{case.many(line.stratum)}. Their variation would pass for an effect, and make false findings."
        )
        mistakes.append((case.name(bottom), why))
    for model in other_models(case):
        against = model.lines[place].against
        differs = against not in ({}, line.against)
        if differs and all(case.can_name(case.lines[error]) for error in against):
            mistakes.append((case.typed_side(against), model.why))
    return tuple(mistakes)


def _usable_lines(case: Case, tested: Line) -> dict[str, dict[str, str]]:
    """The expectation of each line that an answer may use, as marking needs it."""
    usable = {}
    for line in case.lines:
        is_named = line is tested or case.can_name(line)
        if is_named and set(line.ems) <= set(case.terms.all):
            usable[case.name(line.name)] = {case.name(term): str(value) for term, value in line.ems.items()}
    return usable


def _part(case: Case, place: int, label: str, key: str, shown: str) -> Part:
    line = case.lines[place]
    mistakes = _mistakes(case, place)
    return Part(label, "ratio", key, shown, mistakes, own=case.name(line.name), ems=_usable_lines(case, line))


def ask_denominator(case: Case, draw: Random) -> Exercise | None:
    places = _testable(case, quasi=False)
    if not places:
        return None
    # One line for each denominator, so that one answer does not serve for all.
    draw.shuffle(places)
    line_for_error = {}
    for place in places:
        (error,) = case.lines[place].against
        line_for_error[error] = place
    asked = sorted(list(line_for_error.values())[:_MOST_ASKED])

    parts = []
    solution = []
    for place in asked:
        line = case.lines[place]
        (error,) = line.against
        error_line = case.lines[error]
        label = f"Test {case.label(line)} against"
        parts.append(_part(case, place, label, case.typed_side(line.against), case.label(error_line)))
        solution.append(
            f"{case.expectations([place])} With no {case.name(line.name)} effect, that is "
            f"{case.ems(error_line.ems)}, which is what {case.ms(error)} expects. "
            f"So F = {case.ms(place)} / {case.ms(error)}, on {line.df} and {error_line.df} df."
        )
    which = "each" if len(asked) > 1 else "this"
    return Exercise(
        kind="denominator",
        title="Choose the denominator",
        story=tell(case),
        question=f"Which mean square is the denominator of {which} F test?",
        parts=tuple(parts),
        hints=(
            "Write out the line's expected mean square and strike out its own term. The denominator "
            "is the line that expects what is left.",
            case.expectations(asked),
        ),
        solution=tuple(solution),
        glossary=glossary_of(case),
        table=case.table({}),
        advice="Type the name of a line in the table.",
    )


def ask_quasi(case: Case, draw: Random) -> Exercise | None:
    places = _testable(case, quasi=True)
    if not places:
        return None
    place = draw.choice(places)
    line = case.lines[place]
    label = case.label(line)
    under_null = case.ems({term: value for term, value in line.ems.items() if term != line.own})
    difference = case.side(line.against)
    added = case.side({error: weight for error, weight in line.against.items() if weight > 0})
    numerator, denominator = sides(case.lines, place, "sum")
    key = f"({case.typed_side(numerator)}) / ({case.typed_side(denominator)})"
    sum_form = f"({case.side(numerator)}) / ({case.side(denominator)})"
    ems_column = {row: case.ems(other.ems) for row, other in enumerate(case.lines)}
    return Exercise(
        kind="quasi-f",
        title="Build a quasi-F",
        story=tell(case),
        question=f"No single mean square can test {label}. Build a ratio of mean squares that does.",
        parts=(_part(case, place, "F =", key, sum_form),),
        hints=(
            f"With no {label} effect its line expects {under_null}. Add and subtract other lines until "
            "you have that.",
            f"Start with {added}, and see what it counts too often.",
        ),
        solution=(
            f"With no {label} effect, {case.ms(place)} expects {under_null}, and no other line does.",
            case.expectations(line.against),
            f"So {difference} has that expectation, and the difference form is "
            f"F = {case.ms(place)} / ({difference}).",
            "A difference can be negative. Move what is subtracted to the top for the sum form, "
            f"F = {sum_form}. Either counts, and each side's df come from Satterthwaite's formula.",
        ),
        glossary=glossary_of(case),
        table=case.table({"E(MS)": ems_column}),
        advice="Type names from the table, in a form such as (first + second) / (third + fourth).",
    )
