"""A column of labels as a code for each row, and the levels in order."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from obswidgets._typing import Codes, Labels
from obswidgets.data.ordering import in_usual_order
from obswidgets.design.layout.partition import compact, wide
from obswidgets.errors import ObsError

# The code of a row that has no label.
BLANK = -1
# Whole numbers that span less than this many times the rows are counted, which is quicker than hashing.
_MOST_SPAN_PER_ROW = 4


class Encoding(NamedTuple):
    """Row i has the label `levels[codes[i]]`, unless its code is BLANK."""

    codes: Codes
    levels: Labels

    def of_rows(self, rows: Codes) -> "Encoding":
        """The encoding of some rows alone. Levels that none of them has are dropped."""
        codes = self.codes[rows]
        # The spare place at the end is where BLANK points.
        present = np.zeros(len(self.levels) + 1, bool)
        present[codes] = True
        kept = np.flatnonzero(present[:-1])
        if len(kept) == len(self.levels):
            return Encoding(codes, self.levels)
        return _keeping(codes, self.levels, kept)


def encode(values: pd.Series) -> Encoding:
    """A Categorical keeps its order, numbers and dates are sorted, and text is put in natural order."""
    stored = values.values
    if isinstance(stored, np.ndarray) and stored.dtype.kind == "i":
        integers = wide(stored)
        lowest = int(integers.min())
        span = int(integers.max()) - lowest
        if span < _MOST_SPAN_PER_ROW * len(integers):
            codes, distinct = compact(integers - lowest, span + 1)
            return Encoding(codes, wide(distinct) + lowest)

    has_own_order = isinstance(values.dtype, pd.CategoricalDtype) or values.dtype.kind in "iufbmM"
    try:
        codes, levels = pd.factorize(values, sort=has_own_order)
    except TypeError:
        raise ObsError(f"Column {values.name!r} holds lists or the like. Give one label to a row.") from None
    if values.dtype.kind in "mM":
        # As objects, dates and durations stay pandas' own, which print well.
        return Encoding(codes, np.asarray(levels, dtype=object))
    if has_own_order:
        return Encoding(codes, np.asarray(levels))

    texts = [str(label) for label in levels.tolist()]
    not_blank = [place for place, text in enumerate(texts) if text.strip()]
    in_order = [not_blank[rank] for rank in in_usual_order([texts[place] for place in not_blank])]
    return _keeping(codes, np.asarray(levels, dtype=object), np.array(in_order, np.intp))


def _keeping(codes: Codes, levels: Labels, kept: Codes) -> Encoding:
    """The encoding that has the levels at these places, in this order. Rows of any other become blank."""
    new_code = np.full(len(levels) + 1, BLANK)
    new_code[kept] = np.arange(len(kept))
    return Encoding(new_code[codes], levels[kept])
