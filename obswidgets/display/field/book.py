"""A randomized plan as a map and a field book."""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from obswidgets import files
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.display.exports import guarded
from obswidgets.display.field.map import Ground, as_images, standalone_svg
from obswidgets.display.field.treatment_map import TreatmentMap
from obswidgets.display.markup import Html, note, tag
from obswidgets.errors import ObsError
from obswidgets.planning.randomization.plan import Plan, make_plan

_MOST_DRAWN = 2_000
# The byte order mark makes spreadsheets read the file as UTF-8.
_ENCODING = "utf-8-sig"


class FieldBook:
    """A randomized field plan, made by `ow.randomize`.

    Attributes
    ----------
    table : DataFrame
        A row for each plot, in field order: ``plot, field_row, field_column``, the factors, any covariates,
        and an empty column for the response.
    steps : list of str
        What was randomized, stratum by stratum.
    seed : int
        The seed that gives this plan again.
    notes : list of str
        What to know before the plan is used.
    design : Design
        The design that was randomized.

    Examples
    --------
    >>> import obswidgets as ow
    >>> book = ow.randomize(ow.Design("variety", "block"), {"block": 2, "variety": 3}, seed=1)
    >>> list(book.table.columns)
    ['plot', 'field_row', 'field_column', 'block', 'variety', 'y']
    >>> book.seed
    1
    """

    def __init__(self, plan: Plan, response: str = "y") -> None:
        self.design = plan.layout.design
        self.seed = plan.seed
        self.steps = list(plan.steps)
        self.notes = list(plan.notes)
        taken = [*self.design.factors, *self.design.covariates]
        if not isinstance(response, str) or not response.strip() or response in taken:
            raise ObsError(f"The response cannot be called {response!r}. Give it a name of its own.")
        self._map = TreatmentMap(plan)
        self.table = _book_table(plan.layout, self._map.ground, response)

    def to_csv(self, path: str | PathLike[str] | None = None) -> str | None:
        """The field book as CSV. Filled in, it is ready for `ow.anova`.

        A label that a spreadsheet would run, such as =1+1 or +N, gets an apostrophe before it, which
        `ow.read_table` takes off again.

        Parameters
        ----------
        path : str or path, optional
            A new file to write. One that exists is never overwritten, since it may hold measurements.

        Returns
        -------
        str or None
            The text, if no path is given.

        Examples
        --------
        >>> import obswidgets as ow
        >>> book = ow.randomize(ow.Design("variety", "block"), {"block": 2, "variety": 3}, seed=1)
        >>> book.to_csv().splitlines()[0]
        'plot,field_row,field_column,block,variety,y'
        """
        text: str = _guarded_table(self.table).to_csv(index=False, lineterminator="\n")
        if path is None:
            return text
        file = files.as_path(path, "field_book.csv")
        if files.is_free(file):
            files.write_file(file, text.encode(_ENCODING))
        elif not _already_holds(file, text):
            raise ObsError(f"{path} exists already, and may hold your measurements. Choose another name.")
        return None

    def to_svg(self) -> str:
        """The map of the field.

        Returns
        -------
        str
            The text of an SVG file.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.randomize("split-plot", seed=1).to_svg()[:4]
        '<svg'
        """
        return standalone_svg(self._map.draw())

    def to_html(self) -> Html:
        """The map with its key, the steps of the randomization and the notes.

        Returns
        -------
        str
            A piece of HTML. It leaves out the map of a field with more than 2,000 plots.

        Examples
        --------
        >>> import obswidgets as ow
        >>> "Randomized with seed 1" in ow.randomize("split-plot", seed=1).to_html()
        True
        """
        parts = self._map_with_key()
        if self.steps:
            parts.append(tag("p", f"Randomized with seed {self.seed}:"))
        parts.append(tag("ol", [tag("li", step) for step in self.steps], style="margin:0"))
        parts += [note(f"Note: {text}") for text in self.notes]
        return tag("div", parts, class_="tex2jax_ignore mathjax_ignore")

    def _map_with_key(self) -> list[Html]:
        if len(self.table) > _MOST_DRAWN:
            return [note("This field is too large to show. Use .to_svg().")]
        key = "The small number is the plot. "
        if self._map.key:
            key += "; ".join(self._map.key) + "."
        return [self._map.draw(), note(key)]

    def _repr_html_(self) -> str:
        return str(as_images(self.to_html()))

    def __repr__(self) -> str:
        title = f"Field plan of {len(self.table):,} plots, randomized with seed {self.seed}:"
        steps = [f"{number}. {step}" for number, step in enumerate(self.steps, 1)]
        notes = [f"Note: {text}" for text in self.notes]
        return "\n".join([title, *steps, *notes])


def _book_table(layout: Layout, ground: Ground, response: str) -> pd.DataFrame:
    design = layout.design
    rows = ground.rows
    field_row, field_column = ground.grid()
    places = {"plot": np.arange(len(rows)) + 1, "field_row": field_row, "field_column": field_column}

    columns: dict[str, object] = {}
    for name, numbers in places.items():
        while name in (*design.factors, *design.covariates, response):
            name += "_number"
        columns[name] = numbers
    for factor in design.factors:
        levels = pd.Series(list(layout.levels[factor]))
        codes = layout.codes(factor)[rows]
        if pd.api.types.is_numeric_dtype(levels):
            columns[factor] = levels.to_numpy()[codes]
        else:
            columns[factor] = pd.Categorical.from_codes(codes, levels)
    for name in (*design.covariates, response):
        if name in layout.covariates:
            columns[name] = layout.covariates[name][rows]
        else:
            columns[name] = np.nan
    return pd.DataFrame(columns)


def _already_holds(file: Path, text: str) -> bool:
    """Whether a file has just this text, as when a notebook is run again."""
    content = files.content_of(file) or b""
    return content.replace(b"\r\n", b"\n") == text.encode(_ENCODING)


def _guarded_table(table: pd.DataFrame) -> pd.DataFrame:
    """The table with no heading or label that a spreadsheet would take for a formula."""

    def guarded_if_text(value: object) -> object:
        return guarded(value) if isinstance(value, str) else value

    safe = table.copy()
    for name in table:
        if not pd.api.types.is_numeric_dtype(table[name]):
            safe[name] = table[name].map(guarded_if_text)
    return safe.rename(columns=guarded_if_text)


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

    Parameters
    ----------
    design : Design, recipe or str
        The design, or the name of one in `ow.designs`.
    levels : mapping or DataFrame, optional
        Each factor's count, or a layout, as in `ow.skeleton`. A list of names may stand for a count. A
        design from `ow.designs` has levels of its own.
    seed : int, optional
        With none, one is drawn and recorded.
    replicates : int, optional
        The number of plots for each combination of the factors.
    observed : iterable of str, optional
        The factors that cannot be randomized, such as sites and times. The design's own `observed` and
        `repeated` are never shuffled either.
    response : str
        The name of the empty column for the measurements.

    Returns
    -------
    FieldBook
        It has `.table`, `.steps`, `.seed`, `.notes`, `.to_csv()`, `.to_svg()` and `.to_html()`. The table's
        columns are ``plot, field_row, field_column``, the factors, any covariates and the response.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety*nitrogen", units="block/variety")
    >>> book = ow.randomize(design, {"block": 4, "variety": ["early", "late"], "nitrogen": 3}, seed=1)
    >>> len(book.table)
    24
    """
    return FieldBook(make_plan(design, levels, seed, replicates, observed), response)
