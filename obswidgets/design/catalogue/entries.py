"""The catalogue of named designs."""

from collections.abc import Iterator, Mapping

import pandas as pd

from obswidgets.design.catalogue import constructions
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, nearest
from obswidgets.table import Table, Tabular

_PLOTS = {"block": "blocks", "Within": "plots"}
_SPLIT = {"block": "blocks", "Within": "subplots"}

_RECIPES = {
    "completely-randomized": Recipe(
        "Completely randomized",
        Design("treatment"),
        {"treatment": 4},
        "Each treatment goes to plots drawn at random from the whole field.",
        {"Within": "plots"},
        replicates=5,
    ),
    "randomized-blocks": Recipe(
        "Randomized blocks",
        Design("treatment", "block"),
        {"block": 4, "treatment": 5},
        "Like plots are grouped in blocks, and every block has each treatment once.",
        _PLOTS,
    ),
    "latin-square": Recipe(
        "Latin square",
        Design("treatment", "row*column"),
        {"treatment": 5},
        "Each treatment stands once in every row and once in every column of a square field.",
        {"row": "rows", "column": "columns", "row:column": "plots", "Within": "samples"},
        build=constructions.latin_square,
    ),
    "two-factor-factorial": Recipe(
        "Two-factor factorial",
        Design("A*B"),
        {"A": 3, "B": 4},
        "Every combination of two factors goes to plots drawn at random.",
        {"Within": "plots"},
        replicates=3,
    ),
    "three-factor-factorial": Recipe(
        "Three-factor factorial",
        Design("A*B*C"),
        {"A": 3, "B": 4, "C": 3},
        "Every combination of three factors goes to plots drawn at random.",
        {"Within": "plots"},
        replicates=2,
    ),
    "nested": Recipe(
        "Nested",
        Design("", "batch/cask"),
        {"batch": 10, "cask": 3},
        "Casks are drawn from each batch and assayed more than once, to see where the variation arises.",
        {"batch": "batches", "batch:cask": "casks", "Within": "assays"},
        replicates=2,
    ),
    "nested-factorial": Recipe(
        "Nested factorial",
        Design("fixture*(layout/operator)", random=["operator"]),
        {"fixture": 3, "layout": 2, "operator": 4},
        "Each workshop layout has its own operators, and every operator tries every fixture.",
        {"Within": "runs"},
        replicates=2,
        observed=("layout", "operator"),
    ),
    "subsampling": Recipe(
        "Subsampling",
        Design("treatment", "treatment:pasture"),
        {"treatment": 4, "pasture": 3},
        "A treatment goes to a whole pasture, and several animals are weighed in each.",
        {"treatment:pasture": "pastures", "Within": "animals"},
        replicates=5,
    ),
    "split-plot": Recipe(
        "Split-plot in blocks",
        Design("variety*nitrogen", "block/variety"),
        {"block": 6, "variety": 3, "nitrogen": 4},
        "In each block, varieties go on whole plots, and each whole plot is split for the nitrogen rates.",
        _SPLIT | {"block:variety": "whole plots"},
    ),
    "split-plot-without-blocks": Recipe(
        "Split-plot without blocks",
        Design("variety*nitrogen", "variety:plot"),
        {"variety": 3, "plot": 4, "nitrogen": 4},
        "Varieties go to whole plots drawn at random, and each whole plot is split for the nitrogen rates.",
        {"variety:plot": "whole plots", "Within": "subplots"},
    ),
    "split-split-plot": Recipe(
        "Split-split-plot",
        Design("water*tillage*nitrogen", "block/water/tillage"),
        {"block": 3, "water": 4, "tillage": 3, "nitrogen": 3},
        "Water goes on whole plots, tillage on their subplots, and nitrogen on parts of those.",
        {
            "block": "blocks",
            "block:water": "whole plots",
            "block:water:tillage": "subplots",
            "Within": "sub-subplots",
        },
    ),
    "strip-plot": Recipe(
        "Strip-plot",
        Design("water*tillage", "block/(water*tillage)"),
        {"block": 4, "water": 4, "tillage": 3},
        "Strips of water run across each block and strips of tillage down it. Montgomery's book calls this "
        "two-factor design a strip-split-plot.",
        {
            "block": "blocks",
            "block:water": "water strips",
            "block:tillage": "tillage strips",
            "block:water:tillage": "plots",
        },
    ),
    "strip-split-plot": Recipe(
        "Strip-split-plot",
        Design("water*tillage*nitrogen", "block/(water*tillage)"),
        {"block": 2, "water": 4, "tillage": 3, "nitrogen": 3},
        "Strips of water cross strips of tillage, and each crossing is split for nitrogen. It has three "
        "factors; Montgomery's design of this name is our strip-plot.",
        _SPLIT
        | {
            "block:water": "water strips",
            "block:tillage": "tillage strips",
            "block:water:tillage": "crossings",
        },
    ),
    "split-plot-over-sites": Recipe(
        "Split-plot over sites",
        Design("site*variety*nitrogen", "site:block/variety", random=["site"]),
        {"site": 4, "block": 3, "variety": 3, "nitrogen": 2},
        "The same split-plot trial is laid out afresh at each of a sample of sites.",
        {"site:block": "blocks", "site:block:variety": "whole plots", "Within": "subplots"},
        observed=("site",),
    ),
    "repeated-measures": Recipe(
        "Repeated measures",
        Design("treatment*time", "treatment:subject"),
        {"treatment": 3, "subject": 5, "time": 4},
        "Each subject gets one treatment and is measured at several times. Time cannot be randomized, so "
        "this analysis must assume that all pairs of times are equally correlated.",
        {"treatment:subject": "subjects", "Within": "occasions"},
        observed=("time",),
    ),
    "confounded-factorial": Recipe(
        "Confounded 2³ factorial",
        Design("N*P*K", "block"),
        {"replicate": 3},
        "A block holds half of the eight fertilizer mixtures, chosen so that only N:P:K is lost to the "
        "blocks.",
        _PLOTS,
        build=constructions.confounded_cube,
    ),
    "balanced-incomplete-blocks": Recipe(
        "Balanced incomplete blocks",
        Design("treatment", "block"),
        {"treatment": 9, "size": 3},
        "A block is too small for all the treatments, but every pair shares a block equally often.",
        _PLOTS,
        build=constructions.balanced_incomplete_blocks,
    ),
    "square-lattice": Recipe(
        "Square lattice",
        Design("variety", "replicate/block"),
        {"replicate": 4, "variety": 25},
        "Each replicate of a square number of varieties is cut into small blocks, and no pair meets twice.",
        {"replicate": "replicates", "replicate:block": "blocks", "Within": "plots"},
        build=constructions.square_lattice,
    ),
    "incomplete-split-plot": Recipe(
        "Incomplete split-plot",
        Design("nitrogen*variety", "block/nitrogen"),
        {"nitrogen": 3, "variety": 4, "size": 2, "repeats": 1},
        "Nitrogen goes on whole plots that are too small for all the varieties, so each block has only some.",
        _SPLIT | {"block:nitrogen": "whole plots"},
        build=constructions.incomplete_split_plot,
    ),
    "nested-blocks": Recipe(
        "Nested blocks",
        Design("treatment", "superblock/block"),
        {"treatment": 7},
        "Blocks of two plots are grouped in superblocks, and neither holds every treatment.",
        {"superblock": "superblocks", "superblock:block": "blocks", "Within": "plots"},
        build=constructions.nested_blocks,
    ),
}


