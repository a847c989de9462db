"""How a saved state knows its own data, when they are too large to be saved with it."""

import json
from collections.abc import Mapping

import numpy as np
import pandas as pd

from obswidgets.design.layout.columns import as_numbers, column
from obswidgets.design.layout.encoding import encode
from obswidgets.design.spec import Design
from obswidgets.errors import ObsError, listing
from obswidgets.files import checksum

# Readers of one file may differ in a number's last bits, so only this many of its 53 count.
_BITS_COMPARED = 32


def column_checksums(frame: pd.DataFrame, design: Design, response: str) -> dict[str, str]:
    """One for each column that the analysis uses."""
    names = [*design.factors, *design.covariates, response]
    return {name: _checksum(frame, name, design) for name in names if name}


def require_same_columns(frame: pd.DataFrame, design: Design, saved: Mapping[str, str], table: str) -> None:
    different = []
    for name, expected in saved.items():
        try:
            found = _checksum(frame, name, design)
        except ObsError:
            found = ""
        if found != expected:
            different.append(name)
    if different:
        raise ObsError(
            f"This file is for {table}, and the data now open differ from those in {listing(different)}. "
            "Open those data first, then load it."
        )


def _checksum(frame: pd.DataFrame, name: str, design: Design) -> str:
    """Of the values in their order, alike on every platform."""
    if name in design.factors:
        codes, levels = encode(column(frame, name))
        labels = json.dumps([str(level) for level in levels.tolist()])
        return checksum(labels.encode() + codes.astype("<i8").tobytes())
    values = as_numbers(frame, name, "response")
    blank = np.isnan(values)
    fractions, exponents = np.frexp(np.where(blank, 0, values))
    # Adding zero turns -0.0 into 0.0.
    rounded = np.ldexp(np.round(np.ldexp(fractions, _BITS_COMPARED)), exponents - _BITS_COMPARED) + 0.0
    return checksum(blank.tobytes() + rounded.astype("<f8").tobytes())
