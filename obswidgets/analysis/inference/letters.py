"""Letter groups: two means share a letter just when they do not differ significantly."""

from string import ascii_letters

import numpy as np

from obswidgets._typing import Flags
from obswidgets.analysis.inference import notes
from obswidgets.analysis.inference.comparisons import Comparisons
from obswidgets.analysis.inference.family import Family
from obswidgets.analysis.inference.means import inference_notes, level_columns
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.errors import ObsError


def letter_groups(alike: Flags) -> list[str]:
    """Letters for means in order, from a symmetric matrix of which are alike.

    Each letter is a largest set of means that are all alike. With unequal standard errors a set need not be a
    run of neighbours (Piepho, 2004).
    """
    groups = []
    needs_letter = alike.copy()
    for mean in range(len(alike)):
        while needs_letter[mean].any():
            furthest = int(np.flatnonzero(needs_letter[mean])[-1])
            in_group = _largest_group(alike, mean, furthest)
            needs_letter[in_group] &= ~in_group
            groups.append(np.flatnonzero(in_group))
    groups.sort(key=lambda group: group.tolist())

    letters = [""] * len(alike)
    for number, group in enumerate(groups):
        letter = _letter(number)
        for mean in group.tolist():
            letters[mean] += letter
    return letters


def _largest_group(alike: Flags, first: int, second: int) -> Flags:
    """Start from two means that are alike, and add in order each that is like all those so far."""
    may_join = alike[first] & alike[second]
    # Most are like all the others that may join. They are in the group whatever the order.
    in_group: Flags = may_join & alike[may_join].all(axis=0)
    for mean in np.flatnonzero(may_join & ~in_group):
        if may_join[mean]:
            in_group[mean] = True
            may_join &= alike[mean]
    return in_group


def _letter(number: int) -> str:
    """a to z, then A to Z, then a1, b1 and so on."""
    rounds, place = divmod(number, len(ascii_letters))
    if rounds == 0:
        return ascii_letters[place]
    return f"{ascii_letters[place]}{rounds}"


def letters_table(comparisons: Comparisons) -> NotedFrame:
    """Each family's means from the largest down, with their letters."""
    if comparisons.control is not None:
        raise ObsError(
            "Letters need all pairs, and Dunnett's method compares with a control alone. Use adjust='tukey'."
        )
    cells = comparisons.cells
    estimator = cells.estimator
    found = estimator.estimate(cells.functions)

    rows: list[int] = []
    letters: list[str] = []
    for family in comparisons.families:
        for cell, its_letters in _family_letters(comparisons, family).items():
            rows.append(cell)
            letters.append(its_letters)

    levels = level_columns(comparisons.model, {factor: codes[rows] for factor, codes in cells.codes.items()})
    columns = {"mean": found.estimate[rows], "se": found.se[rows], "letters": letters}
    caveats = [
        notes.letters_meaning(comparisons.level),
        *comparisons.adjustment_notes(),
        *inference_notes(estimator, found, "means"),
    ]
    return noted(columns, f"Means of {estimator.sample.response}, in letter groups", caveats, levels)


def _family_letters(comparisons: Comparisons, family: Family) -> dict[int, str]:
    """Each cell's letters, the largest mean first. A mean with no tested pair has none, and comes last."""
    means = comparisons.cells.values
    members = family.compared[np.argsort(-means[family.compared], kind="stable")]
    if not family.has_all_pairs:
        raise ObsError(
            "Some of these pairs cannot be tested, so letters would mislead. Use .compare instead."
        )

    not_significant = family.alike
    alike = np.eye(len(means), dtype=bool)
    alike[family.first, family.second] = not_significant
    alike[family.second, family.first] = not_significant

    groups = letter_groups(alike[np.ix_(members, members)])
    letters = dict(zip(members.tolist(), groups, strict=True))
    for untested in np.setdiff1d(family.members, members).tolist():
        letters[untested] = ""
    return letters
