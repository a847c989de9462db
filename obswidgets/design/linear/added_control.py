"""A factorial with a control added, which a crossed formula describes badly."""

import numpy as np

from obswidgets.design.formula import quote
from obswidgets.design.linear import notes
from obswidgets.design.strata.term_partitions import TermPartitions
from obswidgets.notes import Note


def added_control(terms: TermPartitions) -> list[Note]:
    """A note if one treatment has levels of crossed factors that no other treatment has."""
    layout = terms.layout
    if layout.complete:
        return []
    interactions = [terms.design.terms[name] for name in terms.fixed_treatments]
    for term in sorted(interactions, key=len, reverse=True):
        if not term.is_interaction or any(layout.parents[factor] for factor in term):
            continue
        cells = layout.partition(term)
        codes = {factor: layout.codes(factor)[cells.member] for factor in term}
        stands_alone = np.ones(cells.count, bool)
        for levels in codes.values():
            stands_alone &= np.bincount(levels)[levels] == 1
        if 0 < stands_alone.sum() < cells.count:
            control = layout.describe(codes, int(stands_alone.argmax()))
            crossed = "*".join(map(quote, term))
            return [notes.added_control(term.name, control, crossed)]
    return []
