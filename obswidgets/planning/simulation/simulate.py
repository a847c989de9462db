"""Data from a design, its variance components and its effects."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.data.origin import SIMULATED
from obswidgets.design.catalogue.lookup import resolve_design, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout.layout import Layout
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.planning.arguments import Seed, generator, real_number, require_df_rule
from obswidgets.planning.simulation import notes
from obswidgets.planning.simulation.defaults import default_truth
from obswidgets.planning.simulation.draws import Draws
from obswidgets.planning.simulation.trials import Trials
from obswidgets.planning.simulation.truth import read_truth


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
    """Simulate one trial of a design, or simulate and analyse many.

    Parameters
    ----------
    design : Design, Recipe or str
        The design, or its name in `ow.designs`.
    levels : mapping, DataFrame or None
        The number of levels of each factor, or a layout with a row for each plot. None gives a catalogue
        design its usual counts.
    components : mapping
        The variance of each random term. ``"Within"`` always names the bottom error. A term that is left
        out has no variance, and a note says so. A fit's `.components` will do, if none is negative.
    effects : mapping, optional
        For a fixed term, an array with an axis for each of its factors. For a covariate, its slope. Effects
        are added just as they are given, centred or not.
    seed : int or numpy.random.Generator, optional
        The same seed gives the same data.
    replicates : int, optional
        The number of plots for each combination of the factors.
    mean : float, default 0
        What is added to every plot.
    response : str, default "y"
        The name of the response's column.
    trials : int, optional
        How many trials to draw and analyse at once.
    quasi, df : str
        How a quasi-F is made, as in `anova`. They matter only with `trials`.

    Returns
    -------
    DataFrame
        Without `trials`: a row for each plot, with the factors, any covariates and the response. Its notes
        are in ``.attrs["notes"]``.
    Trials
        With `trials`: their responses, mean squares, tests and components.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety", "block")
    >>> levels = {"block": 4, "variety": 3}
    >>> components = {"block": 2, "Within": 1}
    >>> data = ow.simulate(design, levels, components, {"variety": [-1, 0, 1]}, seed=1)
    >>> data.shape
    (12, 3)
    >>> data.attrs["notes"]
    ['These data are simulated.']

    With no effects, about one trial in twenty finds one.

    >>> many = ow.simulate(design, levels, components, seed=1, trials=20_000)
    >>> round(float((many.p["variety"] < 0.05).mean()), 2)
    0.05
    """
    rng = generator(seed)
    refuse_numeric_terms(resolve_design(design), "ow.simulate")
    layout = resolve_layout(design, levels, replicates)
    if response in (*layout.design.factors, *layout.design.covariates):
        raise ObsError(f"The design already has a column {response!r}. Name another, with response='yield'.")
    drawn_covariates = [name for name in layout.design.covariates if name not in layout.covariates]
    layout.covariates |= {name: rng.standard_normal(layout.plots) for name in drawn_covariates}

    terms = TermPartitions(layout)
    truth = read_truth(terms, components, effects)
    y = Draws(terms, 1 if trials is None else trials, rng).responses(truth)
    y += real_number(mean, "The mean")
    remarks: list[str] = [notes.covariate_drawn(name) for name in drawn_covariates]
    remarks += truth.notes

    if trials is None:
        frame = _plots_frame(layout, levels, drawn_covariates)
        frame[response] = y[:, 0]
        frame.attrs = {"notes": [SIMULATED, *remarks]}
        return frame

    require_df_rule(df)
    skeleton = Skeleton(terms, quasi)
    if not skeleton.structure:
        remarks += skeleton.notes
    return Trials(skeleton, truth, y, df, remarks)


def _plots_frame(layout: Layout, levels: object, drawn_covariates: Sequence[str]) -> pd.DataFrame:
    """The layout's columns. A caller's own keep their index and the order of their categories."""
    frame = layout.to_frame()
    if not isinstance(levels, pd.DataFrame):
        return frame
    used = [column for column in levels.columns if str(column) in frame]
    return levels[used].assign(**{name: layout.covariates[name] for name in drawn_covariates})


def example_response(layout: Layout, seed: Seed = 0) -> Floats:
    """A lifelike simulated response on any layout: about 20, to two decimals."""
    terms = TermPartitions(layout)
    y = Draws(terms, 1, seed).responses(default_truth(terms))
    return np.round(20 + y[:, 0], 2)
