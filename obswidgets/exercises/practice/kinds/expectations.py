"""Complete an expected mean square."""

from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from random import Random
from typing import NamedTuple

from obswidgets.design.skeleton.lines import Line
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.story import tell

# A longer expectation is asked for more often, up to so many terms besides the bottom error.
_MOST_TERMS_FAVOURED = 4
_MOST_TERMS_LISTED = 40


class OtherModel(NamedTuple):
    """The lines of a model that a student may have had in mind, and what to say of it."""

    lines: list[Line]
    why: str


def other_models(case: Case) -> Iterator[OtherModel]:
    design = case.design
    if case.mixed_models_differ:
        other = "unrestricted" if design.restricted else "restricted"
        why = f"That would be right in the {other} mixed model, but the story asks for the other."
        yield OtherModel(case.other_mixed_model, why)
    for factor in design.treatment_factors:
        if factor not in design.random:
            continue
        still_random = [name for name in design.random if name != factor]
        lines = case.lines_under(replace(design, random=still_random))
        if lines:
            many = case.cast.factors[factor].many
            why = f"That treats the {many} as fixed. They are a sample, so their interactions are random."
            yield OtherModel(lines, why)


def _is_countable(case: Case, line: Line) -> bool:
    """Whether each coefficient is the size of its term's groups, as it is in an orthogonal design."""
    for term, coefficient in line.ems.items():
        if term not in case.nameable:
            return False
        groups = case.terms.all[term]
        if coefficient != Fraction(groups.plots, groups.count):
            return False
    return True


def _reason(case: Case, line: Line, term: str) -> str:
    """Why a term is in a line's expectation, or is not."""
    name = case.name(term)
    terms = case.terms
    if term not in terms.all:
        return f"The {case.many(term)} have no variance of their own here."
    if term in line.ems:
        if term == terms.bottom:
            return f"Every {name} has its own error, which enters every line."
        if term == line.own:
            return "A line expects its own term."
        if term in case.units:
            return f"This line compares different {case.many(term)}, so their variation enters it."
        return f"The {name} effects do not cancel from the comparisons that this line makes."
    if term in terms.fixed:
        return f"{name} is fixed, and its effects cancel from the comparisons of the line {case.label(line)}."
    if case.mixed_models_differ and term in case.other_mixed_model[case.lines.index(line)].ems:
        over = listing(case.cast.factors[factor].name for factor in terms.restrictions(term))
        return (
            f"In the restricted model the {name} effects add to zero over {over}, so they cancel "
            "from this line."
        )
    return f"Each {name} effect falls equally on both sides of every comparison in this line, so it cancels."


def _step(case: Case, line: Line, term: str) -> str:
    """The part of the solution that accounts for one term and its coefficient."""
    coefficient = line.ems[term]
    step = f"{case.ems({term: coefficient})}: {_reason(case, line, term)}"
    if coefficient != 1:
        effects = case.terms.all[term].count
        step += (
            f" Its {effects} effects are shared by {case.layout.plots} observations, {coefficient} to each."
        )
    return step


def _part(case: Case, place: int) -> Part:
    line = case.lines[place]
    mistakes = []
    for model in other_models(case):
        other_ems = model.lines[place].ems
        if other_ems != line.ems and set(other_ems) <= case.nameable:
            mistakes.append((case.typed_ems(other_ems), model.why))
    terms = [*case.units, *case.terms.treatments]
    return Part(
        label=f"E({case.ms(place)}) =",
        form="ems",
        key=case.typed_ems(line.ems),
        shown=case.ems(line.ems),
        mistakes=tuple(mistakes),
        reasons={case.name(term): _reason(case, line, term) for term in terms},
    )


def ask(case: Case, draw: Random) -> Exercise | None:
    places = [
        place for place, line in enumerate(case.lines) if _is_countable(case, line) and len(line.ems) > 1
    ]
    if not places:
        return None
    upper_terms = [len(case.lines[place].ems) - 1 for place in places]
    chances = [min(count, _MOST_TERMS_FAVOURED) ** 2 for count in upper_terms]
    (place,) = draw.choices(places, chances)
    line = case.lines[place]
    bottom = case.terms.bottom
    terms = case.in_ems_order(line.ems)
    symbols = listing(map(case.symbol, terms), _MOST_TERMS_LISTED)
    steps = [_step(case, line, term) for term in terms]
    any_term = draw.choice([term for term in case.terms.all if term != bottom])
    example = f"{case.name(bottom)} + 100 {case.name(any_term)}"
    return Exercise(
        kind="ems",
        title="Complete the expected mean square",
        story=tell(case),
        question=f"Write out the expected mean square of the line “{case.label(line)}”. σ² is the variance "
        f"among {case.many(bottom)}. Any other random term has its own σ², and a fixed term has φ, its "
        "sum of squared effects over its df.",
        parts=(_part(case, place),),
        hints=(
            "A line expects its own term, and every random term whose effects do not cancel from its "
            "comparisons. Each coefficient is the number of observations that share one effect of that term.",
            f"The terms are {symbols}. There are {case.layout.plots} observations.",
        ),
        solution=(*steps, f"So E({case.ms(place)}) = {case.ems(line.ems)}."),
        glossary=glossary_of(case),
        table=case.table({}),
        advice=f"Type numbers and names, with no need for symbols: “{example}” shows the form.",
    )
