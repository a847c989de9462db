"""The skeleton analysis of variance: strata, df, expected mean squares and tests, before any response."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.design.catalogue.lookup import resolve_layout
from obswidgets.design.catalogue.recipe import Recipe
from obswidgets.design.layout import damage
from obswidgets.design.linear.fixed_model import FixedModel
from obswidgets.design.linear.stratum_fits import ErrorSpaces, OrthogonalSpaces
from obswidgets.design.skeleton import tables
from obswidgets.design.skeleton.adjusted_lines import AdjustedLines
from obswidgets.design.skeleton.caveats import caveats
from obswidgets.design.skeleton.denominators import derive_tests
from obswidgets.design.skeleton.lines import Weight
from obswidgets.design.skeleton.notation import Notation
from obswidgets.design.skeleton.notes import Reason, exact_strata_only, no_exact_stratum
from obswidgets.design.skeleton.orthogonal_lines import OrthogonalLines
from obswidgets.design.spec import RESIDUAL, Design
from obswidgets.design.strata.efficiency import COLUMNS, Factor, term_efficiencies
from obswidgets.design.strata.exact_strata import ExactSpaces
from obswidgets.design.strata.stratum import Stratum
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.errors import ObsError, require_choice
from obswidgets.notes import Note
from obswidgets.table import Cell, Table, Tabular


class Skeleton(Tabular):
    """What a design and its layout fix, before any response. `ow.skeleton` makes one.

    On a damaged layout it has only the strata that are still exact.

    Attributes
    ----------
    table : DataFrame
        Each line's df and test.
    ems, ems_symbolic : DataFrame
        The expected mean squares, as numbers or in the numbers of levels.
    efficiency : DataFrame
        The share of each term's information that lies in each stratum.
    notes : list of str
        The sentences shown under the table.

    Examples
    --------
    >>> import obswidgets as ow
    >>> ow.skeleton("randomized-blocks").table["df"].tolist()
    [3, 4, 12]
    """

    def __init__(self, terms: TermPartitions, quasi: str = "sum", ss_type: int = 2) -> None:
        require_choice("quasi", quasi, ["sum", "difference"])
        require_choice("ss_type", ss_type, [1, 2, 3])
        self.terms = terms
        self.layout = terms.layout
        self.design = terms.design
        self.structure = terms.structure
        self.quasi = quasi
        self.ss_type = ss_type

        self.adjusted: AdjustedLines | None = None
        # The lattice weights cells by their replication, and type III weights them equally.
        needs_equal_weights = ss_type == 3 and bool(terms.unevenly_averaged)
        if self.structure and self.structure.orthogonal and not needs_equal_weights:
            orthogonal = OrthogonalLines(self.structure)
            self.lines = orthogonal.lines
            self._line_notes = orthogonal.notes
        else:
            self.adjusted = AdjustedLines(self.model, self.spaces, ss_type)
            self.lines = self.adjusted.lines
            self._line_notes = self.model.notes + self.adjusted.notes
        if not self.lines:
            raise ObsError(no_exact_stratum(damage.why_not_orthogonal(terms)))
        derive_tests(self.lines, list(terms.random))

    @cached_property
    def table(self) -> pd.DataFrame:
        """The lines of the analysis of variance, and the test of each.

        Returns
        -------
        DataFrame
            ``stratum, source, df, df1, df2, numerator, denominator, note``. An error line's source is
            ``Residual``. ``df1`` or ``df2`` is blank where that side is a sum of lines, whose df depend on
            the response. ``note`` says why a line has no test.

        Examples
        --------
        >>> import obswidgets as ow
        >>> table = ow.skeleton("split-plot").table.set_index("source")
        >>> table.loc["variety", "denominator"]
        'block:variety'
        """
        return pd.DataFrame(self.columns())

    @cached_property
    def ems(self) -> pd.DataFrame:
        """The expected mean squares, as numbers.

        Returns
        -------
        DataFrame
            A row for each line of `table`, and a column for each term. An entry is the coefficient of a
            random term's variance, or of a fixed term's sum of squared effects over its df.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.skeleton("randomized-blocks").ems
           Within  block  treatment
        0       1      5          0
        1       1      0          4
        2       1      0          0
        """

        def number(term: str, coefficient: Weight) -> float:
            if coefficient == int(coefficient):
                return int(coefficient)
            return float(coefficient)

        return self._by_term(number)

    @cached_property
    def ems_symbolic(self) -> pd.DataFrame:
        """The expected mean squares, in the numbers of levels.

        Returns
        -------
        DataFrame
            The coefficients of `ems` as text. Each letter is a factor's number of levels.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.skeleton("randomized-blocks").ems_symbolic["treatment"].tolist()
        ['', 'b', '']
        """

        def letters(term: str, coefficient: Weight) -> str:
            if not coefficient:
                return ""
            return self.notation.coefficient(term, coefficient, symbolic=True) or "1"

        return self._by_term(letters)

    def _by_term(self, entry: Callable[[str, Weight], float | str]) -> pd.DataFrame:
        terms = [term for term in self.notation.order if any(term in line.ems for line in self.lines)]
        rows = []
        for line in self.lines:
            rows.append([entry(term, line.ems.get(term, 0)) for term in terms])
        return pd.DataFrame(rows, columns=terms)

    @cached_property
    def efficiency(self) -> pd.DataFrame:
        """The share of each term's information that lies in each stratum.

        Returns
        -------
        DataFrame
            ``stratum, source, df, efficiency``, with a row for each distinct efficiency factor.

        Raises
        ------
        ObsError
            If the block structure is not orthogonal.

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.skeleton("balanced-incomplete-blocks").efficiency
          stratum     source  df  efficiency
        0   block  treatment   8        0.25
        1  Within  treatment   8        0.75
        """
        if not isinstance(self.spaces, OrthogonalSpaces):
            raise ObsError(
                "Efficiency factors need an orthogonal block structure, but "
                f"{damage.why_not_orthogonal(self.terms)}. Ask for the skeleton of the layout as it was "
                "planned."
            )
        factors = []
        for line in self.lines:
            lies_whole = self.orthogonal or line.own in self.terms.random
            if lies_whole and line.source != RESIDUAL:
                factors.append(Factor(line.stratum, line.source, line.df, 1.0))
        if self.adjusted:
            factors += term_efficiencies(self.adjusted, self.spaces)
        strata = [stratum.name for stratum in self.strata]
        factors.sort(key=lambda factor: strata.index(factor.stratum))
        return pd.DataFrame(factors, columns=COLUMNS)

    @cached_property
    def notes(self) -> list[Note]:
        """The sentences shown under the table.

        Returns
        -------
        list of str

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.skeleton("nested-factorial").notes
        ['These are the expectations of the unrestricted mixed model, as in SAS and lme4.']
        """
        if self.orthogonal:
            return list(self.structure_notes)
        return damage.irregular_plots(self.terms) + self.structure_notes

    @cached_property
    def structure_notes(self) -> list[Note]:
        """The notes but for those on irregular plots, which a fit words from its own rows."""
        terms = self.terms
        found = list(terms.notes)
        if self.structure:
            found += self.structure.notes
        else:
            exact = [space.stratum for space in self.spaces.spaces]
            found.append(exact_strata_only(damage.why_not_orthogonal(terms), exact))
        found += self._line_notes
        found += damage.empty_cells(terms)
        found += damage.disconnected(terms)
        return found + caveats(terms, self.lines, self.ss_type)

    @property
    def orthogonal(self) -> bool:
        """Whether no line needs adjusting for another."""
        return self.adjusted is None

    @cached_property
    def model(self) -> FixedModel:
        """The fixed terms and covariates."""
        return FixedModel(self.terms)

    @cached_property
    def spaces(self) -> ErrorSpaces:
        """The spaces of the data that have one variance each."""
        if self.structure:
            return OrthogonalSpaces(self.structure)
        return ExactSpaces(self.terms)

    @property
    def strata(self) -> list[Stratum]:
        """Every stratum, exact or not."""
        return self.terms.strata

    @cached_property
    def notation(self) -> Notation:
        """The symbols of the expected mean squares."""
        return Notation(self.terms)

    def sums_of_squares(self, y: Floats) -> Floats:
        """A row for each line. y has a row for each plot, and may have a column for each of many trials."""
        if self.adjusted:
            return self.adjusted.sums_of_squares(y)
        assert self.structure
        of_piece = self.structure.lattice.sums_of_squares(y)
        return np.array([sum(of_piece[piece] for piece in line.pieces) for line in self.lines])

    def line_parts(self, y: Floats) -> list[Floats]:
        """For each line, the projection of y whose squares it sums."""
        if self.adjusted:
            return list(self.adjusted.parts(y))
        assert self.structure
        return self.structure.lattice.projections(y, [line.pieces for line in self.lines])

    def columns(self) -> dict[str, Sequence[str | float]]:
        """The table's columns that need no response."""
        return tables.line_columns(self.lines, self.quasi)

    def test_cells(self, reasons: Sequence[Reason]) -> list[str]:
        """Each line's test in words: its ratio, or the short reason for none."""
        return tables.ratio_cells(self.lines, self.quasi, reasons)

    def stratum_rules(self) -> list[int]:
        """The places of the lines that have a rule above them."""
        return tables.stratum_rules(self.lines)

    def line_cells(self) -> list[list[Cell]]:
        """Each line's stratum, source and df, as printed."""
        return tables.line_cells(self.lines)

    def to_table(self, symbolic: bool = False) -> Table:
        """The table as shown; with `symbolic`, its coefficients are in the numbers of levels."""
        return tables.skeleton_table(self.lines, self.notation, self.quasi, self.notes, symbolic)


