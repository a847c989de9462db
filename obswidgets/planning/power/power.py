"""The power of each F test, and the least replication that gives a wanted power."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from obswidgets.design.catalogue.lookup import resolve_design, resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.skeleton.lines import Line
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError
from obswidgets.notes import Note
from obswidgets.planning.arguments import Seed, generator, probability, require_df_rule, require_trials
from obswidgets.planning.power import notes
from obswidgets.planning.power.line_power import QUASI_F_TRIALS, SIMULATION, Power, PowerSettings, line_power
from obswidgets.planning.power.power_table import PowerTable, power_table
from obswidgets.planning.power.reml_power import REML_TRIALS, reml_powers
from obswidgets.planning.power.replication import LineKey, Needed, PowerAt, Replication, line_key
from obswidgets.planning.simulation.expectations import Expectations, expectations
from obswidgets.planning.simulation.truth import Truth, read_truth

# The check on memory counts a simulated trial of one test as this many values.
_VALUES_PER_TRIAL = 50


def power(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None,
    components: Mapping[str, float],
    effects: Mapping[str, Any] | None = None,
    alpha: float = 0.05,
    *,
    replicates: int | None = None,
    target: float | None = None,
    vary: str | None = None,
    quasi: str = "sum",
    df: str = "satterthwaite",
    trials: int | None = None,
    seed: Seed = 0,
) -> pd.DataFrame:
    """The power of each test in the table of `anova`, and the replication that a wanted power needs.

    An exact test's power comes from the noncentral or the scaled F. That of a quasi-F is simulated, and so
    is that of every test on a layout which `anova` analyses by REML.

    Parameters
    ----------
    design, levels, components, effects
        The design and its true variances and effects, as in `simulate`.
    alpha : float, default 0.05
        The level of the tests.
    replicates : int, optional
        The number of plots for each combination of the factors.
    target : float, optional
        A wanted power, such as 0.8.
    vary : str, optional
        What to add more of to reach `target`: a factor, ``"replicates"``, or ``"copies"`` of the whole
        layout on new units. It is the blocks unless given.
    quasi, df : str
        How a quasi-F is made, as in `anova`.
    trials : int, optional
        How many trials to simulate. It is 20,000 for a quasi-F and 400 for REML unless given.
    seed : int or numpy.random.Generator, default 0
        The seed of those trials.

    Returns
    -------
    DataFrame
        A row for each test, with notes in ``.attrs["notes"]`` and these columns:

        - `stratum`, `source`: the line.
        - `power`, `method`: the chance that its test rejects, and how that was found.
        - `mc_error`: the standard error of a simulated power.
        - `df1`, `df2`, `noncentrality`: the F behind an exact power.
        - `needed`, `plots`: with a `target`, the least count of `vary` that reaches it, and its plots.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety", "block")
    >>> levels = {"block": 4, "variety": 3}
    >>> table = ow.power(design, levels, {"block": 2, "Within": 1}, {"variety": [-1, 0, 1]}, target=0.8)
    >>> variety = table.set_index("source").loc["variety"]
    >>> print(f"{variety['power']:.2f} now, and 0.8 with {variety['needed']} blocks")
    0.49 now, and 0.8 with 7 blocks
    """
    alpha = probability(alpha, "alpha")
    require_df_rule(df)
    refuse_numeric_terms(resolve_design(design), "ow.power")
    terms = TermPartitions(resolve_layout(design, levels, replicates))
    if trials is None:
        trials = QUASI_F_TRIALS if terms.structure else REML_TRIALS
    require_trials(trials, _VALUES_PER_TRIAL)
    settings = PowerSettings(alpha, df, trials, seed=int(generator(seed).integers(2**32)))
    truth = read_truth(terms, components, effects)
    if vary is not None and target is None:
        raise ObsError(f"vary={vary!r} needs a power to aim for. Add target=0.8.")

    if not terms.structure:
        if target is not None:
            raise ObsError("target needs a complete layout, to add to. Give numbers of levels instead.")
        return _reml_table(terms, truth, settings)

    skeleton = Skeleton(terms, quasi)
    lines = skeleton.lines
    expected = expectations(skeleton, truth)
    places = [place for place, line in enumerate(lines) if line.against or line.source != RESIDUAL]
    alike: list[int] = []
    if replicates is not None and replicates > 1:
        # Replicates add a stratum below the design's smallest unit, which may have been given no variance.
        residuals = [place for place in places if lines[place].source == RESIDUAL]
        alike = [place for place in residuals if expected.error_of(lines, place) <= 0]
    places = [place for place in places if place not in alike]
    powers = {place: line_power(skeleton, expected, place, settings) for place in places}
    table = power_table((lines[place].stratum, lines[place].source, powers[place]) for place in places)
    remarks = [*truth.notes, *_power_notes(skeleton, truth, powers, trials)]
    remarks += [notes.replicates_alike(lines[place].stratum, terms.bottom) for place in alike]

    if target is not None:
        target = probability(target, "target")
        replication = Replication(design, levels, replicates, vary, quasi)
        sought = [
            lines[place] for place in places if _has_effect(skeleton, place, truth, expected, replication)
        ]
        power_at = _power_at_any_size(replication, components, effects, settings)
        least = replication.least(sought, target, power_at)
        _add_needed(table, least)
        remarks += _needed_notes(replication, target, sought, least)
    table.attrs = {"title": _title(terms, alpha), "notes": remarks}
    return table


def _title(terms: TermPartitions, alpha: float) -> str:
    return f"Power at the {100 * alpha:g}% level, {terms.layout.plots:,} plots"


def _reml_table(terms: TermPartitions, truth: Truth, settings: PowerSettings) -> PowerTable:
    by_source, remarks = reml_powers(terms, truth, settings)
    table = power_table(("combined", source, row) for source, row in by_source.items())
    table.attrs = {"title": _title(terms, settings.alpha), "notes": [*truth.notes, *remarks]}
    return table


def _power_notes(skeleton: Skeleton, truth: Truth, powers: Mapping[int, Power], trials: int) -> list[str]:
    lines = skeleton.lines
    remarks = [notes.no_test(lines[place]) for place in powers if not lines[place].against]
    without_effects = [name for name in skeleton.terms.fixed_treatments if name not in truth.effects]
    if without_effects:
        remarks.append(notes.effects_not_given(without_effects))
    simulated = [lines[place].name for place, row in powers.items() if row.method == SIMULATION]
    if simulated:
        remarks.append(notes.power_simulated(simulated, trials))
    return [*remarks, *skeleton.notes]


def _has_effect(
    skeleton: Skeleton, place: int, truth: Truth, expected: Expectations, replication: Replication
) -> bool:
    """Whether a line has a variance or an effect for a trial of another size to find."""
    term = skeleton.lines[place].own or ""
    if truth.variances.get(term):
        return True
    return bool(expected.signal[place]) and not replication.renews(term)


def _power_at_any_size(
    replication: Replication,
    components: Mapping[str, float],
    effects: Mapping[str, Any] | None,
    settings: PowerSettings,
) -> PowerAt:
    """A line's power under the user's truth, which is read afresh for each size."""
    # The effects of fixed units are unknown at any other size.
    lasting_effects = {key: value for key, value in (effects or {}).items() if not replication.renews(key)}

    def power_at(skeleton: Skeleton, place: int) -> float:
        truth = read_truth(skeleton.terms, components, lasting_effects)
        return line_power(skeleton, expectations(skeleton, truth), place, settings).power

    return power_at


def _add_needed(table: PowerTable, least: Mapping[LineKey, Needed]) -> None:
    """The columns `needed` and `plots`, which are blank where a line has no answer."""
    counts = {key: needed.number for key, needed in least.items()}
    plots = {key: needed.plots for key, needed in least.items()}
    keys = list(zip(table["stratum"], table["source"], strict=True))
    table["needed"] = pd.array([counts.get(key) for key in keys], dtype="Int64")
    table["plots"] = pd.array([plots.get(key) for key in keys], dtype="Int64")


def _needed_notes(
    replication: Replication, target: float, sought: Sequence[Line], least: Mapping[LineKey, Needed]
) -> list[Note]:
    remarks = [notes.meaning_of_needed(replication.words, target)]
    out_of_reach = [line.name for line in sought if line_key(line) not in least]
    if out_of_reach:
        other_choices = [choice for choice in replication.choices if choice != replication.vary]
        remarks.append(notes.target_out_of_reach(out_of_reach, replication.most, other_choices))
    return remarks
