"""Letter groups: two means share a letter just when they do not differ significantly."""

from string import ascii_letters

import numpy as np

from obswidgets.analysis.inference.comparisons import Comparisons
from obswidgets.analysis.inference.means import inference_notes, level_columns
from obswidgets.analysis.noted_frame import NotedFrame, noted
from obswidgets.errors import ObsError


def letter_groups(alike: np.ndarray) -> list[str]:
    """Letters for means in order, from a symmetric matrix of which are alike.

    Each letter is a largest set of means that are all alike. With unequal standard errors a set need not be a
    run of neighbours (Piepho, 2004).
    """
    groups: list[np.ndarray] = []
    covered = ~alike
    for i in range(len(alike)):
        while not covered[i].all():
            others = np.flatnonzero(~covered[i])
            member, room = np.zeros(len(alike), bool), alike[i] & alike[others[-1]]
            for j in (i, others[-1], *np.flatnonzero(room)):
                if room[j]:
                    member[j] = True
                    room &= alike[j]
            covered[np.ix_(member, member)] = True
            groups.append(member)
    groups.sort(key=lambda member: np.flatnonzero(member).tolist())
    names = [ascii_letters[k % 52] + (str(k // 52) if k >= 52 else "") for k in range(len(groups))]
    return [
        "".join(name for name, member in zip(names, groups, strict=True) if member[i])
        for i in range(len(alike))
    ]


def letters_table(comparisons: Comparisons) -> NotedFrame:
    if comparisons.control is not None:
        raise ObsError(
            "Letters need all pairs, and Dunnett's method compares with a control alone. Use adjust='tukey'."
        )
    cells, estimator = comparisons.cells, comparisons.cells.estimator
    found, letters, rows = estimator.estimate(cells.functions), [], []
    for family in comparisons.families:
        # A mean with no tested pair gets no letter, and nor do any if the rest are not all tested.
        tested = ~np.isnan(family.p)
        members = np.union1d(family.first[tested], family.second[tested])
        members = members[np.argsort(-cells.values[members], kind="stable")]
        if tested.sum() < len(members) * (len(members) - 1) // 2:
            raise ObsError(
                "Some of these pairs cannot be tested, so letters would mislead. Use .compare instead."
            )
        alike = np.eye(len(cells.values), dtype=bool)
        alike[family.first, family.second] = alike[family.second, family.first] = (
            family.p >= 1 - comparisons.level
        )
        untested = np.setdiff1d(family.members, members)
        rows += [*members, *untested]
        letters += letter_groups(alike[np.ix_(members, members)]) + [""] * len(untested)
    levels = level_columns(comparisons.model, {factor: codes[rows] for factor, codes in cells.codes.items()})
    columns = {"mean": found.estimate[rows], "se": found.se[rows], "letters": letters}
    notes = [
        f"Means that share a letter do not differ at {100 * (1 - comparisons.level):g}%. That does not show "
        "them to be equal.",
        *comparisons.adjustment_notes(),
        *inference_notes(estimator, found, "means"),
    ]
    return noted(columns, f"Means of {estimator.sample.response}, in letter groups", notes, levels)
