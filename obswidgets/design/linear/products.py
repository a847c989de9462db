"""Covariates that are a treatment times another column, whose adjusted means have no meaning."""

from collections.abc import Iterator

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.layout.partition import Partition
from obswidgets.design.linear import notes
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.notes import Note

# Lines that leave less than this share of a sum of squares fit exactly, allowing for a file's rounding.
_EXACT = 1e-8


def product_warnings(terms: TermPartitions) -> list[Note]:
    """A warning for each set of covariates that give some treatments a slope of their own."""
    layout = terms.layout
    found: dict[tuple[str, str], list[str]] = {}
    for name in layout.covariates:
        for term, column in _as_product(terms, name):
            found.setdefault((term, column), []).append(name)
            break
    warnings = []
    for (term, column), names in found.items():
        warnings.append(notes.product_covariates(names, terms.design.terms[term], column))
    return warnings


def _as_product(terms: TermPartitions, name: str) -> Iterator[tuple[str, str]]:
    """Terms and columns whose product is this covariate. The column is "" where the design lacks it."""
    layout = terms.layout
    values = layout.covariates[name]
    columns = layout.numbers | layout.covariates
    earlier = list(columns)[: list(columns).index(name)]
    for term, cells in terms.fixed_treatments.items():
        for other, its_values in columns.items():
            if other == name or not _has_slope_by_cell(values, its_values, cells):
                continue
            # With codes of 1 and −1, each of two columns is a product of the other. The later one is named.
            if other in earlier or not _has_slope_by_cell(its_values, values, cells):
                yield term, other
    for term, cells in terms.fixed_treatments.items():
        if _is_switched_off(values, cells):
            yield term, ""


def _has_slope_by_cell(product: Floats, x: Floats, cells: Partition) -> bool:
    """Whether one column is exactly a line in another within each cell, and the lines are not parallel."""
    if cells.plots <= 2 * cells.count:
        # Lines through two points fit anything.
        return False
    product = product - cells.average(product)
    x = x - cells.average(x)
    squares = cells.means(x**2)
    varies = squares > _EXACT * squares.max()
    if not varies.any():
        return False
    slopes = np.divide(cells.means(x * product), squares, out=np.zeros(cells.count), where=varies)
    left_by_separate = product - slopes[cells.codes] * x
    left_by_parallel = product - x * (x @ product) / (x @ x)
    allowed = _EXACT * (product @ product)
    return bool(left_by_separate @ left_by_separate < allowed < left_by_parallel @ left_by_parallel)


def _is_switched_off(values: Floats, cells: Partition) -> bool:
    """Whether a column is zero throughout some cells, and in the others varies and is never zero."""
    share_zero = cells.means((values == 0).astype(float))
    is_off = share_zero == 1
    is_on = share_zero == 0
    varies = (values != values[cells.member][cells.codes]).any()
    return bool((is_off | is_on).all() and cells.sizes[is_off].sum() > 1 and varies)
