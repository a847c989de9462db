"""A small DataFrame, made quickly. Left to infer its types, pandas takes a fifth as long as a whole fit."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

try:
    from pandas.api.internals import create_dataframe_from_blocks
except ImportError:  # It came with pandas 3.
    create_dataframe_from_blocks = None

_TEXT = pd.Series([""]).dtype


def plain_frame(columns: Mapping[str, Sequence[Any]]) -> pd.DataFrame:
    """What `pandas.DataFrame` makes of lists that each hold text or floats."""
    rows = len(next(iter(columns.values())))
    if create_dataframe_from_blocks is None or not isinstance(_TEXT, pd.StringDtype) or not rows:
        return pd.DataFrame(columns)

    # Each column of text is a block, and the floats are one block together. A block lists its places.
    blocks = []
    floats = {}
    for place, values in enumerate(columns.values()):
        if isinstance(values[0], str):
            blocks.append((pd.array(values, dtype=_TEXT), np.array([place])))
        else:
            floats[place] = values
    blocks.append((np.array(list(floats.values()), float), np.array(list(floats))))
    names = _header(tuple(columns)).view()
    return create_dataframe_from_blocks(blocks, pd.RangeIndex(rows), names)


@cache
def _header(names: tuple[str, ...]) -> pd.Index:
    """There are only a few kinds of table. Each takes a view of its header, which it is free to name."""
    return pd.Index(names, dtype=_TEXT)
