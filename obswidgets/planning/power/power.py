"""The power of each F test, and the least replication that gives a wanted power."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.noted_frame import NotedFrame, frame_table
from obswidgets.design.catalogue.entries import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata.strata import TermPartitions
from obswidgets.errors import ObsError, listing, require_choice
from obswidgets.planning.power.reml_power import REML_TRIALS, reml_rejections
from obswidgets.planning.power.replication import Replication
from obswidgets.planning.simulation.draws import Seed, generator, require_trials
from obswidgets.planning.simulation.expectations import Expectations, expectations, one_test, share
from obswidgets.planning.simulation.truth import Truth, read_truth, real_number
from obswidgets.table import Table

_TRIALS = 20_000


class Power(NamedTuple):
    power: float
    method: str
    mc_error: float = 0.0
    df1: float = math.nan
    df2: float = math.nan
    noncentrality: float = math.nan


class PowerTable(NotedFrame):
    def to_table(self) -> Table:
        shown = pd.DataFrame(self).copy()
        digits = {"power": 3, "mc_error": 3, "noncentrality": 2, "needed": 0, "plots": 0}
        for name in digits.keys() & set(shown):
            shown[name] = ["" if pd.isna(value) else f"{value:.{digits[name]}f}" for value in shown[name]]
        shown = shown.drop(
            columns=[c for c in ("df1", "df2", "noncentrality") if c in self and self[c].isna().all()]
        )
        if "method" in shown and "simulation" not in set(shown["method"]):
            shown = shown.drop(columns="mc_error", errors="ignore")
        table = frame_table(shown, self.attrs.get("title", ""), self.attrs.get("notes", ()))
        sides = [
            "r" if name in digits else side for name, side in zip(table.header, table.align, strict=True)
        ]
        return replace(table, align="".join(sides))

    _shown = to_table


def exact_power(df1: float, df2: float, noncentrality: float, scale: float, alpha: float) -> float:
    """The chance that `scale` times a noncentral F exceeds the central F's critical value."""
    from scipy.stats import ncf

    critical = df2 / df1 * (1 / special.betaincinv(df2 / 2, df1 / 2, alpha) - 1) / scale
    if noncentrality < 1e-12:
        return float(special.fdtrc(df1, df2, critical))
    if noncentrality > 1e8:  # The series stalls, but by now the numerator is as good as constant.
        return float(special.chdtr(df2, df2 * (noncentrality / df1 + 1) / critical))
    # SciPy 1.13 raises floating-point flags here, though its values are right.
    with np.errstate(invalid="ignore", divide="ignore"):
        return float(ncf.sf(critical, df1, df2, noncentrality))


@lru_cache(maxsize=64)
def _standard(df: int, place: int, trials: int, seed: int) -> tuple[Floats, Floats]:
    rng = generator(np.random.SeedSequence([seed, place]).generate_state(1)[0])
    return rng.standard_normal(trials), 2 * rng.standard_gamma((df - 1) / 2, trials)


def drawn_mean_squares(
    skeleton: Skeleton, expected: Expectations, place: int, trials: int, seed: int
) -> Floats:
    """The mean squares of one line's test. They are independent scaled chi-squares, so no plots are drawn."""
    lines = skeleton.lines
    ms = np.zeros((len(lines), trials))
    for i in place, *lines[place].against:
        df, noise = lines[i].df, expected.noise[i]
        normal, rest = _standard(df, i, trials, seed)
        ms[i] = ((noise**0.5 * normal + (df * expected.signal[i]) ** 0.5) ** 2 + noise * rest) / df
    return ms


def line_powers(
    skeleton: Skeleton,
    expected: Expectations,
    places: Sequence[int],
    alpha: float = 0.05,
    df: str = "satterthwaite",
    trials: int = _TRIALS,
    seed: int = 0,
) -> dict[int, Power]:
    lines, found = skeleton.lines, {}
    for place in places:
        line = lines[place]
        error = sum(float(weight) * expected.noise[i] for i, weight in line.against.items())
        if not line.against:
            found[place] = Power(math.nan, "no test", math.nan)
        elif error <= 0:
            raise ObsError(
                f"With these components {line.name} is tested against an error of 0, so it has no F ratio. "
                f"Give {skeleton.terms.bottom} a variance above 0."
            )
        elif len(line.against) > 1 or any(expected.signal[i] for i in line.against):
            ms = drawn_mean_squares(skeleton, expected, place, trials, seed)
            rate, mc_error = share(one_test(lines, place, ms, skeleton.quasi, df) < alpha)
            found[place] = Power(rate, "simulation", mc_error)
        else:
            df2 = lines[next(iter(line.against))].df
            noncentrality = line.df * expected.signal[place] / expected.noise[place]
            value = exact_power(line.df, df2, noncentrality, expected.noise[place] / error, alpha)
            method = "scaled F" if line.random and not noncentrality else "noncentral F"
            found[place] = Power(value, method, 0.0, line.df, df2, noncentrality)
    return found


