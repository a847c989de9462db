"""Choose a denominator, and build a quasi-F."""

from random import Random

from obswidgets.design.skeleton.denominators import sides
from obswidgets.design.spec import RESIDUAL
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.kinds.expectations import other_models
from obswidgets.exercises.practice.story import tell


def _testable(case: Case, quasi: bool) -> list[int]:
    """Lines whose test can be typed. Tests of treatments are asked for where there are any."""
    places = [
        place
        for place, line in enumerate(case.lines)
        if line.against
        and line.name in case.nameable
        and (list(line.against.values()) != [1]) == quasi
        and (case.is_plain(line) or not quasi)
        and all(case.is_plain(case.lines[i]) and w.denominator == 1 for i, w in line.against.items())
    ]
    return [place for place in places if case.lines[place].source != RESIDUAL] or places


def _part(case: Case, place: int, label: str, key: str, shown: str) -> Part:
    line = case.lines[place]
    mistakes = [
        (case.side(lines[place].against, typed=True), why)
        for lines, why in other_models(case)
        if lines[place].against not in ({}, line.against)
        and all(case.is_plain(case.lines[i]) for i in lines[place].against)
    ]
    bottom = case.terms.bottom
    last = [i for i, other in enumerate(case.lines) if other.name == bottom and case.is_plain(other)]
    if last and line.stratum != bottom and line.against != {last[0]: 1} and line.stratum in line.ems:
        why = (
            f"That is the error among {case.many(bottom)}, but this line compares whole "
            f"{case.many(line.stratum)}. Their variation would pass for an effect, and make false findings."
        )
        mistakes.insert(0, (case.name(bottom), why))
    usable = [x for x in case.lines if (x is line or case.is_plain(x)) and set(x.ems) <= set(case.terms.all)]
    ems = {case.name(x.name): {case.name(term): str(v) for term, v in x.ems.items()} for x in usable}
    return Part(label, "ratio", key, shown, tuple(mistakes), own=case.name(line.name), ems=ems)


def _expects(case: Case, place: int) -> str:
    return f"{case.side({place: 1})} expects {case.ems(case.lines[place].ems)}."


def ask_denominator(case: Case, draw: Random) -> Exercise | None:
    places = _testable(case, quasi=False)
    if not places:
        return None
    # One line for each denominator first, so that one answer does not serve for all.
    draw.shuffle(places)
    varied = list({next(iter(case.lines[place].against)): place for place in places}.values())
    asked = sorted(varied[:3])
    parts, solution = [], []
    for place in asked:
        line, (error,) = case.lines[place], case.lines[place].against
        key, shown = case.side(line.against, typed=True), case.label(case.lines[error])
        parts.append(_part(case, place, f"Test {case.label(line)} against", key, shown))
        solution.append(
            f"{_expects(case, place)} With no {case.name(line.name)} effect, that is "
            f"{case.ems(case.lines[error].ems)}, "
            f"which is what {case.side(line.against)} expects. So F = {case.side({place: 1})} / "
            f"{case.side(line.against)}, on {line.df} and {case.lines[error].df} df."
        )
    return Exercise(
        "denominator",
        "Choose the denominator",
        tell(case),
        f"Which mean square is the denominator of {'each' if len(asked) > 1 else 'this'} F test?",
        tuple(parts),
        (
            "Write out the line's expected mean square and strike out its own term. The denominator "
            "is the line "
            "that expects what is left.",
            " ".join(_expects(case, place) for place in asked),
        ),
        tuple(solution),
        case.glossary,
        case.table({}),
        "Type the name of a line in the table.",
    )


def ask_quasi(case: Case, draw: Random) -> Exercise | None:
    places = _testable(case, quasi=True)
    if not places:
        return None
    place = draw.choice(places)
    line, label = case.lines[place], case.label(case.lines[place])
    null = case.ems({term: value for term, value in line.ems.items() if term != line.own})
    top, bottom = sides(case.lines, place, "sum")
    key = f"({case.side(top, typed=True)}) / ({case.side(bottom, typed=True)})"
    shown = f"({case.side(top)}) / ({case.side(bottom)})"
    added = [i for i, weight in line.against.items() if weight > 0]
    return Exercise(
        "quasi-f",
        "Build a quasi-F",
        tell(case),
        f"No single mean square can test {label}. Build a ratio of mean squares that does.",
        (_part(case, place, "F =", key, shown),),
        (
            f"With no {label} effect its line expects {null}. Add and subtract other lines until "
            "you have that.",
            f"Start with {case.side({i: line.against[i] for i in added})}, and see what it counts too often.",
        ),
        (
            f"With no {label} effect, {case.side({place: 1})} expects {null}, and no other line does.",
            " ".join(_expects(case, i) for i in line.against),
            f"So {case.side(line.against)} has that expectation, and the difference form is "
            f"F = {case.side({place: 1})} / ({case.side(line.against)}).",
            "A difference can be negative. Move what is subtracted to the top for the sum form, "
            f"F = {shown}. "
            "Either counts, and each side's df come from Satterthwaite's formula.",
        ),
        case.glossary,
        case.table({"E(MS)": {i: case.ems(other.ems) for i, other in enumerate(case.lines)}}),
        "Type names from the table, in a form such as (first + second) / (third + fourth).",
    )
