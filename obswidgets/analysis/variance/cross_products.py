"""All that a restricted likelihood needs of the plots. The notation is that of `mixed_model.py`."""

import numpy as np
from scipy import sparse

from obswidgets._typing import Floats
from obswidgets.analysis.variance.random_columns import effects_matrix
from obswidgets.analysis.variance.variances import variance_names
from obswidgets.design.linear.column_space import ModelSpace, meeting_basis, side_by_side
from obswidgets.design.strata.term_partitions import TermPartitions


class CrossProducts:
    """Z'Z, Z'X, Z'r and r'r.

    Attributes
    ----------
    names : list of str
        The components, the bottom error first.
    widths : array
        The number of columns that each of the others has in Z.
    error_df : int
        The number of error contrasts, n − rank X.
    basis : array or None
        The directions of the fixed model that meet Z, or None for all. The others need no weighting, and X
        leaves them out.
    """

    def __init__(self, terms: TermPartitions, model: ModelSpace, residual: Floats) -> None:
        self.names = variance_names(terms)
        self.error_df = len(residual) - model.rank

        effects = [effects_matrix(terms, name) for name in self.names[1:]]
        self.widths = np.array([matrix.shape[1] for matrix in effects], np.intp)
        z = side_by_side(effects, plots=len(residual))
        z_transposed = z.T
        if not isinstance(z, np.ndarray):
            z_transposed = sparse.csr_array(z_transposed)
        self.z_z = z_transposed @ z
        self.z_r: Floats = z_transposed @ residual
        self.r_r = float(residual @ residual)

        self.z_x = model.cross(z)
        self.basis = meeting_basis([self.z_x])
        if self.basis is not None:
            self.z_x = self.z_x @ self.basis
