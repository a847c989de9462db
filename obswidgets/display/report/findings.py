"""Each test as a paper would quote it."""

import math

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.phrases import p_statement
from obswidgets.table import format_df, format_f


def findings(fit: Fit) -> list[str]:
    """'variety: F(2, 10) = 1.49, p = .2724', for each treatment term and covariate."""
    if fit.method == "direct":
        return _direct_findings(fit)
    quoted = [*fit.terms.treatments, *fit.design.covariates]
    table = fit.table[fit.table["source"].isin(quoted)]
    sources = table["source"].tolist()
    found = []
    for row in table.itertuples():
        name = row.source
        if sources.count(row.source) > 1:
            name = f"{row.source}, in stratum {row.stratum}"
        if math.isnan(row.F):
            found.append(f"{name}: no test. See the notes.")
        else:
            found.append(f"{name}: {_f_test(row.F, row.df1, row.df2, row.p)}")
    return found


def _direct_findings(fit: Fit) -> list[str]:
    """Both tests of each set of contrasts. Its sum of squares is the χ² statistic."""
    found = []
    for row in fit.table.dropna(subset="F").itertuples():
        chi_squared = f"χ²({format_df(row.df)}) = {format_f(row.ss)}, {p_statement(row.p)}"
        found.append(f"{row.source}: {_f_test(row.F, row.df, row.df2, row.p_f)}; {chi_squared}")
    return found


def _f_test(f: float, df1: float, df2: float, p: float) -> str:
    return f"F({format_df(df1)}, {format_df(df2)}) = {format_f(f)}, {p_statement(p)}"
