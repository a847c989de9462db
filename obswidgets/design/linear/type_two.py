"""A term's type II hypothesis, for layouts whose empty cells leave the type III one undefined."""

from collections.abc import Collection

import numpy as np

from obswidgets._typing import Floats
from obswidgets.design.linear.column_space import overlap
from obswidgets.design.linear.fixed_model import FixedModel, Functions

# A level that adds less than this share of the largest level's length to those before it adds nothing.
NOTHING_ADDED = 1e-7


def containing_terms(model: FixedModel, name: str) -> list[str]:
    """The fixed terms whose cells divide this one's, by the formula or only in this layout."""
    terms = model.terms
    containing = [other for other in model.numeric.terms if model.numeric.contains(other, name)]
    if name in model.numeric.terms:
        return containing
    own = terms.fixed[name]
    for other, cells in terms.fixed.items():
        by_formula = terms.design.terms[name].is_margin_of(terms.design.terms[other])
        finer = other in terms.treatments and cells.count > own.count and terms.layout.refines(cells, own)
        if by_formula or finer:
            containing.append(other)
    return containing


def ignored_terms(model: FixedModel, aliased: Collection[str]) -> set[str]:
    """What a type II test is not adjusted for: the term under each of its names, and all that contain it."""
    ignored = set(aliased)
    for name in aliased:
        ignored.update(containing_terms(model, name))
    return ignored


def type_two_hypothesis(model: FixedModel, name: str, aliases: Collection[str] = ()) -> Functions:
    """That a term adds nothing, by least squares, to all that do not contain it (SAS's type II, as lmerTest).

    Its `aliases` are the same contrasts under other names, so it is not adjusted for them.
    """
    ignored = ignored_terms(model, [name, *aliases])
    others = [
        other
        for other in (*model.terms.fixed, *model.numeric.terms, *model.covariates)
        if other not in ignored
    ]
    smaller = model.space(others)
    df = model.space([*others, name]).rank - smaller.rank

    # Each level's indicator less its fit by the other terms, in the full model's coordinates.
    if name in model.numeric.terms:
        indicator = model.numeric.columns(name)
    else:
        indicator = model.terms.fixed[name].indicator
    added = model.full.cross(indicator) - smaller.cross(indicator) @ overlap(smaller, model.full)
    rows = _basis(added, df)
    return Functions(rows, np.zeros((len(rows), 0)))


def without_term(model: FixedModel, name: str) -> Floats:
    """Orthonormal rows that span the model without one of its highest terms, in the full coordinates."""
    others = [other for other in model.terms.fixed if other != name]
    return overlap(model.space([*others, *model.numeric.terms, *model.covariates]), model.full)


def _basis(added: Floats, df: int) -> Floats:
    """Independent rows that span these. Satterthwaite's df depend a little on the choice.

    Where every level but the first adds one df, the rows are lmerTest's: each level after those before it.
    """
    if df and df == len(added) - 1:
        q, r = np.linalg.qr(added[1:].T)
        lengths = r.diagonal()
        if np.abs(lengths).min() > NOTHING_ADDED * np.abs(lengths).max():
            return np.asarray((q / lengths).T)
    return np.asarray(np.linalg.svd(added, full_matrices=False)[2][:df])
