"""The standard errors of differences that stand under a table of means, one for each kind of difference."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from obswidgets._typing import Codes, Flags
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.cells import Cells
from obswidgets.analysis.inference.estimates import Estimates
from obswidgets.analysis.inference.estimator import Estimator
from obswidgets.analysis.inference.means import formula_columns, inference_notes
from obswidgets.analysis.inference.multiplicity import t_critical
from obswidgets.analysis.noted_frame import NotedFrame, noted, require_level
from obswidgets.errors import ObsError, listing

# Standard errors that differ by less than this share are the same, apart from rounding.
_SAME_SED = 1e-8


class _Row(NamedTuple):
    """A row of the table. Its fields are the columns."""

    source: str
    comparison: str
    sed: float = np.nan
    df: float = np.nan
    lsd: float = np.nan
    sed_min: float = np.nan
    sed_max: float = np.nan
    formula: str = ""


def sed_table(estimator: Estimator, level: float) -> NotedFrame:
    """For each fixed treatment term, a row for each kind of difference between two of its means."""
    require_level(level)
    rows = []
    every_difference = []
    for term in estimator.model.terms.fixed_treatments:
        for comparison, found in _kinds_of_difference(estimator, term):
            rows.append(_summary(estimator, term, comparison, found, level))
            every_difference.append(found)
    if not rows:
        raise ObsError(
            "The design has no fixed treatment term, so it has no means to compare. See .components."
        )

    caveats = inference_notes(estimator, Estimates.stacked(every_difference), "comparisons")
    columns = {name: [getattr(row, name) for row in rows] for name in _Row._fields}
    if np.allclose(columns["sed_min"], columns["sed_max"], rtol=_SAME_SED, atol=0, equal_nan=True):
        del columns["sed_min"], columns["sed_max"]
    else:
        caveats.append(notes.unequal_seds())
    title = f"Standard errors of differences, and least significant differences at {100 * (1 - level):g}%"
    return noted(columns, title, caveats)


def _kinds_of_difference(estimator: Estimator, term: str) -> Iterator[tuple[str, Estimates]]:
    """A term's pairs of means, grouped by the factors in which they differ, and those groups in words."""
    model = estimator.model
    factors = model.layout.with_parents(model.terms.design.terms[term])
    cells = Cells(estimator, factors)
    first, second = np.triu_indices(len(cells.values), 1)

    differs: dict[str, Flags] = {}
    for factor in factors:
        differs[factor] = cells.codes[factor][first] != cells.codes[factor][second]
    for factor in factors:
        # Levels in different parents are different levels, whatever their labels.
        for parent in model.layout.parents[factor]:
            differs[factor] |= differs[parent]

    # Each pair's kind is a binary number, with a digit for each factor. Those with the fewest ones go first.
    kind: Codes = np.zeros(len(first), np.intp)
    for digit, factor in enumerate(factors):
        kind += differs[factor] * 2**digit
    for chosen in sorted(np.unique(kind).tolist(), key=int.bit_count):
        pairs = np.flatnonzero(kind == chosen)
        different = [factor for factor in factors if differs[factor][pairs[0]]]
        yield _in_words(different, factors), cells.differences(first[pairs], second[pairs])


def _in_words(different: Sequence[str], factors: Sequence[str]) -> str:
    same = [factor for factor in factors if factor not in different]
    words = f"different {listing(different)}"
    if same:
        words += f", same {listing(same)}"
    return words


def _summary(estimator: Estimator, term: str, comparison: str, found: Estimates, level: float) -> _Row:
    """The sed is the root of the mean variance of those differences that have one."""
    usable = found.reasons == ""
    if not usable.any():
        return _Row(term, comparison)
    typical = estimator.infer(
        values=np.zeros(1),
        gradient=found.gradient[usable].mean(axis=0, keepdims=True),
        estimable=np.ones(1, bool),
        adjustment=found.adjustment[usable].mean(keepdims=True),
    )
    lsd = t_critical(typical.df, 1 - level) * typical.se
    return _Row(
        source=term,
        comparison=comparison,
        sed=float(typical.se[0]),
        df=float(typical.df[0]),
        lsd=float(lsd[0]),
        sed_min=found.se[usable].min(),
        sed_max=found.se[usable].max(),
        formula=formula_columns(estimator, typical)["formula"][0],
    )
