"""Drawing exercises: a design, its sizes, a setting and a question, all from one seed."""

import numbers
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random
from typing import TypeAlias, cast

import pandas as pd

from obswidgets import limits
from obswidgets.design.catalogue.lookup import designs, resolve_design
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout import damage
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, listing, require_choice
from obswidgets.exercises.practice import syllabus
from obswidgets.exercises.practice.case import Case
from obswidgets.exercises.practice.cast import cast_in, plain_cast
from obswidgets.exercises.practice.exercise import Exercise, fingerprint
from obswidgets.exercises.practice.kinds import ALL_KINDS, JUDGEMENTS, KINDS
from obswidgets.exercises.practice.layouts import Levels, draw_layout, with_random_factors
from obswidgets.exercises.practice.plausible import is_plausible
from obswidgets.exercises.practice.settings import settings
from obswidgets.exercises.practice.structure import read_units

PLAIN = "plain"
# The most cases that are drawn for one exercise, and how many of them hold out for a setting that suits.
_MOST_DRAWS = 80
_DRAWS_FOR_A_SETTING = 20
# So many hold out for an experiment that someone would run. A teacher's own sizes may allow none.
_DRAWS_FOR_PLAUSIBLE = 40
# The most exercises that are drawn in search of a good seed. They take about a second.
_EXERCISES_FOR_A_SEED = 100
# How many cases may give no new exercise, for each design. A teacher's own design, or a constructed one,
# changes little from draw to draw and may be slow to analyse.
_PATIENCE_IF_VARIED = 20
_PATIENCE_IF_RIGID = 4
# How often a question on expectations or denominators makes some of a catalogue design's factors random.
_CHANCE_OF_RANDOM = 0.35
# The same, where the question is whether they are.
_CHANCE_OF_A_DECISION = 0.7
_NEEDS = {
    "unit": "a treatment that is applied to units",
    "df": "a line whose df can be counted",
    "ems": "a line that expects more than the bottom error",
    "denominator": "a line with an exact F test",
    "quasi-f": "a line with no exact test, which random factors bring about",
    "components": "two or more random terms",
    "standard-error": "a fixed treatment factor in an orthogonal design",
    "design": "a complete layout of crossed treatments, with no sites or times",
    "fixed-random": "a treatment factor",
    "fault": "fixed treatments that all have exact F tests, on 4 or more error df",
    "conclusion": "one or two fixed treatment factors with exact F tests, on 4 or more error df",
}

Source: TypeAlias = Design | Recipe | str


@dataclass(frozen=True, eq=False)
class Request:
    """What a teacher has settled. Whatever is left open is drawn afresh for each exercise."""

    sources: tuple[Design | Recipe, ...]
    levels: Levels = None
    replicates: int | None = None
    setting: str | None = None
    lessons: tuple[str, ...] | None = None

    @property
    def leaves_sizes_open(self) -> bool:
        """Whether the designs are the catalogue's, with every size left to be drawn."""
        are_named = all(isinstance(source, Recipe) for source in self.sources)
        return are_named and self.levels is None and self.replicates is None


def make_request(
    design: Source | Sequence[Source] | None = None,
    levels: Levels = None,
    replicates: int | None = None,
    setting: str | None = None,
    lessons: object = None,
) -> Request:
    """A request from the arguments of `ow.quiz`, which it checks."""
    done = None
    if lessons is not None:
        done = syllabus.read_lessons(lessons)
        if design is None:
            design = syllabus.designs_taught(done)
    given = _listed(design)
    if not given:
        raise ObsError("The list of designs is empty. Name one, or leave it out for a mix of all.")
    if len(given) > 1 and levels is not None:
        raise ObsError("Levels belong to one design. Name a single design, or leave the levels out.")
    if levels is not None and not isinstance(levels, Mapping | pd.DataFrame):
        raise ObsError("Give the levels as counts, such as {'block': 6, 'variety': 3}, or as a DataFrame.")
    for source in given:
        refuse_numeric_terms(resolve_design(source), "An exercise")
    if setting is not None:
        require_choice("setting", setting, [*settings(), PLAIN])
    sources = tuple(_looked_up(source) for source in given)
    return Request(sources, levels, replicates, setting, done)


def _listed(design: Source | Sequence[Source] | None) -> list[Source]:
    if design is None:
        return list(designs)
    if isinstance(design, list | tuple):
        return list(design)
    return [cast(Source, design)]


def _looked_up(source: Source) -> Design | Recipe:
    if isinstance(source, str):
        return designs[source]
    return source


def draw_case(request: Request, kind: str, draw: Random, insist: bool = False) -> Case | None:
    """A case in a setting that suits it. If none does, None, or with `insist` the design in its own names."""
    source = draw.choice(request.sources)
    layout = draw_layout(source, request.levels, request.replicates, draw)
    observed: Collection[str] = layout.design.not_randomized
    if isinstance(source, Recipe):
        observed = source.observed
        if _wants_random_factors(request, kind, draw):
            layout = with_random_factors(layout, source, draw)
    terms = TermPartitions(layout)
    if not terms.structure:
        raise ObsError(
            f"An exercise needs an orthogonal block structure, but {damage.why_not_orthogonal(terms)}. "
            "Pass the layout as it was planned, and keep fixed any treatment that is in incomplete blocks."
        )
    units = read_units(terms)
    names = _settings_to_try(request, source)
    for name in draw.sample(names, len(names)):
        if name == PLAIN:
            return Case(Skeleton(terms), units, plain_cast(terms, units))
        words = cast_in(settings()[name], terms, units, observed, draw)
        if words is not None:
            return Case(Skeleton(terms), units, words)
    if insist and not request.setting:
        return Case(Skeleton(terms), units, plain_cast(terms, units))
    return None


