"""Each test as a paper would quote it."""

import math
from collections.abc import Sequence

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.display.phrases import p_statement
from obswidgets.table import format_df, format_f


def findings(fit: Fit) -> list[str]:
    """'variety: F(2, 10) = 1.49, p = .2724', for each treatment term and covariate."""
    if fit.method == "direct":
        return _direct_findings(fit)
    covariates = fit.design.covariates
    if fit.mean_squares is None:
        return [*_quoted(fit.tests), *_likelihood_ratios(fit), *_quoted(_lines_of(fit, covariates))]
    if fit.leads_with_tests:
        return [*_quoted(fit.tests), *_quoted(_lines_of(fit, [*_random_treatments(fit), *covariates]))]
    return _quoted(_lines_of(fit, [*fit.design.formula_terms, *covariates]))


def _random_treatments(fit: Fit) -> list[str]:
    return [name for name in fit.terms.treatments if name in fit.terms.random]


def _lines_of(fit: Fit, sources: Sequence[str]) -> pd.DataFrame:
    """These rows of the table, with aliased terms under their joint name."""
    table = fit.table
    wanted = table["source"].isin(sources)
    if fit.mean_squares is not None:
        table = table.assign(source=[line.shown for line in fit.mean_squares.lines])
    return table[wanted]


def _quoted(table: pd.DataFrame) -> list[str]:
    sources = table["source"].tolist()
    found = []
    for row in table.itertuples():
        name = row.source
        if sources.count(row.source) > 1:
            name = f"{row.source}, in stratum {row.stratum}"
        if math.isnan(row.F):
            found.append(f"{name}: no test. See the notes.")
        else:
            found.append(f"{name}: {_f_test(row.F, row.df1, row.df2, row.p)}{_corrected(row)}")
    return found


def _likelihood_ratios(fit: Fit) -> list[str]:
    """The tests of the random treatment terms, which have no row in REML's table."""
    random = _random_treatments(fit)
    if not random:
        return []
    found = []
    for row in fit.random_tests[fit.random_tests["term"].isin(random)].itertuples():
        if math.isnan(row.lrt):
            found.append(f"{row.term} (random): no test. See the notes.")
        else:
            found.append(f"{row.term} (random): likelihood ratio {format_f(row.lrt)}, {p_statement(row.p)}")
    return found


def _direct_findings(fit: Fit) -> list[str]:
    """Both tests of each set of contrasts. Its sum of squares is the χ² statistic."""
    found = []
    for row in fit.table.dropna(subset="F").itertuples():
        chi_squared = f"χ²({format_df(row.df)}) = {format_f(row.ss)}, {p_statement(row.p)}"
        tests = [_f_test(row.F, row.df, row.df2, row.p_f) + _corrected(row), chi_squared]
        if "F_kr" in fit.table and not math.isnan(row.F_kr):
            tests.insert(0, f"Kenward–Roger {_f_test(row.F_kr, row.df, row.df2_kr, row.p_kr)}")
        found.append(f"{row.source}: {'; '.join(tests)}")
    return found


def _corrected(row: object) -> str:
    """The p that allows for unequal correlations between times, if the row has one."""
    p_gg = getattr(row, "p_gg", math.nan)
    if math.isnan(p_gg):
        return ""
    return f" ({p_statement(p_gg)} corrected by Greenhouse–Geisser)"


def _f_test(f: float, df1: float, df2: float, p: float) -> str:
    return f"F({format_df(df1)}, {format_df(df2)}) = {format_f(f)}, {p_statement(p)}"
