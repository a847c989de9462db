"""Data from a design, its variance components and its effects."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.design.catalogue.entries import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, require_choice
from obswidgets.planning.simulation.defaults import sized_truth
from obswidgets.planning.simulation.draws import Draws, Seed, generator
from obswidgets.planning.simulation.trials import Trials
from obswidgets.planning.simulation.truth import read_truth, real_number


def simulate(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None,
    components: Mapping[str, float],
    effects: Mapping[str, Any] | None = None,
    seed: Seed = None,
    *,
    replicates: int | None = None,
    mean: float = 0.0,
    response: str = "y",
    trials: int | None = None,
    quasi: str = "sum",
    df: str = "satterthwaite",
) -> Any:
    """One simulated trial: the factors and the response `y`, with notes in `.attrs["notes"]`.

    `levels` are counts or a layout, as in `skeleton`. `components` maps random terms to variances, and
    "Within" always names the bottom error. `effects` maps fixed terms to arrays with an axis for each
    factor, and covariates to slopes. Effects are added just as they are given, centred or not.

    With `trials`, that many are drawn and analysed at once, with `quasi` and `df` as in `anova`, and the
    result is a `Trials`.
    """
    rng = generator(seed)
    layout = resolve_layout(design, levels, replicates)
    if response in (*layout.design.factors, *layout.design.covariates):
        raise ObsError(f"The design already has a column {response!r}. Name another, with response='yield'.")
    drawn = [name for name in layout.design.covariates if name not in layout.covariates]
    layout.covariates |= {name: rng.standard_normal(layout.plots) for name in drawn}
    terms = TermPartitions(layout)
    truth = read_truth(terms, components, effects)
    y = Draws(terms, 1 if trials is None else trials, rng).responses(truth)
    y += real_number(mean, "The mean")
    notes = [f"{name} is drawn for each plot from the standard normal." for name in drawn] + [*truth.notes]
    if trials is not None:
        require_choice("df", df, ["satterthwaite", "ames-webster"])
        skeleton = Skeleton(terms, quasi)
        return Trials(skeleton, truth, y, df, notes + ([] if skeleton.structure else skeleton.notes))
    frame = layout.to_frame()
    if isinstance(levels, pd.DataFrame):
        # The caller's own columns keep their index and the order of their categories.
        kept = levels[[column for column in levels.columns if str(column) in frame]]
        frame = kept.assign(**{name: layout.covariates[name] for name in drawn})
    frame[response] = y[:, 0]
    frame.attrs = {"notes": ["These data are simulated.", *notes]}
    return frame


def example_response(layout: Layout, seed: Seed = 0) -> Floats:
    """A lifelike simulated response on any layout: about 20, to two decimals."""
    terms = TermPartitions(layout)
    return np.round(20 + Draws(terms, 1, seed).responses(sized_truth(terms))[:, 0], 2)
