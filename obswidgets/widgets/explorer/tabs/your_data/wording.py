"""What the tab calls its boxes and transformations, and advice put in those terms."""

from obswidgets.display.advice import reworded
from obswidgets.notes import Note, as_note

# Keyed by the arguments of `read_table`.
READING_BOXES = {
    "header": "Header line",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "labels": "Keep as text",
    "missing": "Missing marks",
}
_OTHER_CONTROLS = {
    "sheet": "the Sheet menu",
    "names_to": "the factor's box",
    "values_to": "the response's box",
}
TRANSFORMATIONS = {
    "none": "None",
    "log": "Log",
    "log1p": "Log of the value plus 1",
    "sqrt": "Square root",
    "arcsine": "Arcsine, of proportions",
    "arcsine-percent": "Arcsine, of percentages",
}
WHEN_TO_TRANSFORM = {
    "log": "For a spread that grows in step with the mean, as with weights and concentrations.",
    "log1p": "For counts with zeros, whose spread grows in step with the mean.",
    "sqrt": "For small counts.",
    "arcsine": "For a share of a count, from 0 to 1.",
    "arcsine-percent": "For a share of a count, from 0 to 100.",
}


def _as_control(argument: str, values: list[str]) -> str:
    """The control that stands for a Python argument. One with no control stays as Python."""
    if argument == "transform":
        return f"“{TRANSFORMATIONS.get(values[0], values[0])}”"
    if argument in READING_BOXES:
        return f"“{READING_BOXES[argument]}: {', '.join(values)}” under Reading options"
    if argument in _OTHER_CONTROLS:
        return _OTHER_CONTROLS[argument]
    if values:
        return f"{argument}={values[0]!r}"
    return f"{argument}=True"


def in_boxes(text: str) -> str:
    """Advice in terms of this tab's controls."""
    text = reworded(text, _as_control)
    return text.replace("pass “", "set “").replace("as in the Sheet", "in the Sheet")


def note_in_boxes(text: str) -> Note:
    """A note of the same kind, in terms of this tab's controls."""
    note = as_note(text)
    return Note(in_boxes(note), kind=note.kind, weight=note.weight, terms=note.terms)
