"""`ow.designs`, and how a name, a recipe or a design that the user passes becomes a layout."""

from collections.abc import Iterator, Mapping

import pandas as pd

from obswidgets.design.catalogue.named_designs import RECIPES
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, nearest
from obswidgets.table import Table, Tabular

# Text with any of these signs was meant as a formula, not as a name.
_FORMULA_SIGNS = frozenset("*+/:~")


class UnknownDesign(ObsError, KeyError):
    """Also a KeyError, so that `in` and `.get` work as on any mapping."""

    __str__ = ObsError.__str__


class Catalogue(Tabular, Mapping[str, Recipe]):
    """The named designs: a read-only mapping from names to recipes. Print it for the list.

    A name may stand for a design anywhere. A recipe has `.title`, `.story`, `.design`, its default `.levels`
    and `.layout()`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> "latin-square" in ow.designs
    True
    >>> ow.designs["latin-square"].design
    Design('treatment', units='row*column')
    """

    def __getitem__(self, name: str) -> Recipe:
        if name not in RECIPES:
            raise UnknownDesign(f"The catalogue has no design {name!r}. {nearest(name, RECIPES)}")
        return RECIPES[name]

    def __iter__(self) -> Iterator[str]:
        return iter(RECIPES)

    def __len__(self) -> int:
        return len(RECIPES)

    def to_table(self) -> Table:
        rows = [[name, recipe.design.treatments, recipe.design.units] for name, recipe in self.items()]
        return Table(["name", "treatments", "units"], rows, "lll")


designs = Catalogue()


def resolve_design(design: Design | Recipe | str) -> Design:
    """The design that an argument stands for."""
    found = _look_up(design)
    if isinstance(found, Recipe):
        return found.design
    return found


def _look_up(design: Design | Recipe | str) -> Design | Recipe:
    if isinstance(design, str):
        if design not in designs and _FORMULA_SIGNS.intersection(design):
            raise ObsError(f"{design!r} is a formula, not a design. Pass ow.Design({design!r}, units=...).")
        return designs[design]
    if not isinstance(design, Design | Recipe):
        raise ObsError(f"A design is an ow.Design or a name in ow.designs, not a {type(design).__name__}.")
    return design


def resolve_layout(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None = None,
    replicates: int | None = None,
) -> Layout:
    """The layout that a design makes with counts or with a table. A recipe fills in what is not given."""
    found = _look_up(design)
    if isinstance(levels, pd.DataFrame):
        if replicates not in (None, 1):
            raise ObsError("A layout given as a DataFrame already has all its plots. Leave out replicates.")
        return Layout.from_frame(resolve_design(found), levels)
    if isinstance(found, Recipe):
        return found.arrange(levels, replicates)
    if levels is None:
        levels = {}
    if replicates is None:
        replicates = 1
    return Layout.from_counts(found, levels, replicates)
