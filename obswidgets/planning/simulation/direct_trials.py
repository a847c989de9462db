"""The direct analysis of many trials on one layout."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from obswidgets._typing import Floats
from obswidgets.analysis.anova import direct_anova
from obswidgets.analysis.fits.direct import DirectFit
from obswidgets.analysis.inference.df_rules import joint_df
from obswidgets.design.layout.layout import Layout
from obswidgets.errors import ObsError
from obswidgets.planning.simulation.basic_contrasts import BasicContrasts
from obswidgets.planning.simulation.nelder_trials import NelderEquations
from obswidgets.planning.simulation.truth import spare_response
from obswidgets.progress import steps


@dataclass(frozen=True)
class DirectTests:
    """The χ² test (`p`) and the F test (`df2`, `p_f`) of each source, as arrays of sources by trials.

    A trial is NaN where a stratum's variance heads for zero or does not settle.
    """

    sources: list[str]
    df: Floats
    p: Floats
    df2: Floats
    p_f: Floats


class DirectTrials:
    """The tests of the direct analysis, for any number of responses.

    Under general balance (Nelder, 1965) each basic contrast is estimated once in each stratum, so Nelder's
    equations need only sums, and all trials step together. Other designs are analysed trial by trial.
    `example` is any response that the layout can be fitted to.
    """

    def __init__(self, layout: Layout, example: Floats) -> None:
        if layout.design.covariates:
            raise ObsError("The direct analysis takes no covariates. Leave them out of the design.")
        self.layout = layout
        self._basic = BasicContrasts(self._fit(example))
        self.sources = [source.name for source in self._basic.sources]
        self.df = np.array([source.df for source in self._basic.sources], float)
        self.balanced = self._basic.generally_balanced

    def _fit(self, y: Floats) -> DirectFit:
        response = spare_response(self.layout.design)
        return direct_anova(self.layout.to_frame().assign(**{response: y}), response, self.layout.design)

    def one_by_one(self, y: Floats) -> DirectTests:
        """Each column of y by `direct_anova` itself."""
        trials = y.shape[1]
        p, df2, p_f = np.full((3, len(self.sources), trials), np.nan)
        for trial, response in enumerate(steps(y.T, "Analysing each trial", trials)):
            try:
                fit = self._fit(response)
                if fit.boundary:
                    continue
                table = fit.table.set_index("source").loc[self.sources]
            except ObsError:
                continue
            p[:, trial] = table["p"]
            df2[:, trial] = table["df2"]
            p_f[:, trial] = table["p_f"]
        return DirectTests(self.sources, self.df, p, df2, p_f)

    def together(self, y: Floats) -> DirectTests:
        """All columns of y at once. The design must be `balanced`."""
        basic = self._basic
        equations = NelderEquations(basic, y)
        variances, failed = equations.solve()
        solution = equations.at(variances)

        contrast_df = equations.contrast_df(variances, solution, failed)
        df2 = np.array([joint_df(contrast_df[own].T, basic.counts[own]) for own in basic.members > 0])
        df2[:, failed] = np.nan

        # Basic contrasts are uncorrelated, so Wald's statistic adds their squares over their variances.
        wald = basic.members @ (solution.squared_estimates * solution.information)
        wald[:, failed] = np.nan
        df1 = self.df[:, None]
        p = special.chdtrc(df1, wald)
        p_f = special.fdtrc(df1, df2, wald / df1)
        return DirectTests(self.sources, self.df, p, df2, p_f)
