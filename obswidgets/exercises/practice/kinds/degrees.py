"""Fill in the degrees of freedom."""

import math
from random import Random

from obswidgets.design.skeleton.lines import Line
from obswidgets.design.spec import RESIDUAL
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.exercise import Exercise, Part
from obswidgets.exercises.practice.story import tell

_MOST_BLANKS = 8


def ask(case: Case, draw: Random) -> Exercise | None:
    errors = [i for i, line in enumerate(case.lines) if line.source == RESIDUAL]
    # The df of a term that is split over strata come from ranks, not from counting, so they are given.
    counted = [i for i, line in enumerate(case.lines) if _is_whole(case, line)]
    blank = errors[-_MOST_BLANKS:]
    blank = sorted(blank + draw.sample(counted, min(len(counted), _MOST_BLANKS - len(blank))))
    if not blank:
        return None
    worked = [(_error if i in errors else _treatment)(case, case.lines[i]) for i in blank]
    parts = [
        Part(case.label(line), "count", str(line.df), str(line.df), tuple(_slips(slips, line.df)), otherwise)
        for line, (_, slips, otherwise) in zip((case.lines[i] for i in blank), worked, strict=True)
    ]
    given = [(case.label(line), str(line.df)) for i, line in enumerate(case.lines) if i not in blank]
    total = case.layout.plots
    return Exercise(
        "df",
        "Fill in the degrees of freedom",
        tell(case),
        "Give the df of each line of the analysis of variance."
        + (" Some are done for you." if given else ""),
        tuple(parts),
        (
            "Count each kind of unit in the whole experiment. Its stratum has that count less 1, "
            "less the df of "
            "the strata above it. The error is what the stratum's treatments leave over.",
            "The strata have these df in all: "
            + "; ".join(f"{case.many(stratum.name)}, {stratum.df}" for stratum in case.skeleton.strata)
            + ".",
        ),
        (*(words for words, _, _ in worked), f"As a check, all the lines add to {total} − 1 = {total - 1}."),
        case.glossary,
        (("source", "df"), *given) if given else (),
        "Arithmetic counts too, such as (5 - 1) * 3.",
    )


def _slips(slips: list[tuple[int, str]], right: int) -> list[tuple[str, str]]:
    return [(str(value), why) for value, why in slips if value != right]


def _margins(case: Case, term: str) -> dict[str, int]:
    """The df of the other treatment terms that a term's cells hold."""
    cells, found = case.terms.treatments[term], dict[str, int]()
    for line in case.lines:
        other = case.terms.treatments.get(line.source)
        if other and line.source != term and case.layout.refines(cells, other):
            found[line.source] = found.get(line.source, 0) + line.df
    return found


def _is_whole(case: Case, line: Line) -> bool:
    cells = case.terms.treatments.get(line.source)
    if not cells or not case.is_plain(line):
        return False
    return line.df == cells.count - 1 - sum(_margins(case, line.source).values())


def _treatment(case: Case, line: Line) -> tuple[str, list[tuple[int, str]], str]:
    cells, margins, name = (
        case.terms.treatments[line.source].count,
        _margins(case, line.source),
        case.label(line),
    )
    counts = [int(case.layout.counts[factor]) for factor in case.design.terms[line.source]]
    slips = [
        (cells, "That counts the levels. Their deviations from the mean add to zero, which costs one df.")
    ]
    if not margins:
        return (
            f"{name}: {cells} − 1 = {line.df}.",
            slips,
            "A main effect has one df fewer than it has levels.",
        )
    slips = [
        (cells, "That counts the combinations, and some of their df belong to the mean and to other lines."),
        (
            cells - 1,
            "Those are all the df among the combinations. The terms within this one take theirs first.",
        ),
    ]
    if math.prod(count - 1 for count in counts) == line.df:
        slips.append(
            (sum(count - 1 for count in counts), "That adds the df of the main effects. Multiply them.")
        )
        product = "".join(f"({count} − 1)" for count in counts)
        return f"{name}: {product} = {line.df}.", slips, "An interaction multiplies the df of its factors."
    slips.append(
        (math.prod(count - 1 for count in counts), "That treats the factors as crossed, but they are not.")
    )
    less = " − ".join(f"{df} for {case.name(term)}" for term, df in margins.items())
    words = f"{name}: {cells} combinations − 1 for the mean − {less} = {line.df}."
    return words, slips, "Count the combinations, and take away the mean and the terms within this one."


def _error(case: Case, line: Line) -> tuple[str, list[tuple[int, str]], str]:
    units, many = case.units[line.stratum].partition, case.many(line.stratum)
    above = [
        s for s in case.skeleton.strata if s.name != line.stratum and case.layout.refines(units, s.partition)
    ]
    upper = sum(stratum.df for stratum in above)
    held = [other for other in case.lines if other.stratum == line.stratum and other is not line]
    taken = sum(other.df for other in held)
    less = ["1 for the mean"]
    less += [f"{stratum.df} for the stratum of {case.many(stratum.name)}" for stratum in above]
    less += [f"{other.df} for {case.name(other.source)}" for other in held]
    pooled = sum(other.df for other in case.lines if other.source == RESIDUAL)
    slips = [
        (units.count, f"That counts the {many}. The mean, at least, takes a df from them."),
        (units.count - 1, f"Those are all the df among {many}. Other lines take their share first."),
        (
            line.df + taken,
            "That is the whole stratum. The treatments that are compared in it take their df first.",
        ),
        (line.df + upper, f"That forgets the larger units, which take some of the df among {many}."),
        (pooled, "That pools all the errors into one. Each kind of unit has its own."),
    ]
    if above:
        slips.append(
            (line.df + upper - sum(s.df for s in above[:1]), "That forgets one of the larger units.")
        )
    words = f"{case.label(line)}: {units.count} {many} − {' − '.join(less)} = {line.df}."
    return words, slips, f"Start from the number of {many} in the whole experiment."
