"""The layout check: what is nested and what is crossed, and which plots are missing or doubled."""

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Flags
from obswidgets.design.layout import damage
from obswidgets.design.layout.columns import Columns
from obswidgets.design.layout.layout import Layout
from obswidgets.design.numeric_roles import refuse_numeric_terms
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.design.spec import Design
from obswidgets.design.strata.stratum import Stratum
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, counted, listing
from obswidgets.intake import notes
from obswidgets.intake.survey import FEW
from obswidgets.notes import Note


@dataclass(frozen=True)
class Inspection:
    """`terms` are on every row that has its labels, and `faults` is empty for a whole layout.

    `unused` are the columns that have no part in the analysis.
    """

    terms: TermPartitions
    faults: list[Note]
    unused: list[str]


def inspect(data: pd.DataFrame, response: str, design: Design) -> Inspection:
    """Check a table against a design, before any analysis."""
    refuse_numeric_terms(design, "The layout check")
    if response in (*design.factors, *design.covariates):
        raise ObsError(f"{response} is both the response and part of the design. Choose another column.")
    columns = Columns(data)
    blanks = {name: np.isnan(columns.numbers(name, "column")) for name in (response, *design.covariates)}
    layout, rows = _labelled_layout(columns, design, lost=np.logical_or.reduce(list(blanks.values())))
    terms = TermPartitions(layout)

    missing = [_missing(columns, layout, rows, name, blank) for name, blank in blanks.items() if blank.any()]
    doubled = _doubled(columns, layout, rows)
    irregular = damage.irregular_plots(terms)
    if doubled:
        # That note says the same, and gives the lines too.
        irregular = [note for note in irregular if note.kind != "extra-rows"]
    faults = missing + irregular + doubled
    faults += damage.empty_cells(terms) + damage.disconnected(terms) + _untested(terms)

    used = {*blanks, *design.factors}
    unused = [name for name in map(str, data.columns) if name not in used]
    return Inspection(terms, faults, unused)


def _labelled_layout(columns: Columns, design: Design, lost: Flags) -> tuple[Layout, Codes]:
    """The layout as it was planned, with its lost plots if it can be, and the rows that it is on."""
    factors_alone = replace(design, covariates=())
    try:
        return Layout.from_columns(factors_alone, columns), np.arange(len(columns))
    except ObsError:
        # A row with no response may lack its labels too.
        if lost.all() or not lost.any():
            raise
        rows = np.flatnonzero(~lost)
        return Layout.from_columns(factors_alone, columns, rows), rows


def _factor_codes(layout: Layout) -> dict[str, Codes]:
    return {name: layout.codes(name) for name in layout.design.factors}


def _missing(columns: Columns, layout: Layout, rows: Codes, name: str, blank: Flags) -> Note:
    plots = damage.name_plots(layout, _factor_codes(layout), np.flatnonzero(blank[rows]))
    return notes.missing_values(name, columns.row_names(np.flatnonzero(blank)), plots)


def _doubled(columns: Columns, layout: Layout, rows: Codes) -> list[Note]:
    """The few combinations that have more rows than the rest, with their lines."""
    # With no units, unequal replication is nothing odd.
    if not layout.design.unit_factors:
        return []
    cells = layout.partition(layout.design.factors)
    usual_size = np.bincount(cells.sizes).argmax()
    doubled = np.flatnonzero(cells.sizes > usual_size)
    if not 0 < len(doubled) <= FEW * cells.count:
        return []

    codes = _factor_codes(layout)
    places = []
    for cell in doubled[: damage.NAMED]:
        plot = layout.describe(codes, cells.member[cell])
        places.append(f"({plot}) in {columns.row_names(rows[cells.codes == cell])}")
    return [notes.doubled_plots(places, len(doubled))]


def _untested(terms: TermPartitions) -> list[Note]:
    if not (terms.structure and terms.structure.orthogonal):
        return []
    lines = Skeleton(terms).lines
    names = [line.source for line in lines if line.source in terms.fixed_treatments and not line.against]
    if not names:
        return []
    return [notes.no_replication(names)]


def relations(layout: Layout) -> list[str]:
    """How each two factors meet, in sentences."""
    factors = layout.design.factors
    nestings = []
    for name in factors:
        if layout.parents[name]:
            parents = listing(layout.parents[name])
            nestings.append(f"{name} is nested in {parents}: each of its levels belongs to just one.")

    if layout.complete and not nestings and len(factors) > 1:
        count = layout.partition(factors).count
        rows = counted(layout.plots // count, "row")
        return [f"{listing(factors)} are crossed: each of their {count:,} combinations has {rows}."]
    return nestings + _crossings(layout)


def _crossings(layout: Layout) -> list[str]:
    """How each two factors meet where neither is nested in the other."""
    sentences = []
    even = []
    uneven = []
    for first, second in combinations(layout.design.factors, 2):
        if first in layout.parents[second] or second in layout.parents[first]:
            continue
        first_factors = set(layout.with_parents([first]))
        second_factors = set(layout.with_parents([second]))
        first_levels = layout.partition(first_factors).count
        second_levels = layout.partition(second_factors).count
        # Two factors with a parent in common can meet only within each of its levels.
        shared_levels = layout.partition(first_factors & second_factors).count
        possible = round(first_levels * second_levels / shared_levels)
        cells = layout.partition(first_factors | second_factors)

        pair = f"{first} and {second}"
        if cells.count == first_levels == second_levels:
            sentences.append(
                f"{pair} group the plots in the same way, so their effects cannot be told apart."
            )
        elif cells.count < possible:
            sentences.append(
                f"{pair} are partly crossed: {cells.count:,} of {possible:,} combinations occur."
            )
        elif cells.uniform:
            even.append(f"{first} with {second}")
        else:
            uneven.append(f"{first} with {second}")

    if even:
        sentences.append(f"Crossed, with every combination equally often: {'; '.join(even)}.")
    if uneven:
        sentences.append(f"Crossed, but with unequal numbers of rows: {'; '.join(uneven)}.")
    return sentences


def units_of(terms: TermPartitions) -> dict[str, Stratum]:
    """For each treatment factor, the largest units that have just one of its levels."""
    layout = terms.layout
    largest_first = sorted(terms.strata, key=lambda stratum: stratum.partition.count)
    units = {}
    for name in terms.design.treatment_factors:
        levels = layout.partition([name])
        holders = (stratum for stratum in largest_first if layout.refines(stratum.partition, levels))
        units[name] = next(holders, largest_first[-1])
    return units
