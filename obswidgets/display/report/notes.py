"""The notes that stand in a report where a table, its letters or a chart would be."""

from obswidgets.errors import ObsError, error_note
from obswidgets.notes import Cure, Importance, Note


def no_table(error: ObsError) -> Note:
    return Note("Not given. ", error_note(error), kind="no-table", weight=Importance.CHANGES_ANSWER)


def no_letters(error: ObsError) -> Note:
    return Note("No letters. ", error_note(error), kind="no-letters")


def no_chart(error: ObsError) -> Note:
    return Note("No chart. ", error_note(error), kind="no-chart")


def too_many_for_letters(most: int) -> Note:
    return Note(f"There are over {most} means.", kind="too-many-means")


def too_many_for_seds(most: int) -> Note:
    cure = Cure("In Python, call .seds() on the fit.")
    return Note(f"A table has over {most} means. ", cure, kind="too-many-means")


def too_many_tables(count: int, most: int) -> Note:
    return Note(f"Of {count} tables of means, only the first {most} are here.", kind="too-many-tables")


def data_elsewhere(usual: str, script: str, chosen: str) -> Note:
    return Note(f"{usual} holds other data, so {script} reads its own from {chosen}.", kind="data-file")


def responses_in_brief(most: int) -> Note:
    return Note(
        f"With more than {most} responses, only the tests of each are given here. For a response's standard "
        "errors, variances and residuals, make a report of it alone.",
        kind="responses-in-brief",
    )


def scripts_saved_apart() -> Note:
    return Note(
        "For the R or SAS script with its data, save the report under a name that ends in .R or .sas.",
        kind="scripts-saved-apart",
    )
