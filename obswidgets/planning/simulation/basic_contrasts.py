"""A design's basic contrasts: those whose estimates are uncorrelated in every stratum (Nelder, 1965)."""

import numpy as np

from obswidgets._typing import Floats
from obswidgets.analysis.fits.direct import DirectFit

# The matrices here have entries between -1 and 1, and a smaller one is a zero that was rounded.
_ROUNDED_ZERO = 1e-8
# Efficiency factors that agree to this many decimals are the same.
_EFFICIENCY_DECIMALS = 7


class BasicContrasts:
    """The basic contrasts, in groups that share their efficiency factors and their sources.

    Attributes
    ----------
    sources : list
        The sets of contrasts that are tested: all treatments, and then each smaller term.
    strata : list
        The space of each stratum that has a variance to estimate.
    generally_balanced : bool
        Whether there are such contrasts. If not, the attributes below mean nothing.
    on_plots : ndarray
        Strata by contrasts by plots: each contrast's projection on each stratum.
    group, counts : ndarray
        The group of each contrast, and the number of contrasts in each group.
    efficiency : ndarray
        Strata by groups: the efficiency factors.
    members : ndarray
        Sources by groups: 1 where a group belongs to a source, and otherwise 0.
    """

    def __init__(self, fit: DirectFit) -> None:
        treatments = fit.treatments
        self.sources = [treatments, *(term for term in fit.sets if term.df < treatments.df)]
        all_strata = fit.information.strata
        self.lattice = all_strata.lattice
        # A stratum of fixed units has no variance to estimate, and no information on the treatments.
        live = np.flatnonzero(fit.likelihood.live).tolist()
        self.strata = [all_strata.spaces[stratum] for stratum in live]

        # Each stratum's information matrix and each source's projector, on the treatment contrasts.
        contrasts = treatments.rows
        model = fit.model.full
        projections = [all_strata.project(stratum, model.expand(contrasts.T)) for stratum in live]
        information = [projection.T @ projection for projection in projections]
        projectors = [contrasts @ source.project(contrasts.T) for source in self.sources]
        matrices = np.array(information + projectors)

        basis = _shared_eigenvectors(matrices)
        rotated = basis.T @ matrices @ basis
        eigenvalues = np.einsum("kjj->kj", rotated)
        self.on_plots = np.array([(projection @ basis).T for projection in projections])

        off_diagonal = rotated - eigenvalues[:, :, None] * np.eye(len(basis))
        all_diagonal = np.abs(off_diagonal).max() < _ROUNDED_ZERO
        efficiencies_add_to_one = np.allclose(eigenvalues[: len(live)].sum(axis=0), 1)
        variances_are_free = np.linalg.matrix_rank(fit.likelihood.matrix[live]) == len(live)
        error_df = sum(space.df for space in self.strata) - len(contrasts)
        strata_hold_all_error = error_df == fit.layout.plots - model.rank
        self.generally_balanced = bool(
            all_diagonal and efficiencies_add_to_one and variances_are_free and strata_hold_all_error
        )

        # Adding zero turns -0.0 into 0.0, which would otherwise make a group of its own.
        rounded = eigenvalues.round(_EFFICIENCY_DECIMALS) + 0.0
        _, first, group, self.counts = np.unique(
            rounded, axis=1, return_index=True, return_inverse=True, return_counts=True
        )
        self.group = group.ravel()
        by_group = np.where(eigenvalues[:, first] > _ROUNDED_ZERO, eigenvalues[:, first], 0)
        self.efficiency = by_group[: len(live)]
        self.members = by_group[len(live) :].round()


def _shared_eigenvectors(matrices: Floats) -> Floats:
    """Symmetric matrices that commute share the eigenvectors of a generic combination of them."""
    generic_weights = np.random.default_rng(0).uniform(1, 2, len(matrices))
    _, eigenvectors = np.linalg.eigh(np.tensordot(generic_weights, matrices, 1))
    return eigenvectors
