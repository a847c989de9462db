"""Which lines of a table have tests, and the p values of one of them in many trials."""

from collections.abc import Sequence
from dataclasses import replace

from obswidgets._typing import Floats
from obswidgets.analysis.inference.f_ratios import f_ratios
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.errors import ObsError


def tested_places(skeleton: Skeleton) -> list[int]:
    """The treatments' lines that have tests; in a design with no treatments, the units' lines."""
    wanted = skeleton.terms.treatments or skeleton.terms.units
    return [place for place, line in enumerate(skeleton.lines) if line.against and line.own in wanted]


def tested_terms(skeleton: Skeleton) -> list[str]:
    """The terms of `tested_places`, once each."""
    names = [str(skeleton.lines[place].own) for place in tested_places(skeleton)]
    return list(dict.fromkeys(names))


def no_tests(skeleton: Skeleton) -> ObsError:
    """Why `tested_places` is empty."""
    if skeleton.structure:
        return ObsError("No term of this design has a test, because no df are left for error. Replicate it.")
    return ObsError("No term has an exact test on this layout. Use the layout as it was planned.")


def line_names(skeleton: Skeleton) -> list[str]:
    """A distinct name for each line: its own, with its stratum where a term has lines in several."""
    plain = [line.name for line in skeleton.lines]
    names = []
    for line in skeleton.lines:
        if plain.count(line.name) > 1:
            names.append(f"{line.name} [{line.stratum}]")
        else:
            names.append(line.name)
    return names


def p_values(
    lines: Sequence[Line], place: int, ms: Floats, quasi: str = "sum", df: str = "satterthwaite"
) -> Floats:
    """One line's p value in each trial.

    The table is cut down to that line and its errors, so that the other lines' tests cost nothing.
    """
    tested = lines[place]
    used = [place, *tested.against]
    renumbered = {used.index(error): weight for error, weight in tested.against.items()}
    errors = [replace(lines[error], against={}) for error in tested.against]
    short_table = [replace(tested, against=renumbered), *errors]
    p: Floats = f_ratios(short_table, ms[used], quasi, df).p[0]
    return p
