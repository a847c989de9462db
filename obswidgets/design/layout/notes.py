"""The words of the notes and refusals on a layout. `where` names plots, as in '(block 1, variety A)'."""

from collections.abc import Iterable, Sequence

from obswidgets.errors import counted, listing
from obswidgets.notes import Cure, Importance, Note


def missing_plots(count: int, where: str) -> Note:
    return Note(
        f"Missing from the data: {counted(count, 'plot')}, at {where}.",
        kind="missing-plots",
        weight=Importance.CHANGES_ANSWER,
    )


def extra_rows(where: str) -> Note:
    return Note(
        f"More rows than the other plots have: {where}. Check for rows entered twice.",
        kind="extra-rows",
        weight=Importance.CHANGES_ANSWER,
    )


def unequal_groups(term: str, usual_size: int, where: str) -> Note:
    return Note(
        f"The commonest size of {term} is {counted(usual_size, 'plot')}, but not at {where}.",
        kind="unequal-groups",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def empty_cells(term: str, where: str) -> Note:
    return Note(
        f"{term} has no plots at {where}. Means that average over an empty cell cannot be estimated.",
        kind="empty-cells",
        weight=Importance.CHANGES_ANSWER,
        terms=[term],
    )


def disconnected(factor: str, sets: int, one_set: Iterable[object], units: str, units_fixed: bool) -> Note:
    consequence = f"rest on the variation of {units} alone"
    if units_fixed:
        consequence = "cannot be estimated"
    return Note(
        f"The layout is disconnected: the levels of {factor} fall into {sets} sets that never share a unit "
        f"of {units} (one has {', '.join(map(str, one_set))}). Comparisons between sets {consequence}. "
        "If that was not planned, check the labels.",
        kind="disconnected",
        weight=Importance.CHANGES_ANSWER,
        terms=[factor, units],
    )


def counts_do_not_fit(
    unit: str, number: int, treatments: Sequence[str], combinations: int, fitting: Sequence[int]
) -> Note:
    what = "levels" if len(treatments) == 1 else "combinations"
    return Note(
        f"The {combinations:,} {what} of {listing(treatments)} cannot occur equally often when the count of "
        f"{unit} is {number:,}. Make it {' or '.join(f'{count:,}' for count in fitting)}.",
        kind="counts-do-not-fit",
        weight=Importance.CHANGES_ANSWER,
        terms=[unit, *treatments],
    )


def no_layout_from_counts(misfits: Sequence[Note]) -> Note:
    cure = Cure(
        "For incomplete blocks or unequal replication, pass the layout as a DataFrame, or start from a "
        "design in ow.designs.",
        shell="For incomplete blocks, name a design of the catalogue.",
        app="For incomplete blocks or unequal replication, open your own table or a design of the catalogue.",
    )
    return Note(
        " ".join(misfits),
        " ",
        cure,
        kind="counts-do-not-fit",
        weight=Importance.CHANGES_ANSWER,
        terms=misfits[0].terms,
    )


CORRECT_THE_LABELS = "Correct those labels, or assign it to a smaller unit."


def renumber_or_reassign(factor: str, unit: str) -> str:
    return (
        f"If the labels of {unit} start again for each level of {factor}, give each unit a label of its own. "
        f"Otherwise assign {factor} to a smaller unit."
    )


def give_found_column(units: Sequence[str]) -> str:
    return f"The data have no column for {listing(units)}, so two may have been taken for one. Add it."


def varies_within_unit(
    factor: str, unit: str, mixed_units: int, where: str, evidence: Sequence[str], cure: str
) -> Note:
    return Note(
        f"{factor} is assigned to {unit}, but varies within {mixed_units:,} of those units. At {where}, it "
        f"is {listing(evidence, separator='; ')}. {cure}",
        kind="varies-within-unit",
        weight=Importance.CHANGES_ANSWER,
        terms=[factor, unit],
    )


def constant_in_parent(factor: str, unit: str, parent: str, is_one_row: bool) -> Note:
    cure = f"If it was applied to those as wholes, assign it to {parent}. Otherwise check their labels."
    if is_one_row:
        cure = f"Each has one row, so the labels of {parent} number the rows. Give one label to a whole unit."
    return Note(
        f"{factor} is assigned to {unit}, but never varies within a unit of {parent}. {cure}",
        kind="constant-in-parent",
        weight=Importance.CHANGES_ANSWER,
        terms=[factor, parent],
    )


def unit_misspelt(unit: str, column: str) -> Note:
    return Note(
        f"The data have no column {unit!r}. Did you mean {column!r}? If so, use that name in the design. "
        f"If not, add a column {unit!r}, or give the unit a name that is less like it.",
        kind="no-such-column",
        terms=[unit],
    )


def unit_in_doubt(unit: str, treatments: Sequence[str], parents: Sequence[str], sign: str) -> Note:
    return Note(
        f"The data have no column {unit!r}, and it cannot be found from {listing(treatments)}: {sign}, so "
        f"they may come from one {unit} or from several. Add a column {unit!r} that says which {unit} each "
        f"row is from. If there was just one for each {listing([*parents, *treatments])}, it can repeat the "
        f"labels of {listing(treatments)}.",
        kind="unit-in-doubt",
        weight=Importance.CHANGES_ANSWER,
        terms=[unit],
    )


def unit_found(unit: str, treatments: Sequence[str], parents: Sequence[str]) -> Note:
    return Note(
        f"The data have no column {unit!r}, so one {unit} is taken for each "
        f"{listing([*parents, *treatments])}.",
        kind="unit-found",
        terms=[unit],
    )


def rows_taken_as_units(unit: str) -> Note:
    return Note(
        f"The data have no column {unit!r}, so each row is taken as one {unit}. If several rows come from "
        f"one {unit}, add that column.",
        kind="rows-taken-as-units",
        weight=Importance.CHANGES_ANSWER,
        terms=[unit],
    )


def numbered_afresh(unit: str, treatment: str, nested: str) -> Note:
    return Note(
        f"Each label of {unit} occurs with several levels of {treatment}, so those units are analysed as "
        f"blocks. If they are different units, numbered afresh within each {treatment}, write {nested} "
        "in the units formula.",
        kind="numbered-afresh",
        terms=[unit, treatment],
    )
