"""One number for each row of some columns, so that rows can be compared by sorting or looking up."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Keys = NDArray[np.uint64]

# Multiplying by an odd number and folding the high bits down spreads each column over the whole key.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)
_FOLD = np.uint64(32)
# Rows are keyed this many at a time, to keep the working arrays small.
_BATCH = 2**16


def row_keys(columns: Iterable[pd.Series], rows: int) -> Keys:
    """Equal rows have equal keys. Two unequal rows share one with a chance of about 1 in 10^19."""
    keys = np.zeros(rows, dtype=np.uint64)
    for column in columns:
        bits = _bits(column)
        for start in range(0, rows, _BATCH):
            batch = keys[start : start + _BATCH]
            batch ^= bits[start : start + _BATCH]
            stir(batch)
    return keys


def stir(keys: Keys) -> Keys:
    """Spread each bit over the whole key, in place. Unequal keys stay unequal."""
    for _ in range(2):
        keys *= _MULTIPLIER
        keys ^= keys >> _FOLD
    return keys


def _bits(column: pd.Series) -> Keys:
    if column.dtype == np.int64:
        values = column.to_numpy()
    elif column.dtype == np.float64:
        # Adding zero makes one value of 0.0 and -0.0.
        values = column.to_numpy() + 0.0
        values[np.isnan(values)] = np.nan
    else:
        values = pd.factorize(np.asarray(column))[0].astype(np.int64, copy=False)
    bits: Keys = values.view(np.uint64)
    return bits
