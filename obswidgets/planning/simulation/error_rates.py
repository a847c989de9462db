"""How often tests reject a true null: the right ones, the usual wrong ones, and the approximate ones."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.formula import write
from obswidgets.design.skeleton.denominators import sides, write_side
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, listing
from obswidgets.planning.power.power import drawn_mean_squares
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.expectations import (
    Expectations,
    expectations,
    line_names,
    mean_squares,
    one_test,
    share,
)
from obswidgets.planning.simulation.truth import Truth

RIGHT = "the right test"


class Size(NamedTuple):
    term: str
    analysis: str
    rate: float
    mc_error: float
    exact: bool


class Approximation(NamedTuple):
    """`undefined` is the share of null trials whose denominator is negative, so that there is no test."""

    method: str
    ratio: str
    size: tuple[float, float]
    power: tuple[float, float]
    undefined: float


def tested_places(skeleton: Skeleton) -> list[int]:
    """The treatments' lines that have tests; in a design with no treatments, the units' lines."""
    wanted = skeleton.terms.treatments or skeleton.terms.units
    return [place for place, line in enumerate(skeleton.lines) if line.against and line.own in wanted]


def no_tests(skeleton: Skeleton) -> ObsError:
    """Why `tested_places` is empty."""
    if skeleton.structure:
        return ObsError("No term of this design has a test, because no df are left for error. Replicate it.")
    return ObsError("No term has an exact test on this layout. Use the layout as it was planned.")


def with_units(design: Design, names: Iterable[str]) -> Design:
    kept = {name: design.unit_terms[name] for name in names if name in design.unit_terms}
    return replace(
        design,
        units=write(kept.values()),
        fixed=[name for name in design.fixed if name in kept or name not in design.unit_terms],
        random=[name for name in design.random if name not in design.unit_terms],
    )


def mistaken_analyses(skeleton: Skeleton) -> dict[str, Skeleton]:
    """The same plots as the usual wrong designs see them."""
    terms, design, designs = skeleton.terms, skeleton.design, {}
    upper = {name: units for name, units in terms.units.items() if name != terms.bottom}
    treated = {line.stratum for line in skeleton.lines if line.source != RESIDUAL}
    if upper and terms.bottom not in treated:
        smallest = max(upper, key=lambda name: upper[name].count)
        designs["subsamples taken for replicates"] = with_units(design, (n for n in upper if n != smallest))
    if holding := [units for name, units in upper.items() if name in treated]:
        blocks = [name for name, units in upper.items() if not any(map(units.refines, holding))]
        designs["one pooled error"] = with_units(design, blocks)
    if random := [name for name in design.random if name not in design.unit_terms]:
        designs[f"{listing(random)} taken for fixed"] = replace(design, random=())
    if upper and terms.treatments and not designs:
        designs[f"{listing(upper)} ignored"] = with_units(design, ())
    found = {}
    for name, other in designs.items():
        try:
            found[name] = Skeleton(TermPartitions(skeleton.layout.under(other)), skeleton.quasi)
        except ObsError:  # Nobody can make a mistake that leaves no analysis.
            continue
    return found


def rejections(
    skeleton: Skeleton,
    mistakes: Mapping[str, Skeleton],
    y: Floats,
    names: Iterable[str],
    alpha: float = 0.05,
    df: str = "satterthwaite",
) -> list[Size]:
    """How often each analysis of y rejects these terms. A mistake that changes nothing is left out."""
    names, found = list(names), []
    seen: list[Floats] = []
    for analysis, other in {RIGHT: skeleton, **mistakes}.items():
        places = [place for place, line in enumerate(other.lines) if line.against and line.own in names]
        if not places:
            continue
        ms, labels = mean_squares(other, y), line_names(other)
        for place in places:
            line, first = other.lines[place], one_test(other.lines, place, ms[:, :20], other.quasi, df)
            if analysis == RIGHT or not any(np.allclose(first, known, equal_nan=True) for known in seen):
                seen.append(first)
                where = "" if labels[place] == line.name else f", in {line.stratum}"
                exact = analysis == RIGHT and len(line.against) == 1
                rejected = one_test(other.lines, place, ms, other.quasi, df) < alpha
                found.append(Size(str(line.own), analysis + where, *share(rejected), exact))
    return sorted(found, key=lambda size: names.index(size.term))


def true_sizes(
    skeleton: Skeleton,
    mistakes: Mapping[str, Skeleton],
    draws: Draws,
    truth: Truth,
    alpha: float = 0.05,
    df: str = "satterthwaite",
) -> list[Size]:
    """Each term is tested where its null holds: no fixed effects, and a random term with no variance."""
    names = list(dict.fromkeys(str(skeleton.lines[place].own) for place in tested_places(skeleton)))
    fixed, found = [name for name in names if name not in truth.variances], []
    for null in filter(None, [fixed, *([name] for name in names if name not in fixed)]):
        variances = {name: 0.0 if name in null else value for name, value in truth.variances.items()}
        found += rejections(skeleton, mistakes, draws.responses(Truth(variances)), null, alpha, df)
    return sorted(found, key=lambda size: names.index(size.term))


def quasi_places(skeleton: Skeleton) -> list[int]:
    """The lines with no exact test, treatments first."""
    places = [place for place, line in enumerate(skeleton.lines) if len(line.against) > 1]
    return sorted(places, key=lambda place: skeleton.lines[place].source == RESIDUAL)


def approximations(
    skeleton: Skeleton, truth: Truth, place: int, trials: int, seed: int, alpha: float = 0.05
) -> list[Approximation]:
    """Each way of making one line's quasi-F, on the same trials."""
    lines, own = skeleton.lines, skeleton.lines[place].own
    noise = expectations(skeleton, Truth({k: v for k, v in truth.variances.items() if k != own})).noise
    null, actual = (
        drawn_mean_squares(skeleton, expected, place, trials, seed)
        for expected in (Expectations(noise, 0 * noise), expectations(skeleton, truth))
    )
    found = []
    for method, quasi, df in (
        ("sum, Satterthwaite", "sum", "satterthwaite"),
        ("sum, Ames–Webster", "sum", "ames-webster"),
        ("difference, Satterthwaite", "difference", "satterthwaite"),
    ):
        p, power = (one_test(lines, place, ms, quasi, df) for ms in (null, actual))
        written = [write_side(lines, side) for side in sides(lines, place, quasi)]
        ratio = " / ".join(f"({side})" if " " in side else side for side in written)
        found.append(Approximation(method, ratio, share(p < alpha), share(power < alpha), np.isnan(p).mean()))
    return found