def probability(value: object, what: str) -> float:
    number = real_number(value, what)
    if not 0 < number < 1:
        raise ObsError(f"{what} is {number:g}. Give a probability between 0 and 1, such as 0.05 or 0.8.")
    return number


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
    """The power of each test in the table of `anova`, with notes in `.attrs["notes"]`.

    The first four arguments are those of `simulate`. Exact tests use the noncentral or the scaled F. A
    quasi-F is simulated `trials` times (20,000), and `mc_error` is that figure's standard error. So is every
    test on a layout that `anova` analyses by REML (400 times).

    With a `target` power, `needed` is the least count of `vary` that reaches it, on `plots` plots. `vary` is
    a factor, "replicates", or "copies" of the whole layout on new units. It is the blocks unless given.
    """
    alpha = probability(alpha, "alpha")
    require_choice("df", df, ["satterthwaite", "ames-webster"])
    terms = TermPartitions(resolve_layout(design, levels, replicates))
    trials = (_TRIALS if terms.structure else REML_TRIALS) if trials is None else trials
    require_trials(trials, 50)
    start, truth = int(generator(seed).integers(2**32)), read_truth(terms, components, effects)
    title = f"Power at the {100 * alpha:g}% level, {terms.layout.plots:,} plots"
    if vary is not None and target is None:
        raise ObsError(f"vary={vary!r} needs a power to aim for. Add target=0.8.")
    if not terms.structure:
        if target is not None:
            raise ObsError("target needs a complete layout, to add to. Give numbers of levels instead.")
        return _by_reml(terms, truth, alpha, trials, start, title)
    skeleton = Skeleton(terms, quasi)
    expected, lines = expectations(skeleton, truth), skeleton.lines
    places = [place for place, line in enumerate(lines) if line.against or line.source != RESIDUAL]
    found = line_powers(skeleton, expected, places, alpha, df, trials, start)
    table = PowerTable(
        [(lines[place].stratum, lines[place].source, *row) for place, row in found.items()],
        columns=["stratum", "source", *Power._fields],
    )
    notes = [*truth.notes, *_notes(skeleton, truth, found, trials)]
    if target is not None:
        wanted = probability(target, "target")
        replication = Replication(design, levels, replicates, vary, quasi)

        def powers(count: int, at: Sequence[int]) -> list[float]:
            larger = replication.skeleton(count)
            kept = {k: v for k, v in (effects or {}).items() if not replication.renews(k)}
            there = expectations(larger, read_truth(larger.terms, components, kept))
            return [row.power for row in line_powers(larger, there, at, alpha, df, trials, start).values()]

        # The effects of fixed units are unknown at any other size.
        real = [
            place
            for place in places
            if truth.variances.get(own := lines[place].own or "")
            or (expected.signal[place] and not replication.renews(own))
        ]
        keys = {place: (lines[place].stratum, lines[place].source) for place in real}
        least = replication.least(list(keys.values()), wanted, powers)
        answers = [least.get(keys.get(place, ("", "")), (None, None)) for place in places]
        table["needed"] = pd.array([count for count, _ in answers], dtype="Int64")
        table["plots"] = pd.array([plots for _, plots in answers], dtype="Int64")
        notes.append(
            f"The column needed is the least number of {replication.words} for a power of {wanted:g}."
        )
        if beyond := [lines[place].name for place, key in keys.items() if key not in least]:
            others = "".join(f", or try vary={c!r}" for c in replication.choices if c != replication.vary)
            notes.append(
                f"{listing(beyond)} cannot reach it with up to {replication.most:,}. Plan for a larger "
                f"effect{others}."
            )
    table.attrs = {"title": title, "notes": notes}
    return table


def _by_reml(
    terms: TermPartitions, truth: Truth, alpha: float, trials: int, seed: int, title: str
) -> PowerTable:
    rates, notes = reml_rejections(terms, truth, alpha, trials, seed)
    rows = [
        ("combined", source, *Power(rate, "simulation", (rate * (1 - rate) / trials) ** 0.5))
        for source, rate in rates.items()
    ]
    table = PowerTable(rows, columns=["stratum", "source", *Power._fields])
    table.attrs = {"title": title, "notes": [*truth.notes, *notes]}
    return table


def _notes(skeleton: Skeleton, truth: Truth, found: Mapping[int, Power], trials: int) -> list[str]:
    lines = skeleton.lines
    notes = [f"{lines[p].name}: {lines[p].reason}" for p in found if not lines[p].against]
    if unset := [name for name in skeleton.terms.fixed_treatments if name not in truth.effects]:
        notes.append(f"No effects were given for {listing(unset)}. With none, a test's power is its size.")
    if drawn := [lines[p].name for p, row in found.items() if row.method == "simulation"]:
        notes.append(f"The power for {listing(drawn)} comes from {trials:,} simulated trials.")
    return notes + skeleton.notes
