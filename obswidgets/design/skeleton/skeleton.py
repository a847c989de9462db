"""The skeleton analysis of variance: strata, df, expected mean squares and tests, before any response."""

import math
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.design.catalogue.entries import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout import damage
from obswidgets.design.layout.layout import Layout
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import ErrorSpaces, OrthogonalSpaces
from obswidgets.design.skeleton.adjusted_lines import AdjustedLines
from obswidgets.design.skeleton.denominators import BOTTOM, derive_tests, sides, write_side
from obswidgets.design.skeleton.lines import Line, orthogonal_lines
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata import efficiency
from obswidgets.design.strata.exact_strata import ExactSpaces
from obswidgets.design.strata.strata import Stratum, TermPartitions
from obswidgets.errors import ObsError, listing, require_choice
from obswidgets.table import Cell, Table, Tabular, as_text


class Skeleton(Tabular):
    """What a design and its layout fix. On a damaged layout it has only the strata that are still exact."""

    def __init__(self, terms: TermPartitions, quasi: str = "sum", ss_type: int = 2) -> None:
        require_choice("quasi", quasi, ["sum", "difference"])
        require_choice("ss_type", ss_type, [1, 2, 3])
        self.terms, self.layout, self.design, self.quasi = terms, terms.layout, terms.design, quasi
        self.structure = terms.structure
        self.adjusted: AdjustedLines | None = None
        self.lines: list[Line]
        self.ss_type = ss_type
        if self.structure and self.structure.orthogonal and not (ss_type == 3 and terms.unevenly_averaged):
            self.lines, self._line_notes = orthogonal_lines(self.structure)
        else:
            self.adjusted = AdjustedLines(self.model, self.spaces, ss_type)
            self.lines, self._line_notes = self.adjusted.lines, self.model.notes + self.adjusted.notes
        if not self.lines:
            raise ObsError(
                f"No stratum is left with an exact analysis, because {damage.why_not_orthogonal(terms)}. "
                "Analyse the data with method='reml'."
            )
        derive_tests(self.lines, list(terms.random))

    @property
    def orthogonal(self) -> bool:
        return self.adjusted is None

    @cached_property
    def model(self) -> FixedModel:
        return FixedModel(self.terms)

    @cached_property
    def spaces(self) -> ErrorSpaces:
        return OrthogonalSpaces(self.structure) if self.structure else ExactSpaces(self.terms)

    @property
    def strata(self) -> list[Stratum]:
        return self.terms.strata

    @cached_property
    def notation(self) -> Notation:
        return Notation(self.terms)

    def sums_of_squares(self, y: Floats) -> Floats:
        """A row for each line. y has a row for each plot, and may have a column for each of many trials."""
        if self.adjusted:
            return self.adjusted.sums_of_squares(y)
        assert self.structure
        pieces = self.structure.lattice.sums_of_squares(y)
        return np.array([sum(pieces[i] for i in line.pieces) for line in self.lines])

    def columns(self) -> dict[str, list[Any]]:
        """The table's columns that need no response."""
        tests = [sides(self.lines, place, self.quasi) for place in range(len(self.lines))]
        dfs = [[self.lines[next(iter(s))].df if len(s) == 1 else math.nan for s in test] for test in tests]
        return {
            "stratum": [line.stratum for line in self.lines],
            "source": [line.source for line in self.lines],
            "df": [line.df for line in self.lines],
            "df1": [float(pair[0]) for pair in dfs],
            "df2": [float(pair[1]) for pair in dfs],
            "numerator": [write_side(self.lines, test[0]) for test in tests],
            "denominator": [write_side(self.lines, test[1]) for test in tests],
            "note": [line.reason for line in self.lines],
        }

    @cached_property
    def table(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns())

    def _by_term(self, entry: Any) -> pd.DataFrame:
        terms = [term for term in self.notation.order if any(term in line.ems for line in self.lines)]
        return pd.DataFrame(
            [[entry(term, line.ems.get(term, 0)) for term in terms] for line in self.lines], columns=terms
        )

    @cached_property
    def ems(self) -> pd.DataFrame:
        """The table's rows by terms: the coefficient of each variance, or of a fixed term's Σeffect²/df."""
        return self._by_term(lambda _, value: int(value) if value == int(value) else float(value))

    @cached_property
    def ems_symbolic(self) -> pd.DataFrame:
        """The same coefficients as text, in the numbers of levels."""
        return self._by_term(
            lambda t, value: (self.notation.coefficient(t, value, True) or "1") if value else ""
        )

    @cached_property
    def efficiency(self) -> pd.DataFrame:
        if not isinstance(self.spaces, OrthogonalSpaces):
            raise ObsError(
                "Efficiency factors need an orthogonal block structure, but "
                f"{damage.why_not_orthogonal(self.terms)}. Ask for the skeleton of the layout as it was "
                "planned."
            )
        whole = [
            x for x in self.lines if x.source != RESIDUAL and (self.orthogonal or x.own in self.terms.random)
        ]
        rows = [(line.stratum, line.source, line.df, 1.0) for line in whole]
        if self.adjusted:
            rows += efficiency.term_efficiencies(self.adjusted, self.spaces)
        order = [stratum.name for stratum in self.strata]
        return pd.DataFrame(sorted(rows, key=lambda row: order.index(row[0])), columns=efficiency.COLUMNS)

    @cached_property
    def notes(self) -> list[str]:
        return (damage.irregular_plots(self.terms) if self.adjusted else []) + self.structure_notes

    @cached_property
    def structure_notes(self) -> list[str]:
        terms, notes = self.terms, list(self.terms.notes)
        if self.structure:
            notes += self.structure.notes
        else:
            notes.append(
                f"The block structure is not orthogonal: {damage.why_not_orthogonal(terms)}. Only the "
                f"strata that are still exact are shown ({listing(s.stratum for s in self.spaces.spaces)}); "
                "REML tests every term."
            )
        notes += self._line_notes + damage.empty_cells(terms) + damage.disconnected(terms)
        if absent := [name for name in self.design.covariates if name not in self.layout.covariates]:
            notes.append(
                f"The layout has no {listing(absent)}. A covariate takes 1 df in each stratum where it "
                "varies."
            )
        spread = [
            name
            for name in terms.fixed_treatments
            if len({x.stratum for x in self.lines if x.own == name}) > 1
        ]
        if spread:
            notes.append(
                f"Information on {listing(spread)} lies in several strata, and each line uses its own "
                "stratum's alone. .efficiency gives the shares, and ow.direct_anova combines them in one "
                "test."
            )
        unequal = [name for name, cells in terms.fixed_treatments.items() if not cells.uniform]
        if unequal and self.structure:
            notes.append(
                f"Replication is unequal for {listing(unequal, 4)}, so the coefficient of φ in E(MS) is an "
                "average."
            )
        if uneven := terms.unevenly_averaged:
            notes.append(
                f"In testing {listing(uneven, 4)}, the other factors' levels count equally (type III), as in "
                "the means, so the lines need not add up."
                if self.ss_type == 3
                else f"In testing {listing(uneven, 4)}, the other factors' levels count by their "
                "replication. Means, contrasts and REML count them equally, and so does ss_type=3."
            )
        for stratum in dict.fromkeys(line.stratum for line in self.lines):
            lines = [line for line in self.lines if line.stratum == stratum]
            if all(x.source != RESIDUAL for x in lines) and (
                untested := [x.name for x in lines if not x.against]
            ):
                notes.append(
                    f"Stratum {stratum} has no error df, so there is no test of {listing(untested)} in it."
                )
        if any(
            terms.design.is_random(name) and len(term) > 1
            for name, term in self.design.treatment_terms.items()
        ):
            notes.append(
                "These are the expectations of the restricted mixed model, as in Montgomery's tables."
                if self.design.restricted
                else "These are the expectations of the unrestricted mixed model, as in SAS and lme4."
            )
        return notes

    def test_cells(self, reasons: Sequence[str]) -> list[str]:
        """Each line's test in words: its ratio, or the short reason for none."""
        columns, cells = self.columns(), []
        for top, bottom, reason in zip(columns["numerator"], columns["denominator"], reasons, strict=True):
            if reason:
                cells.append("" if reason == BOTTOM else reason.split(". ")[0].rstrip("."))
            else:
                cells.append(f"({top}) / ({bottom})" if " + " in top else bottom)
        return cells

    def stratum_rules(self) -> list[int]:
        return [i for i in range(1, len(self.lines)) if self.lines[i].stratum != self.lines[i - 1].stratum]

    def line_cells(self) -> list[list[Cell]]:
        starts = {0, *self.stratum_rules()}
        return [[x.stratum if i in starts else "", x.source, str(x.df)] for i, x in enumerate(self.lines)]

    def to_table(self, symbolic: bool = False) -> Table:
        rows = [
            [*start, self.notation.ems(line, symbolic), test]
            for start, line, test in zip(
                self.line_cells(),
                self.lines,
                self.test_cells([line.reason for line in self.lines]),
                strict=True,
            )
        ]
        notes = [as_text(self.notation.legend(symbolic)), *self.notes]
        title = f"Skeleton analysis of variance, {self.layout.plots:,} plots"
        return Table(
            ["stratum", "source", "df", "E(MS)", "against"], rows, "llrll", title, notes, self.stratum_rules()
        )


def skeleton(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None = None,
    replicates: int | None = None,
    *,
    quasi: str = "sum",
) -> Skeleton:
    """Strata, df, expected mean squares and F tests, with no response.

    `levels` maps each factor to its count (for a nested factor, within each parent), and every combination
    then occurs `replicates` times (once, unless given). Or it is a DataFrame that holds a layout. A catalogue
    name brings its own default levels and builds its own layout.
    """
    layout: Layout = resolve_layout(design, levels, replicates)
    return Skeleton(TermPartitions(layout), quasi)
