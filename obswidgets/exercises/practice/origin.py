"""What a quiz was drawn from. With it, a file of answers can be opened though it holds no keys."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd

from obswidgets.design.catalogue.lookup import designs
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.spec import Design
from obswidgets.exercises.practice.drawing import Request, draw_exercises, make_request
from obswidgets.exercises.practice.exercise import Exercise


@dataclass(frozen=True)
class Origin:
    """The arguments of `ow.quiz`. A layout that was given as a table is kept in `columns`."""

    sources: tuple[str | Design, ...]
    seed: int
    kinds: tuple[str, ...] | None = None
    count: int | None = None
    levels: Mapping[str, int] | None = None
    columns: Mapping[str, tuple[object, ...]] | None = None
    replicates: int | None = None
    setting: str | None = None
    lessons: tuple[str, ...] | None = None

    def exercises(self) -> tuple[Exercise, ...]:
        levels: Mapping[str, int] | pd.DataFrame | None = self.levels
        if self.columns is not None:
            levels = pd.DataFrame({name: pd.Series(values) for name, values in self.columns.items()})
        request = make_request(self.sources, levels, self.replicates, self.setting, self.lessons)
        return draw_exercises(request, self.kinds, self.count, self.seed)


def origin_of(request: Request, kinds: tuple[str, ...] | None, count: int | None, seed: int) -> Origin | None:
    """None if a design is a recipe that is not in the catalogue, which a file cannot hold."""
    names = {id(recipe): name for name, recipe in designs.items()}
    sources: list[str | Design] = []
    used: set[str] = set()
    for source in request.sources:
        if not isinstance(source, Recipe):
            sources.append(source)
            used.update(source.factors, source.covariates)
        elif id(source) in names:
            sources.append(names[id(source)])
            used.update(source.design.factors)
        else:
            return None
    levels = None
    columns = None
    if isinstance(request.levels, pd.DataFrame):
        # No response goes into the file.
        kept = [name for name in request.levels.columns if name in used]
        columns = {name: tuple(json.loads(request.levels[name].to_json(orient="values"))) for name in kept}
    elif request.levels is not None:
        levels = dict(request.levels)
    return Origin(
        tuple(sources),
        seed,
        kinds,
        count,
        levels,
        columns,
        request.replicates,
        request.setting,
        request.lessons,
    )