class UnknownDesign(ObsError, KeyError):
    """Also a KeyError, so that `in` and `.get` work as on any mapping."""

    __str__ = ObsError.__str__


class Catalogue(Tabular, Mapping[str, Recipe]):
    def __getitem__(self, name: str) -> Recipe:
        if name not in _RECIPES:
            raise UnknownDesign(f"The catalogue has no design {name!r}. {nearest(name, _RECIPES)}")
        return _RECIPES[name]

    def __iter__(self) -> Iterator[str]:
        return iter(_RECIPES)

    def __len__(self) -> int:
        return len(_RECIPES)

    def to_table(self) -> Table:
        rows = [[name, recipe.design.treatments, recipe.design.units] for name, recipe in self.items()]
        return Table(["name", "treatments", "units"], rows, "lll")


designs = Catalogue()


def resolve_design(design: Design | Recipe | str) -> Design:
    if isinstance(design, str):
        if design not in designs and set(design) & set("*+/:~"):
            raise ObsError(f"{design!r} is a formula, not a design. Pass ow.Design({design!r}, units=...).")
        design = designs[design]
    if not isinstance(design, Design | Recipe):
        raise ObsError(f"A design is an ow.Design or a name in ow.designs, not a {type(design).__name__}.")
    return design.design if isinstance(design, Recipe) else design


def resolve_layout(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None = None,
    replicates: int | None = None,
) -> Layout:
    """The layout that a design makes with counts or with a table. A recipe fills in what is not given."""
    spec = resolve_design(design)
    if isinstance(levels, pd.DataFrame):
        if replicates not in (None, 1):
            raise ObsError("A layout given as a DataFrame already has all its plots. Leave out replicates.")
        return Layout.from_frame(spec, levels)
    if isinstance(design, Design):
        return Layout.from_counts(
            spec, {} if levels is None else levels, 1 if replicates is None else replicates
        )
    return (designs[design] if isinstance(design, str) else design).arrange(levels, replicates)
