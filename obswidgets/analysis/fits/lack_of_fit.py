"""Each curve against a mean for each value of its column (Draper and Smith, 1998)."""

from typing import TYPE_CHECKING

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.analysed_layout import AnalysedLayout
from obswidgets.analysis.fits.term_tests import TermTest, finished_test, table_of_tests
from obswidgets.analysis.inference import curve_notes
from obswidgets.analysis.inference.curves import require_curves
from obswidgets.analysis.inference.estimates import Joint
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.sample import Sample
from obswidgets.design.layout.layout import Layout
from obswidgets.design.linear.column_space import ModelSpace, overlap
from obswidgets.design.linear.fixed_model import Functions
from obswidgets.errors import ObsError, listing
from obswidgets.notes import of_kind

if TYPE_CHECKING:
    from obswidgets.analysis.fits.core import FitCore

# A direction of unit length adds to a space if more of it than this lies outside.
_ADDS = 1e-5
# A column with at least this many plots for each value was applied in replicate, and its ties are no chance.
_REPLICATED = 2


def lack_of_fit_table(fit: "FitCore") -> NotedFrame:
    """A row for each numeric term whose columns have repeated values."""
    require_curves(fit.model)
    groups = repeated_columns(fit)
    tests: dict[str, TermTest] = {}
    columns: list[str] = []
    notes: list[str] = []
    for group in groups:
        with_means = _with_a_mean_for_each_value(fit, group)
        for test in _tests(fit, with_means, group):
            tests.setdefault(test.source, test)
        columns += group
        if with_means.method == "reml":
            notes += of_kind(with_means.notes, "bounded-instead")
    notes = [*fit.sample.origin, curve_notes.lack_of_fit_meaning(columns), *notes]
    table = table_of_tests(list(tests.values()), fit.response, notes)
    table.attrs["title"] = f"Lack of fit of the curves for {fit.response}"
    return table


def repeated_columns(fit: "FitCore") -> list[list[str]]:
    """The columns to make factors of, in sets.

    Replicated columns go together, which leaves pure error. A measurement with a few ties goes alone, as its
    means would use up the error that the others need.
    """
    plots = fit.layout.plots
    counts = {column: len(basis.distinct_values) for column, basis in fit.model.numeric.bases.items()}
    replicated = [column for column, count in counts.items() if _REPLICATED * count <= plots]
    tied = [[column] for column, count in counts.items() if count < plots and column not in replicated]
    groups = [group for group in [replicated, *tied] if group]
    if not groups:
        raise ObsError(
            f"No value of {listing(counts)} is repeated, so lack of fit cannot be told from error. Compare "
            "the curve with one of higher degree, using ow.compare_models."
        )
    return groups


def _with_a_mean_for_each_value(fit: "FitCore", columns: list[str]) -> "FitCore":
    """The same response and options, with these columns as factors."""
    # Imported here, because each method's module leads to this one.
    from obswidgets.analysis.fits.choice import fit_sample

    layout = fit.layout
    for term in fit.design.unit_terms.values():
        if any(term.same_as(numeric.columns) for numeric in fit.design.numeric_terms.values()):
            raise ObsError(
                f"{term.name} is a unit, one for each value, so its variance is the lack of fit already. "
                "See .random_tests."
            )
    levels = dict(layout.levels)
    codes = {factor: layout.codes(factor) for factor in levels}
    for column in columns:
        if column not in levels:
            basis = fit.model.numeric.bases[column]
            levels[column] = basis.distinct_values
            codes[column] = np.searchsorted(levels[column], basis.values, side="right") - 1
    design = fit.design.with_factors(columns)
    relaid = Layout(design, layout.plots, levels, codes, layout.covariates, layout.found, layout.numbers)

    old = fit.sample
    sample = Sample(
        AnalysedLayout(relaid), old.column, old.measured, old.transform, old.table, precision=old.precision
    )
    method = "auto"
    if fit.options.method == "reml":
        method = "reml"
    return fit_sample(sample, fit.options.changed(method=method, contrasts=None))


def _tests(fit: "FitCore", with_means: "FitCore", columns: list[str]) -> list[TermTest]:
    """Term by term, the Wald test of what its means add to the curves and to the terms before it."""
    estimator = with_means.estimator
    model = estimator.model
    # The spaces are held as orthonormal rows, in the coordinates of the model with the means.
    so_far = overlap(fit.sample.analysed.model.full, model.full)
    tests = []
    for name, term in fit.design.numeric_terms.items():
        has_higher_degree = any(
            other.columns.same_as(term.columns) and other.contains(term)
            for other in fit.design.numeric_terms.values()
        )
        if has_higher_degree or set(columns).isdisjoint(term.degrees):
            continue
        its_means = with_means.design.term_named(term.with_factors(columns))
        added = _beyond(so_far, model.space([its_means]), model.full)
        if not len(added):
            tests.append(TermTest((name,), Joint(df1=0), failure=curve_notes.nothing_left_to_fit()))
            continue
        so_far = np.vstack([so_far, added])
        tests.append(finished_test((name,), estimator.joint(Functions(added, np.zeros((len(added), 0))))))
    return tests


def _beyond(so_far: Floats, space: ModelSpace, full: ModelSpace) -> Floats:
    """Orthonormal rows for what a space adds."""
    rows = overlap(space, full)
    rows = rows - rows @ so_far.T @ so_far
    _, lengths, directions = np.linalg.svd(rows, full_matrices=False)
    return np.asarray(directions[lengths > _ADDS])
