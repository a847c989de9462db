"""Drawing exercises: a design, its sizes, a setting and a question, all from one seed."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import Any, TypeAlias

import pandas as pd

from obswidgets import limits
from obswidgets.design.catalogue.entries import designs, resolve_design, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout import damage
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, listing, require_choice
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.cast import cast_in, plain_cast, read_units
from obswidgets.exercises.practice.exercise import Exercise
from obswidgets.exercises.practice.kinds import KINDS
from obswidgets.exercises.practice.settings import settings

PLAIN = "plain"
_TRIES = 40
_NEEDS = {
    "unit": "a treatment that is applied to units",
    "df": "a line whose df can be counted",
    "ems": "a line that expects more than the bottom error",
    "denominator": "a line with an exact F test",
    "quasi-f": "a line with no exact test, which random factors bring about",
    "components": "two or more random terms",
    "standard-error": "a fixed treatment factor in an orthogonal design",
}

Source = Design | Recipe | str
Levels: TypeAlias = Mapping[str, int] | pd.DataFrame | None


@dataclass(frozen=True, eq=False)
class Request:
    """What a teacher has settled. Whatever is left open is drawn afresh for each exercise."""

    sources: tuple[Design | Recipe, ...]
    levels: Levels = None
    replicates: int | None = None
    setting: str | None = None


def make_request(
    design: Source | Sequence[Source] | None = None,
    levels: Levels = None,
    replicates: int | None = None,
    setting: str | None = None,
) -> Request:
    given: list[Any] = (
        list(designs) if design is None else list(design) if isinstance(design, list | tuple) else [design]
    )
    if not given:
        raise ObsError("The list of designs is empty. Name one, or leave it out for a mix of all.")
    if len(given) > 1 and levels is not None:
        raise ObsError("Levels belong to one design. Name a single design, or leave the levels out.")
    if levels is not None and not isinstance(levels, Mapping | pd.DataFrame):
        raise ObsError("Give the levels as counts, such as {'block': 6, 'variety': 3}, or as a DataFrame.")
    for source in given:
        resolve_design(source)
    if setting is not None:
        require_choice("setting", setting, [*settings(), PLAIN])
    return Request(tuple(designs[s] if isinstance(s, str) else s for s in given), levels, replicates, setting)


def _layout(request: Request, source: Design | Recipe, draw: Random) -> Layout:
    levels, replicates = request.levels, request.replicates
    if isinstance(levels, pd.DataFrame):
        return resolve_layout(source, levels, replicates)
    given = dict(levels or {})
    if isinstance(source, Design):
        counts = {
            f: draw.randint(3, 5) if f in source.unit_factors else draw.randint(2, 4) for f in source.factors
        }
        if len(counts) > 5:
            counts = dict.fromkeys(counts, 2)
        # With no units named, only replicates can give an error.
        open_ = replicates is None and not source.units and not given
        return resolve_layout(source, counts | given, draw.randint(2, 4) if open_ else replicates)
    if replicates is None and source.replicates > 1:
        replicates = draw.randint(2, 5)
    for _ in range(_TRIES if source.build else 1):
        counts = {
            name: draw.randint(max(2, n - 2), max(4, min(n + 1, 9))) if n <= 10 else n
            for name, n in source.levels.items()
        }
        try:
            layout = resolve_layout(source, counts | given, replicates)
        except ObsError:
            continue  # A construction exists only for some sizes.
        if not source.build or layout.plots <= 120:
            return layout
    return resolve_layout(source, given, replicates)


def _with_random(layout: Layout, recipe: Recipe, draw: Random) -> Layout:
    """A catalogue design with some of its factors made random, under either mixed model."""
    design = layout.design
    free = [f for f in design.treatment_factors if f not in recipe.observed and not design.is_random(f)]
    if not free or recipe.build:
        return layout
    chosen = draw.sample(free, draw.randint(1, min(2, len(free))))
    return layout.under(replace(design, random=[*design.random, *chosen], restricted=draw.random() < 0.3))


def draw_case(request: Request, kind: str, draw: Random, insist: bool = False) -> Case | None:
    """A case in a setting that suits it. If none does, None, or with `insist` the design in its own names."""
    source = draw.choice(request.sources)
    layout = _layout(request, source, draw)
    if isinstance(source, Recipe) and (
        kind == "quasi-f" or (kind in ("ems", "denominator") and draw.random() < 0.35)
    ):
        layout = _with_random(layout, source, draw)
    terms = TermPartitions(layout)
    if not terms.structure:
        raise ObsError(
            f"An exercise needs an orthogonal block structure, but {damage.why_not_orthogonal(terms)}. "
            "Pass the layout as it was planned, and keep fixed any treatment that is in incomplete blocks."
        )
    units = read_units(terms)
    # A design in the teacher's own words keeps them. Letters and the catalogue's names are placeholders.
    lettered = isinstance(source, Recipe) or all(
        len(f) == 1 for f in source.treatment_factors or source.factors
    )
    names = [request.setting] if request.setting else list(settings()) if lettered else [PLAIN]
    observed = source.observed if isinstance(source, Recipe) else ()
    for name in draw.sample(names, len(names)):
        cast = (
            plain_cast(terms, units)
            if name == PLAIN
            else cast_in(settings()[name], terms, units, observed, draw)
        )
        if cast:
            return Case(Skeleton(terms), units, cast)
    return Case(Skeleton(terms), units, plain_cast(terms, units)) if insist and not request.setting else None


def draw_exercise(
    request: Request, kind: str, draw: Random, seen: Collection[object] = ()
) -> Exercise | None:
    """An exercise of this kind, if the request allows one: a new one if it can be found."""
    repeated, misses = None, 0
    # A teacher's own design, or a built one, changes little from draw to draw and may be slow to analyse.
    patience = sum(20 if isinstance(source, Recipe) and not source.build else 4 for source in request.sources)
    for attempt in range(_TRIES * 2):
        case = draw_case(request, kind, draw, insist=attempt >= _TRIES // 2)
        exercise = KINDS[kind](case, draw) if case else None
        if exercise and fingerprint(exercise) not in seen:
            return exercise
        repeated, misses = repeated or exercise, misses + bool(case)
        if misses >= patience:
            break
    return repeated


def fingerprint(exercise: Exercise) -> object:
    return exercise.story, exercise.question, exercise.table, tuple(part.label for part in exercise.parts)


def require_whole(what: str, value: object, least: int, most: int | None = None) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        raise ObsError(f"{what} is {value!r}. Give a whole number, {least} or more.")
    if most:
        limits.require_within(int(value), most, what.removeprefix("The number of "), "Ask for fewer.")
    return int(value)


def draw_exercises(
    request: Request, kinds: Iterable[str] | str | None, count: int | None, seed: int | str
) -> tuple[Exercise, ...]:
    """`count` exercises that take the kinds in turn; by default one of each kind that the designs allow."""
    named = [kinds] if isinstance(kinds, str) or not isinstance(kinds, Iterable | None) else kinds
    wanted = (
        list(KINDS) if named is None else [kind.lower() if isinstance(kind, str) else kind for kind in named]
    )
    for kind in wanted:
        require_choice("kinds", kind, KINDS)
    if not wanted:
        raise ObsError(f"The list of kinds is empty. Choose from {listing(KINDS)}.")
    if count is not None:
        count = require_whole("The number of exercises", count, 1, limits.EXERCISES)
    draw, found = Random(f"quiz {seed}"), list[Exercise]()
    while wanted and len(found) < (count or len(wanted)):
        kind = wanted[len(found) % len(wanted)]
        if exercise := draw_exercise(request, kind, draw, set(map(fingerprint, found))):
            found.append(exercise)
        elif kinds is None:
            wanted.remove(kind)
        else:
            raise ObsError(
                _nothing(request, f"No exercise of the kind {kind!r} can be made: it needs {_NEEDS[kind]}.")
            )
    if not found:
        raise ObsError(_nothing(request, "No exercise can be made."))
    return tuple(found)


def _nothing(request: Request, cause: str) -> str:
    if request.setting in settings():
        return f"{cause} The setting {request.setting!r} may not suit the design. Leave the setting out."
    return f"{cause} Choose another kind, or another design."