def skeleton(
    design: Design | Recipe | str,
    levels: Mapping[str, int] | pd.DataFrame | None = None,
    replicates: int | None = None,
    *,
    quasi: str = "sum",
) -> Skeleton:
    """Strata, df, expected mean squares and F tests, with no response.

    Parameters
    ----------
    design : Design, Recipe or str
        A design, or a name in `ow.designs`. A name brings its own default levels and builds its own layout.
    levels : mapping or DataFrame, optional
        Each factor's number of levels; for a nested factor, the number within each parent. Or a DataFrame
        that holds a layout, with a row for each plot.
    replicates : int, optional
        How often every combination of the levels occurs: once, or as often as the named design has it.
    quasi : {"sum", "difference"}
        The form of a quasi-F. The sum form moves the lines that would be subtracted to the numerator.

    Returns
    -------
    Skeleton
        It prints as a table, and has `.table`, `.ems`, `.ems_symbolic`, `.efficiency` and `.notes`.

    Examples
    --------
    >>> import obswidgets as ow
    >>> design = ow.Design("variety*nitrogen", units="block/variety")
    >>> table = ow.skeleton(design, {"block": 6, "variety": 3, "nitrogen": 4}).table
    >>> table[["stratum", "source", "df"]]
             stratum            source  df
    0          block          Residual   5
    1  block:variety           variety   2
    2  block:variety          Residual  10
    3         Within          nitrogen   3
    4         Within  variety:nitrogen   6
    5         Within          Residual  45
    """
    layout = resolve_layout(design, levels, replicates)
    return Skeleton(TermPartitions(layout), quasi)
