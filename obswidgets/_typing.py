"""The kinds of array that the package passes around."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# An array of floats. NumPy types bincount and linalg too loosely to say more.
Floats: TypeAlias = NDArray[Any]
# Whole numbers that count from zero: the level of each plot, or places in another array.
Codes: TypeAlias = NDArray[np.intp]
# True or false for each plot, line or component.
Flags: TypeAlias = NDArray[np.bool_]
# The levels of a factor as the user gave them, or any other array of objects.
Labels: TypeAlias = NDArray[Any]
# A NumPy array or a SciPy sparse array.
Matrix: TypeAlias = Any
