"""Complete an expected mean square."""

from collections.abc import Iterator
from fractions import Fraction
from random import Random

from obswidgets.design.skeleton.lines import Line
from obswidgets.errors import listing
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part, subscript
from obswidgets.exercises.practice.story import tell


def other_models(case: Case) -> Iterator[tuple[list[Line], str]]:
    """The lines of the models that a student may have had in mind, and what to say of each."""
    if case.mixed:
        other = "unrestricted" if case.design.restricted else "restricted"
        why = f"That would be right in the {other} mixed model, but the story asks for the other."
        yield case.other_mixed_model, why
    for factor in case.design.treatment_factors:
        if factor in case.design.random:
            lines = case.variant(random=[name for name in case.design.random if name != factor])
            many = case.cast.factors[factor].many
            if lines:
                yield (
                    lines,
                    f"That treats the {many} as fixed. They are a sample, so their interactions are random.",
                )


def _is_countable(case: Case, line: Line) -> bool:
    """Whether each coefficient is the size of its term's groups, as it is in an orthogonal design."""
    groups = case.terms.all
    return all(
        t in case.nameable and v == Fraction(groups[t].plots, groups[t].count) for t, v in line.ems.items()
    )


def _reason(case: Case, line: Line, term: str) -> str:
    """Why a term is in a line's expectation, or is not."""
    name, label, terms = case.name(term), case.label(line), case.terms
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
        return f"{name} is fixed, and its effects cancel from the comparisons of the line {label}."
    if case.mixed and term in case.other_mixed_model[case.lines.index(line)].ems:
        over = listing(case.cast.factors[f].name for f in terms.restrictions(term))
        return (
            f"In the restricted model the {name} effects add to zero over {over}, so they cancel "
            "from this line."
        )
    return f"Each {name} effect falls equally on both sides of every comparison in this line, so it cancels."


def ask(case: Case, draw: Random) -> Exercise | None:
    places = [i for i, line in enumerate(case.lines) if _is_countable(case, line) and len(line.ems) > 1]
    if not places:
        return None
    place = draw.choices(places, [min(len(case.lines[i].ems) - 1, 4) ** 2 for i in places])[0]
    line, groups = case.lines[place], case.terms.all
    reasons = {term: _reason(case, line, term) for term in (*case.units, *case.terms.treatments)}
    mistakes = [
        (case.typed_ems(lines[place].ems), why)
        for lines, why in other_models(case)
        if lines[place].ems != line.ems and set(lines[place].ems) <= case.nameable
    ]
    order = [term for term in case.skeleton.notation.order if term in line.ems]
    steps = [
        f"{case.ems({term: line.ems[term]})}: {reasons[term]}"
        + (
            f" Its {groups[term].count} effects are shared by {case.layout.plots} observations, "
            f"{line.ems[term]} to each."
            if line.ems[term] != 1
            else ""
        )
        for term in order
    ]
    wanted, bottom = f"E(MS{subscript(case.label(line))})", case.name(case.terms.bottom)
    some = case.name(draw.choice([term for term in groups if term != case.terms.bottom]))
    part = Part(
        f"{wanted} =",
        "ems",
        case.typed_ems(line.ems),
        case.ems(line.ems),
        tuple(mistakes),
        reasons={case.name(term): why for term, why in reasons.items()},
    )
    return Exercise(
        "ems",
        "Complete the expected mean square",
        tell(case),
        f"Write out the expected mean square of the line “{case.label(line)}”. σ² is the variance among "
        f"{case.many(case.terms.bottom)}. Any other random term has its own σ², and a fixed term has φ, its "
        "sum of squared effects over its df.",
        (part,),
        (
            "A line expects its own term, and every random term whose effects do not cancel from its "
            "comparisons. Each coefficient is the number of observations that share one effect of that term.",
            f"The terms are {listing(map(case.symbol, order), 40)}. There are {case.layout.plots} "
            "observations.",
        ),
        (*steps, f"So {wanted} = {case.ems(line.ems)}."),
        case.glossary,
        case.table({}),
        f"Type numbers and names, with no need for symbols: “{bottom} + 100 {some}” shows the form.",
    )
