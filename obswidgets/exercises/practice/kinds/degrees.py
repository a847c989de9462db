"""Fill in the degrees of freedom."""

import math
from random import Random
from typing import NamedTuple

from obswidgets.design.skeleton.lines import Line
from obswidgets.design.spec import RESIDUAL
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.glossary import glossary_of
from obswidgets.exercises.practice.mean_squares import Slip
from obswidgets.exercises.practice.story import tell

_MOST_BLANKS = 8


class _Count(NamedTuple):
    """How one line's df are counted, how they are miscounted, and the advice for any other wrong answer."""

    working: str
    slips: list[Slip]
    otherwise: str


def ask(case: Case, draw: Random) -> Exercise | None:
    blanks = _draw_blanks(case, draw)
    if not blanks:
        return None
    parts = []
    solution = []
    for place in blanks:
        line = case.lines[place]
        count = _count(case, line)
        mistakes = tuple((str(slip.value), slip.why) for slip in count.slips if slip.value != line.df)
        parts.append(Part(case.label(line), "count", str(line.df), str(line.df), mistakes, count.otherwise))
        solution.append(f"{case.label(line)}: {count.working} = {line.df}.")
    total = case.layout.plots
    solution.append(f"As a check, all the lines add to {total} − 1 = {total - 1}.")

    question = "Give the df of each line of the analysis of variance."
    table = [(case.label(line), str(line.df)) for place, line in enumerate(case.lines) if place not in blanks]
    if table:
        question += " Some are done for you."
        table.insert(0, ("source", "df"))
    strata = "; ".join(f"{case.many(stratum.name)}, {stratum.df}" for stratum in case.skeleton.strata)
    return Exercise(
        kind="df",
        title="Fill in the degrees of freedom",
        story=tell(case),
        question=question,
        parts=tuple(parts),
        hints=(
            "Count each kind of unit in the whole experiment. Its stratum has that count less 1, less the df "
            "of the strata above it. The error is what the stratum's treatments leave over.",
            f"The strata have these df in all: {strata}.",
        ),
        solution=tuple(solution),
        glossary=glossary_of(case),
        table=tuple(table),
        advice="Arithmetic counts too, such as (5 - 1) * 3.",
    )


def _draw_blanks(case: Case, draw: Random) -> list[int]:
    """The lines to ask for: the errors, and as many treatments as there is room for."""
    errors = [place for place, line in enumerate(case.lines) if line.source == RESIDUAL]
    errors = errors[-_MOST_BLANKS:]
    # The df of a term that is split over strata come from ranks, not from counting, so they are given.
    countable = [place for place, line in enumerate(case.lines) if _is_whole(case, line)]
    room = _MOST_BLANKS - len(errors)
    return sorted(errors + draw.sample(countable, min(len(countable), room)))


def _margins(case: Case, term: str) -> dict[str, int]:
    """The df of the other treatment terms that a term's cells hold."""
    cells = case.terms.treatments[term]
    margins: dict[str, int] = {}
    for line in case.lines:
        other = case.terms.treatments.get(line.source)
        if other and line.source != term and case.layout.refines(cells, other):
            margins[line.source] = margins.get(line.source, 0) + line.df
    return margins


def _is_whole(case: Case, line: Line) -> bool:
    """Whether the line is a treatment term with all the df that counting gives it."""
    cells = case.terms.treatments.get(line.source)
    if not cells or not case.can_name(line):
        return False
    return line.df == cells.count - 1 - sum(_margins(case, line.source).values())


def _count(case: Case, line: Line) -> _Count:
    if line.source == RESIDUAL:
        return _count_error(case, line)
    cells = case.terms.treatments[line.source].count
    margins = _margins(case, line.source)
    if margins:
        return _count_interaction(case, line, cells, margins)
    slip = Slip(
        cells, "That counts the levels. Their deviations from the mean add to zero, which costs one df."
    )
    return _Count(f"{cells} − 1", [slip], "A main effect has one df fewer than it has levels.")


def _count_interaction(case: Case, line: Line, cells: int, margins: dict[str, int]) -> _Count:
    levels = [int(case.layout.counts[factor]) for factor in case.design.terms[line.source]]
    main_effect_df = [count - 1 for count in levels]
    slips = [
        Slip(
            cells, "That counts the combinations, and some of their df belong to the mean and to other lines."
        ),
        Slip(
            cells - 1,
            "Those are all the df among the combinations. The terms within this one take theirs first.",
        ),
    ]
    if math.prod(main_effect_df) == line.df:
        slips.append(Slip(sum(main_effect_df), "That adds the df of the main effects. Multiply them."))
        product = "".join(f"({count} − 1)" for count in levels)
        return _Count(product, slips, "An interaction multiplies the df of its factors.")
    slips.append(Slip(math.prod(main_effect_df), "That treats the factors as crossed, but they are not."))
    steps = [f"{cells} combinations", "1 for the mean"]
    steps += [f"{df} for {case.name(term)}" for term, df in margins.items()]
    otherwise = "Count the combinations, and take away the mean and the terms within this one."
    return _Count(" − ".join(steps), slips, otherwise)


def _count_error(case: Case, line: Line) -> _Count:
    units = case.units[line.stratum].partition
    many = case.many(line.stratum)
    above = []
    for stratum in case.skeleton.strata:
        if stratum.name != line.stratum and case.layout.refines(units, stratum.partition):
            above.append(stratum)
    treatments = [other for other in case.lines if other.stratum == line.stratum and other is not line]

    steps = [f"{units.count} {many}", "1 for the mean"]
    steps += [f"{stratum.df} for the stratum of {case.many(stratum.name)}" for stratum in above]
    steps += [f"{other.df} for {case.name(other.source)}" for other in treatments]

    whole_stratum = line.df + sum(other.df for other in treatments)
    with_larger_units = line.df + sum(stratum.df for stratum in above)
    all_errors = sum(other.df for other in case.lines if other.source == RESIDUAL)
    slips = [
        Slip(units.count, f"That counts the {many}. The mean, at least, takes a df from them."),
        Slip(units.count - 1, f"Those are all the df among {many}. Other lines take their share first."),
        Slip(
            whole_stratum,
            "That is the whole stratum. The treatments that are compared in it take their df first.",
        ),
        Slip(with_larger_units, f"That forgets the larger units, which take some of the df among {many}."),
        Slip(all_errors, "That pools all the errors into one. Each kind of unit has its own."),
    ]
    if above:
        slips.append(Slip(with_larger_units - above[0].df, "That forgets one of the larger units."))
    return _Count(" − ".join(steps), slips, f"Start from the number of {many} in the whole experiment.")
