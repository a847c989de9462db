"""The recipes of the catalogue. To add a design, add an entry here."""

from obswidgets.design.catalogue import constructions
from obswidgets.design.catalogue.recipe import OwnNames, Recipe
from obswidgets.design.spec import Design

# Plain names for the strata, which several designs share.
_PLOTS = {"block": "blocks", "Within": "plots"}
_SPLIT = {"block": "blocks", "Within": "subplots"}

RECIPES = {
    "completely-randomized": Recipe(
        title="Completely randomized",
        design=Design("treatment"),
        levels={"treatment": 4},
        story="Each treatment goes to plots drawn at random from the whole field.",
        words={"Within": "plots"},
        replicates=5,
        own_names=OwnNames("plot", {"treatment": "plot"}, {"plot": 20}),
    ),
    "randomized-blocks": Recipe(
        title="Randomized blocks",
        design=Design("treatment", "block"),
        levels={"block": 4, "treatment": 5},
        story="Like plots are grouped in blocks, and every block has each treatment once.",
        words=_PLOTS,
        own_names=OwnNames("block/plot", {"treatment": "plot"}, {"plot": 5}),
    ),
    "latin-square": Recipe(
        title="Latin square",
        design=Design("treatment", "row*column"),
        levels={"treatment": 5},
        story="Each treatment stands once in every row and once in every column of a square field.",
        words={"row": "rows", "column": "columns", "row:column": "plots", "Within": "samples"},
        build=constructions.latin_square,
        own_names=OwnNames("row*column", {"treatment": "row:column"}, {"row": 5, "column": 5}),
    ),
    "two-factor-factorial": Recipe(
        title="Two-factor factorial",
        design=Design("A*B"),
        levels={"A": 3, "B": 4},
        story="Every combination of two factors goes to plots drawn at random.",
        words={"Within": "plots"},
        replicates=3,
        own_names=OwnNames("plot", {"A": "plot", "B": "plot"}, {"plot": 36}),
    ),
    "three-factor-factorial": Recipe(
        title="Three-factor factorial",
        design=Design("A*B*C"),
        levels={"A": 3, "B": 4, "C": 3},
        story="Every combination of three factors goes to plots drawn at random.",
        words={"Within": "plots"},
        replicates=2,
        own_names=OwnNames("plot", {"A": "plot", "B": "plot", "C": "plot"}, {"plot": 72}),
    ),
    "nested": Recipe(
        title="Nested",
        design=Design("", "batch/cask"),
        levels={"batch": 10, "cask": 3},
        story=(
            "Casks are drawn from each batch and assayed more than once, to see where the variation arises."
        ),
        words={"batch": "batches", "batch:cask": "casks", "Within": "assays"},
        replicates=2,
        own_names=OwnNames("batch/cask/assay", {}, {"assay": 2}),
    ),
    "nested-factorial": Recipe(
        title="Nested factorial",
        design=Design("fixture*(layout/operator)", random=["operator"]),
        levels={"fixture": 3, "layout": 2, "operator": 4},
        story="Each workshop layout has its own operators, and every operator tries every fixture.",
        words={"Within": "runs"},
        replicates=2,
        observed=("layout", "operator"),
        own_names=OwnNames("layout:operator:run", {"fixture": "run"}, {"run": 6}),
    ),
    "subsampling": Recipe(
        title="Subsampling",
        design=Design("treatment", "treatment:pasture"),
        levels={"treatment": 4, "pasture": 3},
        story="A treatment goes to a whole pasture, and several animals are weighed in each.",
        words={"treatment:pasture": "pastures", "Within": "animals"},
        replicates=5,
        own_names=OwnNames("pasture/animal", {"treatment": "pasture"}, {"pasture": 12, "animal": 5}),
    ),
    "split-plot": Recipe(
        title="Split-plot in blocks",
        design=Design("variety*nitrogen", "block/variety"),
        levels={"block": 6, "variety": 3, "nitrogen": 4},
        story=(
            "In each block, varieties go on whole plots, and each whole plot is split for the nitrogen rates."
        ),
        words=_SPLIT | {"block:variety": "whole plots"},
        own_names=OwnNames(
            "block/plot/subplot", {"variety": "plot", "nitrogen": "subplot"}, {"plot": 3, "subplot": 4}
        ),
    ),
    "split-plot-without-blocks": Recipe(
        title="Split-plot without blocks",
        design=Design("variety*nitrogen", "variety:plot"),
        levels={"variety": 3, "plot": 4, "nitrogen": 4},
        story=(
            "Varieties go to whole plots drawn at random, and each whole plot is split for the nitrogen "
            "rates."
        ),
        words={"variety:plot": "whole plots", "Within": "subplots"},
        own_names=OwnNames(
            "plot/subplot", {"variety": "plot", "nitrogen": "subplot"}, {"plot": 12, "subplot": 4}
        ),
    ),
    "split-split-plot": Recipe(
        title="Split-split-plot",
        design=Design("water*tillage*nitrogen", "block/water/tillage"),
        levels={"block": 3, "water": 4, "tillage": 3, "nitrogen": 3},
        story="Water goes on whole plots, tillage on their subplots, and nitrogen on parts of those.",
        words={
            "block": "blocks",
            "block:water": "whole plots",
            "block:water:tillage": "subplots",
            "Within": "sub-subplots",
        },
        own_names=OwnNames(
            "block/plot/subplot/subsubplot",
            {"water": "plot", "tillage": "subplot", "nitrogen": "subsubplot"},
            {"plot": 4, "subplot": 3, "subsubplot": 3},
        ),
    ),
    "strip-plot": Recipe(
        title="Strip-plot",
        design=Design("water*tillage", "block/(water*tillage)"),
        levels={"block": 4, "water": 4, "tillage": 3},
        story=(
            "Strips of water run across each block and strips of tillage down it. Montgomery's book calls "
            "this two-factor design a strip-split-plot."
        ),
        words={
            "block": "blocks",
            "block:water": "water strips",
            "block:tillage": "tillage strips",
            "block:water:tillage": "plots",
        },
        own_names=OwnNames(
            "block/(row*column)", {"water": "row", "tillage": "column"}, {"row": 4, "column": 3}
        ),
    ),
    "strip-split-plot": Recipe(
        title="Strip-split-plot",
        design=Design("water*tillage*nitrogen", "block/(water*tillage)"),
        levels={"block": 2, "water": 4, "tillage": 3, "nitrogen": 3},
        story=(
            "Strips of water cross strips of tillage, and each crossing is split for nitrogen. It has three "
            "factors; Montgomery's design of this name is our strip-plot."
        ),
        words=_SPLIT
        | {
            "block:water": "water strips",
            "block:tillage": "tillage strips",
            "block:water:tillage": "crossings",
        },
        own_names=OwnNames(
            "block/(row*column)/subplot",
            {"water": "row", "tillage": "column", "nitrogen": "subplot"},
            {"row": 4, "column": 3, "subplot": 3},
        ),
    ),
    "split-plot-over-sites": Recipe(
        title="Split-plot over sites",
        design=Design("site*variety*nitrogen", "site:block/variety", random=["site"]),
        levels={"site": 4, "block": 3, "variety": 3, "nitrogen": 2},
        story="The same split-plot trial is laid out afresh at each of a sample of sites.",
        words={"site:block": "blocks", "site:block:variety": "whole plots", "Within": "subplots"},
        observed=("site",),
        own_names=OwnNames(
            "site:block/plot/subplot", {"variety": "plot", "nitrogen": "subplot"}, {"plot": 3, "subplot": 2}
        ),
    ),
    "repeated-measures": Recipe(
        title="Repeated measures",
        design=Design("treatment*time", "treatment:subject", repeated="time"),
        levels={"treatment": 3, "subject": 5, "time": 4},
        story=(
            "Each subject gets one treatment and is measured at several times. Time cannot be randomized, "
            "so the plain tests must assume that all pairs of times are equally correlated."
        ),
        words={"treatment:subject": "subjects", "Within": "occasions"},
        observed=("time",),
        own_names=OwnNames("subject", {"treatment": "subject"}, {"subject": 15}, repeated="time"),
    ),
    "confounded-factorial": Recipe(
        title="Confounded 2³ factorial",
        design=Design("N*P*K", "block"),
        levels={"replicate": 3},
        story=(
            "A block holds half of the eight fertilizer mixtures, chosen so that only N:P:K is lost to the "
            "blocks."
        ),
        words=_PLOTS,
        build=constructions.confounded_cube,
        own_names=OwnNames(
            "block/plot",
            {"N": "plot", "P": "plot", "K": "plot"},
            {"block": 6, "plot": 4, "N": 2, "P": 2, "K": 2},
        ),
    ),
    "balanced-incomplete-blocks": Recipe(
        title="Balanced incomplete blocks",
        design=Design("treatment", "block"),
        levels={"treatment": 9, "size": 3},
        story="A block is too small for all the treatments, but every pair shares a block equally often.",
        words=_PLOTS,
        build=constructions.balanced_incomplete_blocks,
        own_names=OwnNames("block/plot", {"treatment": "plot"}, {"block": 12, "plot": 3}),
    ),
    "square-lattice": Recipe(
        title="Square lattice",
        design=Design("variety", "replicate/block"),
        levels={"replicate": 4, "variety": 25},
        story=(
            "Each replicate of a square number of varieties is cut into small blocks, and no pair meets "
            "twice."
        ),
        words={"replicate": "replicates", "replicate:block": "blocks", "Within": "plots"},
        build=constructions.square_lattice,
        own_names=OwnNames("replicate/block/plot", {"variety": "plot"}, {"block": 5, "plot": 5}),
    ),
    "incomplete-split-plot": Recipe(
        title="Incomplete split-plot",
        design=Design("nitrogen*variety", "block/nitrogen"),
        levels={"nitrogen": 3, "variety": 4, "size": 2, "repeats": 1},
        story=(
            "Nitrogen goes on whole plots that are too small for all the varieties, so each block has only "
            "some."
        ),
        words=_SPLIT | {"block:nitrogen": "whole plots"},
        build=constructions.incomplete_split_plot,
        own_names=OwnNames(
            "block/plot/subplot",
            {"nitrogen": "plot", "variety": "subplot"},
            {"block": 6, "plot": 3, "subplot": 2},
        ),
    ),
    "nested-blocks": Recipe(
        title="Nested blocks",
        design=Design("treatment", "superblock/block"),
        levels={"treatment": 7},
        story="Blocks of two plots are grouped in superblocks, and neither holds every treatment.",
        words={"superblock": "superblocks", "superblock:block": "blocks", "Within": "plots"},
        build=constructions.nested_blocks,
        own_names=OwnNames(
            "superblock/block/plot", {"treatment": "plot"}, {"superblock": 7, "block": 3, "plot": 2}
        ),
    ),
}