def _wants_random_factors(request: Request, kind: str, draw: Random) -> bool:
    if kind == "fixed-random":
        return draw.random() < _CHANCE_OF_A_DECISION
    if request.lessons and syllabus.RANDOM_FACTORS not in request.lessons and kind != "quasi-f":
        return False
    if kind in ("ems", "denominator"):
        return draw.random() < _CHANCE_OF_RANDOM
    return kind == "quasi-f"


def _settings_to_try(request: Request, source: Design | Recipe) -> list[str]:
    """A design in the teacher's own words keeps them. Letters and the catalogue's names are placeholders."""
    if request.setting:
        return [request.setting]
    if isinstance(source, Recipe):
        return list(settings())
    factors = source.treatment_factors or source.factors
    # A setting's story might randomize what the design says was observed.
    if all(len(factor) == 1 for factor in factors) and not source.not_randomized:
        return list(settings())
    return [PLAIN]


def _patience(source: Design | Recipe) -> int:
    if isinstance(source, Recipe) and not source.build:
        return _PATIENCE_IF_VARIED
    return _PATIENCE_IF_RIGID


def draw_exercise(
    request: Request, kind: str, draw: Random, seen: Collection[object] = ()
) -> Exercise | None:
    """An exercise of this kind, if the request allows one: a new one if it can be found."""
    repeated = None
    # The other requests are not vetted, as teachers rely on what their seeds give.
    is_vetted = request.lessons is not None or kind in JUDGEMENTS
    misses_left = sum(_patience(source) for source in request.sources)
    for attempt in range(_MOST_DRAWS):
        case = draw_case(request, kind, draw, insist=attempt >= _DRAWS_FOR_A_SETTING)
        if case is None:
            continue
        plausible = is_plausible(case)
        if is_vetted and attempt < _DRAWS_FOR_PLAUSIBLE and not plausible:
            continue
        exercise = ALL_KINDS[kind](case, draw)
        if exercise is not None:
            exercise = replace(exercise, is_plausible=plausible)
            if fingerprint(exercise) not in seen:
                return exercise
        if repeated is None:
            repeated = exercise
        misses_left -= 1
        if misses_left == 0:
            break
    return repeated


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
    wanted = wanted_kinds(kinds)
    if kinds is None and request.lessons:
        wanted = syllabus.kinds_taught(request.lessons)
    if count is not None:
        count = require_whole("The number of exercises", count, 1, limits.EXERCISES)
    draw = Random(f"quiz {seed}")
    found: list[Exercise] = []
    while wanted and len(found) < (count or len(wanted)):
        kind = wanted[len(found) % len(wanted)]
        seen = {fingerprint(earlier) for earlier in found}
        exercise = draw_exercise(request, kind, draw, seen)
        if exercise is not None:
            found.append(exercise)
        elif kinds is None:
            wanted.remove(kind)
        else:
            raise _refusal(request, f"No exercise of the kind {kind!r} can be made: it needs {_NEEDS[kind]}.")
    if not found:
        raise _refusal(request, "No exercise can be made.")
    return tuple(found)


def count_implausible(exercises: Iterable[Exercise]) -> int:
    return sum(not exercise.is_plausible for exercise in exercises)


def draw_with_best_seed(
    request: Request, kinds: Sequence[str] | None, count: int | None, seeds: Iterable[int]
) -> tuple[int, tuple[Exercise, ...]]:
    """The seed that gives the fewest implausible stories, and its exercises.

    What a seed gives may never change, but where the user gave none we may choose among them.
    """
    drawn = []
    effort = 0
    for seed in seeds:
        exercises = draw_exercises(request, kinds, count, seed)
        drawn.append((seed, exercises))
        effort += len(exercises)
        if count_implausible(exercises) == 0 or not request.leaves_sizes_open:
            break
        if effort >= _EXERCISES_FOR_A_SEED:
            break
    return min(drawn, key=lambda each: count_implausible(each[1]))


def wanted_kinds(kinds: Iterable[str] | str | None) -> list[str]:
    if kinds is None:
        return list(KINDS)
    if isinstance(kinds, str) or not isinstance(kinds, Iterable):
        kinds = [kinds]
    wanted = []
    for kind in kinds:
        if isinstance(kind, str):
            kind = kind.lower()
        require_choice("kinds", kind, ALL_KINDS)
        wanted.append(kind)
    if not wanted:
        raise ObsError(f"The list of kinds is empty. Choose from {listing(ALL_KINDS)}.")
    return wanted


def _refusal(request: Request, cause: str) -> ObsError:
    if request.setting in settings():
        cure = f"The setting {request.setting!r} may not suit the design. Leave the setting out."
    else:
        cure = "Choose another kind, or another design."
    return ObsError(f"{cause} {cure}")
