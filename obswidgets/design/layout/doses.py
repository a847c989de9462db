"""Labels that are numbers in one unit, such as 0.2cwt or N60."""

import re
from collections.abc import Sequence

import numpy as np

from obswidgets._typing import Floats

_DOSE = re.compile(r"(?P<before>[^\d.,-]*)(?P<number>-?(?:\d+\.?\d*|\.\d+))(?P<after>\D*)")


def doses(labels: Sequence[object]) -> Floats | None:
    """The number in each label, if all are written alike."""
    numbers = []
    units = set()
    for label in labels:
        dose = _DOSE.fullmatch(str(label).strip())
        if not dose:
            return None
        numbers.append(float(dose["number"]))
        units.add((dose["before"], dose["after"]))
    if len(units) != 1:
        return None
    return np.array(numbers)
