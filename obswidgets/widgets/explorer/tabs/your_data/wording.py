"""What the tab calls its boxes and transformations. The cures worded for the app use the same names."""

# Keyed by the arguments of `read_table`.
READING_BOXES = {
    "header": "Header line",
    "decimal": "Decimal mark",
    "encoding": "Encoding",
    "labels": "Keep as text",
    "missing": "Missing marks",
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
