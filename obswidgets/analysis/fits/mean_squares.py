"""A skeleton with a response in it: the sums of squares, mean squares and F ratios of its lines."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from obswidgets.analysis.fits import notes as wording
from obswidgets.analysis.fits.term_tests import TermTest
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.inference.f_ratios import combine, f_ratios, is_sum_of_two
from obswidgets.analysis.sample import Sample
from obswidgets.analysis.variance.stratum_likelihood import StratumLikelihood
from obswidgets.analysis.variance.variances import coefficients, variance_names
from obswidgets.design.skeleton.denominators import sides
from obswidgets.design.skeleton.notes import Reason
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.notes import Note
from obswidgets.table import Table, format_column, format_df, format_f, format_p

_COLUMNS = ["stratum", "source", "df", "ss", "ms", "F", "df1", "df2", "p", "numerator", "denominator", "note"]


class MeanSquares:
    """`ss`, `ms` and `ratios` have an entry for each of `lines`. `df_rule` gives a quasi-F its df."""

    def __init__(self, skeleton: Skeleton, sample: Sample, df_rule: str) -> None:
        self.skeleton = skeleton
        self.lines = skeleton.lines
        self.quasi = skeleton.quasi
        self.df_rule = df_rule
        self.ss = sample.without_rounding(skeleton.sums_of_squares(sample.y))
        self.ms = self.ss / [line.df for line in self.lines]
        self.ratios = f_ratios(self.lines, self.ms, self.quasi, df_rule)

    @property
    def quasi_places(self) -> list[int]:
        """The lines whose test is a quasi-F."""
        return [place for place, line in enumerate(self.lines) if len(line.against) > 1]

    def denominator(self, place: int) -> float:
        """The value of the denominator of a line that has a test."""
        _, side = sides(self.lines, place, self.quasi)
        value, _ = combine(self.lines, self.ms, side)
        return float(value)

    def reasons(self) -> list[Reason]:
        """Why each line has no F. It is empty for a line that has one."""
        reasons = []
        for place, line in enumerate(self.lines):
            if not line.against or not np.isnan(self.ratios.F[place]):
                reasons.append(line.reason)
            elif self.denominator(place) < 0:
                reasons.append(wording.negative_denominator(line.name, self.denominator(place)))
            else:
                reasons.append(wording.zero_denominator(line.name))
        return reasons

    def likelihood(self) -> StratumLikelihood:
        """The likelihood of the random lines. Each acts as a stratum that holds no treatments."""
        names = variance_names(self.skeleton.terms)
        places = [place for place, line in enumerate(self.lines) if line.random]
        expectations = coefficients(names, [self.lines[place].ems for place in places])
        df = np.array([self.lines[place].df for place in places], float)
        no_rows = [np.zeros((0, 0)) for _ in places]
        no_responses = [np.zeros(0) for _ in places]
        return StratumLikelihood(names, expectations, df, self.ss[places], no_rows, no_responses)

    def term_test(self, terms: tuple[str, ...], place: int) -> TermTest:
        """A line's test, as a row of `fit.tests`."""
        line = self.lines[place]
        f, df1, df2, p = (float(column[place]) for column in self.ratios)
        joint = Joint(f, df1, df2, p)
        remarks = []
        if len(terms) > 1:
            remarks.append(wording.aliases_share_a_test(terms))
        if len(line.against) > 1:
            remarks.append(wording.quasi_f([line.name], self.quasi, self.df_rule))
        return TermTest(terms, joint, tuple(remarks), failure=self.reasons()[place])

    def frame(self) -> pd.DataFrame:
        """The table in full precision."""
        columns = self.skeleton.columns() | self.ratios._asdict()
        columns |= {"ss": self.ss, "ms": self.ms, "note": self.reasons()}
        return pd.DataFrame({name: columns[name] for name in _COLUMNS})

    def notes(self) -> list[Note]:
        """What is unusual in the tests."""
        found = []
        flat = [line.name for line, ss in zip(self.lines, self.ss, strict=True) if line.random and ss == 0]
        if flat:
            found.append(wording.no_spread(flat))
        quasi = self.quasi_places
        if quasi:
            found.append(
                wording.quasi_f([self.lines[place].name for place in quasi], self.quasi, self.df_rule)
            )
        if self.df_rule == "ames-webster" and not self._ames_webster_fits_all():
            found.append(wording.ames_webster_in_part())
        negative = [self.lines[place].name for place in quasi if self.denominator(place) < 0]
        if negative:
            found.append(wording.negative_denominators(negative))
        return found

    def _ames_webster_fits_all(self) -> bool:
        for place in self.quasi_places:
            for side in sides(self.lines, place, self.quasi):
                if len(side) > 1 and not is_sum_of_two(side):
                    return False
        return True

    def to_table(self, title: str, footnotes: list[str], p_gg: Iterable[float] | None = None) -> Table:
        """The table as it is shown. The df of the tests appear only if a quasi-F makes them news."""
        columns = {
            "SS": format_column(self.ss.tolist()),
            "MS": format_column(self.ms.tolist()),
            "F": [format_f(f) for f in self.ratios.F],
        }
        if self.quasi_places:
            columns["df1"] = [format_df(df) for df in self.ratios.df1]
            columns["df2"] = [format_df(df) for df in self.ratios.df2]
        columns["p"] = [format_p(p) for p in self.ratios.p]
        if p_gg is not None:
            columns["p_gg"] = [format_p(p) for p in p_gg]
        columns["against"] = self.skeleton.test_cells(self.reasons())
        rows = []
        for place, labels in enumerate(self.skeleton.line_cells()):
            rows.append([*labels, *(column[place] for column in columns.values())])
        header = ["stratum", "source", "df", *columns]
        align = "ll" + "r" * len(columns) + "l"
        return Table(header, rows, align, title, footnotes, self.skeleton.stratum_rules())
