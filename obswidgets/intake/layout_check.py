"""The layout check: what is nested and what is crossed, and which plots are missing or doubled."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

from obswidgets.design.layout import damage
from obswidgets.design.layout.columns import as_numbers, row_names
from obswidgets.design.layout.layout import Layout
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.strata import Stratum, TermPartitions
from obswidgets.errors import ObsError, counted, listing


@dataclass(frozen=True)
class Inspection:
    """`terms` are on every row that has its labels. `faults` is empty for a whole layout."""

    terms: TermPartitions
    faults: list[str]
    unused: list[str]


def inspect(data: pd.DataFrame, response: str, design: Design) -> Inspection:
    if response in (*design.factors, *design.covariates):
        raise ObsError(f"{response} is both the response and part of the design. Choose another column.")
    blank = {name: np.isnan(as_numbers(data, name, "column")) for name in (response, *design.covariates)}
    lost = np.logical_or.reduce(list(blank.values()))
    bare = Design(design.treatments, design.units, design.random, design.fixed)
    try:
        rows = np.arange(len(data))
        layout = Layout.from_frame(bare, data)
    except ObsError:
        # A row with no response may lack its labels too.
        if lost.all() or not lost.any():
            raise
        rows = np.flatnonzero(~lost)
        layout = Layout.from_frame(bare, data, rows)
    terms, codes = TermPartitions(layout), {name: layout.codes(name) for name in design.factors}
    faults = []
    for name, where in blank.items():
        if where.any():
            plots = damage.name_plots(layout, codes, np.flatnonzero(where[rows]))
            lines = row_names(data, np.flatnonzero(where))
            faults.append(f"Missing: no {name} in {lines}{': ' * bool(plots)}{plots}.")
    doubled = _doubled(data, layout, rows)
    faults += [x for x in damage.irregular_plots(terms) if not (doubled and x.startswith("More rows"))]
    faults += doubled + damage.empty_cells(terms) + damage.disconnected(terms)
    faults += _untested(terms)
    used = {*blank, *design.factors}
    return Inspection(terms, faults, [name for name in map(str, data.columns) if name not in used])


def _untested(terms: TermPartitions) -> list[str]:
    if not (terms.structure and terms.structure.orthogonal):
        return []
    names = [x.source for x in Skeleton(terms).lines if x.source in terms.fixed_treatments and not x.against]
    cause = "no replication is left for an error. Is a block column missing, or counted as a treatment?"
    return [f"No test of {listing(names)} is possible: {cause}"] * bool(names)


def _doubled(data: pd.DataFrame, layout: Layout, rows: np.ndarray) -> list[str]:
    """The few combinations that have more rows than the rest, with their lines."""
    factors = layout.design.factors
    cells, codes = layout.partition(factors), {name: layout.codes(name) for name in factors}
    odd = np.flatnonzero(cells.sizes > np.bincount(cells.sizes).argmax())
    if not len(odd) or 4 * len(odd) > cells.count or not layout.design.unit_factors:
        return []
    places = [
        f"({layout.describe(codes, cells.member[cell])}) in {row_names(data, rows[cells.codes == cell])}"
        for cell in odd[: damage.NAMED]
    ]
    more = f"; and {len(odd) - len(places):,} more" * (len(odd) > len(places))
    return [f"Doubled: {'; '.join(places)}{more}. Unless that was planned, delete a copy or correct a label."]


def relations(layout: Layout) -> list[str]:
    """How each two factors meet."""
    factors, parents = layout.design.factors, layout.parents
    found = [
        f"{name} is nested in {listing(parents[name])}: each of its levels belongs to just one."
        for name in factors
        if parents[name]
    ]
    if layout.complete and not found and len(factors) > 1:
        count = layout.partition(factors).count
        rows = counted(layout.plots // count, "row")
        return [f"{listing(factors)} are crossed: each of their {count:,} combinations has {rows}."]
    even, uneven = list[str](), list[str]()
    for a, b in combinations(factors, 2):
        if a in parents[b] or b in parents[a]:
            continue
        first, second = set(layout.with_parents([a])), set(layout.with_parents([b]))
        cells = layout.partition(first | second)
        sizes = [layout.partition(names).count for names in (first, second, first & second)]
        possible = round(sizes[0] * sizes[1] / sizes[2])
        if cells.count == sizes[0] == sizes[1]:
            found.append(
                f"{a} and {b} group the plots in the same way, so their effects cannot be told apart."
            )
        elif cells.count < possible:
            found.append(
                f"{a} and {b} are partly crossed: {cells.count:,} of {possible:,} combinations occur."
            )
        else:
            (even if cells.uniform else uneven).append(f"{a} with {b}")
    found += [f"Crossed, with every combination equally often: {'; '.join(even)}."] * bool(even)
    return found + [f"Crossed, but with unequal numbers of rows: {'; '.join(uneven)}."] * bool(uneven)


def units_of(terms: TermPartitions) -> dict[str, Stratum]:
    """For each treatment factor, the largest units that have just one of its levels."""
    layout, strata = terms.layout, sorted(terms.strata, key=lambda stratum: stratum.partition.count)
    return {
        name: next((s for s in strata if layout.refines(s.partition, layout.partition([name]))), strata[-1])
        for name in terms.design.treatment_factors
    }
