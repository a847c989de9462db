"""The words of the notes under the checks of assumptions."""

from collections.abc import Mapping

from obswidgets.errors import listing
from obswidgets.notes import Note


def left_out_residuals(counts: Mapping[str, int]) -> Note:
    """`counts` has the number of residuals of leverage 1 in each stratum that has any."""
    places = listing(f"{count:,} in {stratum}" for stratum, count in counts.items())
    return Note(
        f"Residuals that the design forces to zero are left out: {places}.", kind="forced-zero", terms=counts
    )
