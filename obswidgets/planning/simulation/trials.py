"""Many simulated trials, analysed at once as one array."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets._typing import Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.many_tests import ManyTests
from obswidgets.analysis.inference.f_ratios import f_ratios, f_statistics
from obswidgets.analysis.variance.intervals import component_limits
from obswidgets.analysis.variance.variances import Variances, variance_names
from obswidgets.design.skeleton.skeleton import Skeleton
from obswidgets.planning.simulation.components import bottom_last
from obswidgets.planning.simulation.expectations import expectations
from obswidgets.planning.simulation.line_tests import line_names
from obswidgets.planning.simulation.mean_squares import mean_squares
from obswidgets.planning.simulation.notes import components_by_moments, monte_carlo_error
from obswidgets.planning.simulation.rates import rate_of
from obswidgets.planning.simulation.truth import Truth
from obswidgets.table import Table, Tabular, format_column


class _ComponentTables(NamedTuple):
    estimates: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame


class Trials(Tabular):
    """Many simulated trials of one design, each with its analysis of variance.

    `ow.simulate` gives this when it is asked for a number of `trials`. Printed, it sets each line's average
    mean square beside its expectation, and says how often its test rejects.

    Attributes
    ----------
    y : ndarray
        The responses, plots by trials, in the rows of `layout`.
    layout : DataFrame
        The factors of each plot.
    ms, F, p : DataFrame
        A row for each trial, and a column for each line of the table.
    estimates, lower, upper : DataFrame
        A row for each trial, and a column for each variance component.
    notes : list of str
        What to bear in mind.

    Examples
    --------
    >>> import obswidgets as ow
    >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
    >>> trials.y.shape
    (60, 50)
    """

    def __init__(
        self,
        skeleton: Skeleton,
        truth: Truth,
        y: Floats,
        df: str = "satterthwaite",
        notes: Sequence[str] = (),
    ) -> None:
        self.y = y
        self._skeleton = skeleton
        self._truth = truth
        self._df_rule = df
        self._notes = list(notes)
        self._ms = mean_squares(skeleton, y)

    @cached_property
    def layout(self) -> pd.DataFrame:
        """The plots, which are the same in every trial.

        Returns
        -------
        DataFrame
            A row for each row of `y`, and a column for each factor and covariate.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> sorted(trials.layout)
        ['batch', 'cask']
        """
        return self._skeleton.layout.to_frame()

    @cached_property
    def ms(self) -> pd.DataFrame:
        """The mean squares.

        Returns
        -------
        DataFrame
            A row for each trial, and a column for each line of the table.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> list(trials.ms)
        ['batch', 'batch:cask', 'Within']
        """
        return self._by_line(self._ms)

    @cached_property
    def F(self) -> pd.DataFrame:
        """The F ratios, which are NaN where there is no test.

        Returns
        -------
        DataFrame
            A row for each trial, and a column for each line of the table.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> ratio = trials.ms["batch"] / trials.ms["batch:cask"]
        >>> trials.F["batch"].equals(ratio)
        True
        """
        ratios, _, _ = f_statistics(self._skeleton.lines, self._ms, self._skeleton.quasi, self._df_rule)
        return self._by_line(ratios)

    @cached_property
    def p(self) -> pd.DataFrame:
        """The p values, which are NaN where there is no test.

        Returns
        -------
        DataFrame
            A row for each trial, and a column for each line of the table.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> float((trials.p["batch:cask"] < 0.05).mean())
        1.0
        """
        ratios = f_ratios(self._skeleton.lines, self._ms, self._skeleton.quasi, self._df_rule)
        return self._by_line(ratios.p)

    @cached_property
    def tests(self) -> pd.DataFrame:
        """Each trial's default test of each fixed term, as `fit.tests` gives it: by REML on a damaged layout.

        Returns
        -------
        DataFrame
            A row for each trial. `tests["F"]`, `["df1"]`, `["df2"]` and `["p"]` have a column for each term.

        Examples
        --------
        >>> import obswidgets as ow
        >>> damaged = ow.load("oats").iloc[2:]
        >>> trials = ow.simulate("split-plot", damaged, {"block": 2, "Within": 1}, seed=1, trials=50)
        >>> list(trials.tests["p"])
        ['variety', 'nitrogen', 'variety:nitrogen']
        """
        found = ManyTests(AnalysedLayout(self._skeleton.layout), self.y)
        parts = {"F": found.F, "df1": found.df1, "df2": found.df2, "p": found.p}
        return pd.concat(
            {name: pd.DataFrame(part, columns=found.sources) for name, part in parts.items()}, axis=1
        )

    @property
    def estimates(self) -> pd.DataFrame:
        """The variance components, from the error mean squares. An estimate may be negative.

        Returns
        -------
        DataFrame
            A row for each trial, and a column for each component. One that has no estimate is NaN.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> round(trials.estimates["Within"].mean())
        1
        """
        return self._components.estimates

    @property
    def lower(self) -> pd.DataFrame:
        """The lower limits of the components' 95% intervals.

        Returns
        -------
        DataFrame
            A row for each trial, and a column for each component. One that has no estimate is NaN.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> bool((trials.lower["Within"] < trials.estimates["Within"]).all())
        True
        """
        return self._components.lower

    @property
    def upper(self) -> pd.DataFrame:
        """The upper limits of the components' 95% intervals.

        Returns
        -------
        DataFrame
            A row for each trial, and a column for each component. One that has no estimate is NaN.

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> bool((trials.upper["Within"] > trials.estimates["Within"]).all())
        True
        """
        return self._components.upper

    @property
    def notes(self) -> list[str]:
        """What was assumed, and where these analyses differ from that of `ow.anova`.

        Returns
        -------
        list of str

        Examples
        --------
        >>> import obswidgets as ow
        >>> ow.simulate("nested", None, {"cask": 4, "Within": 1}, seed=1, trials=50).notes
        ['No variance was given for batch, so it is taken as 0.']
        """
        variances = self._variances
        estimable = len(variances.names) - len(variances.unknown)
        if self._skeleton.orthogonal and len(variances.ms) == estimable:
            return self._notes
        return [*self._notes, components_by_moments()]

    def to_table(self) -> Table:
        """Each line's expected and average mean square, and how often its test rejects at 5%.

        Returns
        -------
        Table

        Examples
        --------
        >>> import obswidgets as ow
        >>> trials = ow.simulate("nested", None, {"batch": 2, "cask": 4, "Within": 1}, seed=1, trials=50)
        >>> trials.to_table().title
        '50 simulated trials of 60 plots'
        """
        skeleton = self._skeleton
        expected = expectations(skeleton, self._truth).total
        averages = self._ms.mean(axis=1)
        # Formatted as one column, so that the two share their decimals.
        texts = format_column([*expected, *averages])
        expected_texts = texts[: len(expected)]
        average_texts = texts[len(expected) :]

        rows = []
        for place, cells in enumerate(skeleton.line_cells()):
            rows.append([*cells, expected_texts[place], average_texts[place], self._rejections(place)])
        header = ["stratum", "source", "df", "E(MS)", "average MS", "p < .05"]
        plots, trials = self.y.shape
        title = f"{trials:,} simulated trials of {plots:,} plots"
        notes = [monte_carlo_error(), *self._notes]
        return Table(header, rows, "llrrrr", title, notes, skeleton.stratum_rules())

    def _rejections(self, place: int) -> str:
        if not self._skeleton.lines[place].against:
            return ""
        rate = rate_of(self.p.to_numpy()[:, place] < 0.05)
        return f"{rate.value:.1%} ± {rate.mc_error:.1%}"

    def _by_line(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values.T, columns=line_names(self._skeleton))

    @cached_property
    def _variances(self) -> Variances:
        """The first trial's, for the weights of the mean squares, which are the same in every trial."""
        skeleton = self._skeleton
        return Variances.from_lines(variance_names(skeleton.terms), skeleton.lines, self._ms[:, 0])

    @cached_property
    def _components(self) -> _ComponentTables:
        variances = self._variances
        error_ms = self._ms[[line.random for line in self._skeleton.lines]]
        names = bottom_last(self._skeleton.terms)
        estimates, lower, upper = np.full((3, len(names), error_ms.shape[1]), np.nan)
        estimable = variances.known(np.eye(len(names)))
        for row, name in enumerate(names):
            place = variances.names.index(name)
            if not estimable[place]:
                continue
            used = variances.weights[place] != 0
            weights = variances.weights[place, used]
            estimates[row] = weights @ error_ms[used]
            lower[row], upper[row] = component_limits(weights, error_ms[used], variances.df[used])
        return _ComponentTables(
            pd.DataFrame(estimates.T, columns=names),
            pd.DataFrame(lower.T, columns=names),
            pd.DataFrame(upper.T, columns=names),
        )
