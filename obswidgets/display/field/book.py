"""A randomized plan as a map and a field book."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.spec import Design
from obswidgets.display.field.map import (
    Ground,
    as_images,
    plot_labels,
    plot_size,
    standalone_svg,
    treatment_map,
)
from obswidgets.display.markup import Html, join, note, tag
from obswidgets.errors import ObsError
from obswidgets.planning.randomization.plan import Plan, make_plan

_MOST_DRAWN = 2_000


class FieldBook:
    """A field plan. `table` has a row for each plot in field order, and an empty column for the response."""

    def __init__(self, plan: Plan, response: str = "y") -> None:
        layout = self._layout = plan.layout
        self.design, self.seed = layout.design, plan.seed
        self.steps, self.notes = list(plan.steps), list(plan.notes)
        taken = [*self.design.factors, *self.design.covariates]
        if not isinstance(response, str) or not response.strip() or response in taken:
            raise ObsError(f"The response cannot be called {response!r}. Give it a name of its own.")
        self._labels, self._key = plot_labels(layout, Notation(plan.randomizer.terms).letters)
        width, height = plot_size(self._labels)
        self._ground = Ground(plan.randomizer, (860 / width) / (260 / height))
        self._coloured = min(plan.randomizer.moving, key=lambda f: _largest_unit(plan, f), default=None)

        rows, columns = self._ground.rows, dict[str, Any]()
        places = zip(
            ("plot", "field_row", "field_column"),
            (np.arange(len(rows)) + 1, *self._ground.grid()),
            strict=True,
        )
        for name, values in places:
            while name in (*taken, response):
                name += "_number"
            columns[name] = values
        for factor in self.design.factors:
            levels, codes = pd.Series(list(layout.levels[factor])), layout.codes(factor)[rows]
            numeric = pd.api.types.is_numeric_dtype(levels)
            columns[factor] = (
                levels.to_numpy()[codes] if numeric else pd.Categorical.from_codes(codes, levels)
            )
        for name in (*self.design.covariates, response):
            columns[name] = layout.covariates[name][rows] if name in layout.covariates else np.nan
        self.table = pd.DataFrame(columns)

    def to_csv(self, path: str | PathLike[str] | None = None) -> str | None:
        """The field book as text, or written to a new file. Filled in, it is ready for `anova`."""
        text = self.table.to_csv(index=False, lineterminator="\n")
        if path is None:
            return text
        try:
            # The byte order mark makes spreadsheets read the file as UTF-8.
            with Path(path).open("x", encoding="utf-8-sig") as file:
                file.write(text)
        except FileExistsError:
            if Path(path).is_dir() or Path(path).read_bytes().replace(b"\r\n", b"\n") != text.encode(
                "utf-8-sig"
            ):
                raise ObsError(
                    f"{path} exists already, and may hold your measurements. Choose another name."
                ) from None
        except OSError as error:
            raise ObsError(f"{path} cannot be written ({error.strerror}). Choose another place.") from None
        return None

    def to_svg(self) -> str:
        """The map, as the text of an SVG file."""
        return standalone_svg(self._map())

    def _map(self) -> Html:
        return treatment_map(self._ground, self._layout, self._labels, self._coloured)

    def to_html(self) -> Html:
        small = len(self.table) <= _MOST_DRAWN
        key = f"The small number is the plot. {'; '.join(self._key)}{'.' if self._key else ''}"
        return tag(
            "div",
            join(self._map(), note(key))
            if small
            else note("This field is too large to show. Use .to_svg()."),
            bool(self.steps) and tag("p", f"Randomized with seed {self.seed}:"),
            tag("ol", [tag("li", step) for step in self.steps], style="margin:0"),
            [note(f"Note: {text}") for text in self.notes],
            class_="tex2jax_ignore mathjax_ignore",
        )

    def _repr_html_(self) -> str:
        return str(as_images(self.to_html()))

    def __repr__(self) -> str:
        steps = [f"{i}. {step}" for i, step in enumerate(self.steps, 1)]
        title = f"Field plan of {len(self.table):,} plots, randomized with seed {self.seed}:"
        return "\n".join([title, *steps, *(f"Note: {text}" for text in self.notes)])


def _largest_unit(plan: Plan, factor: str) -> int:
    """How many there are of the largest units that have one level of a factor."""
    levels = plan.randomizer.layout.partition([factor])
    return min(units.count for units in plan.randomizer.ground.values() if units.refines(levels))


def randomize(
    design: Design | Recipe | str,
    levels: Mapping[str, int | Sequence[Any]] | pd.DataFrame | None = None,
    seed: int | None = None,
    *,
    replicates: int | None = None,
    observed: Iterable[str] | None = None,
    response: str = "y",
) -> FieldBook:
    """A field plan that follows the design's own randomization, stratum by stratum.

    `levels` are counts or a layout, as in `skeleton`; a list of names may stand for a count. `observed` are
    the factors that cannot be randomized, such as sites and times. With no seed one is drawn and recorded.
    """
    return FieldBook(make_plan(design, levels, seed, replicates, observed), response)
