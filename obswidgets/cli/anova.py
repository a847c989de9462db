"""Analyse a trial in a file, and print the table.

Example: obswidgets anova trial.xlsx --response yield --treatments "variety*nitrogen" --units block/variety
"""

import argparse
import io
import json
import math
import sys
from dataclasses import replace

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.cli import trial

JSON_VERSION = 1


def arguments(parser: argparse.ArgumentParser) -> None:
    trial.arguments(parser)
    parser.add_argument(
        "--format",
        choices=["text", "csv", "json", "latex", "html"],
        default="text",
        help="csv and json are in full precision; with csv, the notes go to standard error",
    )


def _json_value(value: object) -> object:
    """JSON has no NaN and no infinity."""
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    records = []
    for row in table.to_dict("records"):
        records.append({str(column): _json_value(value) for column, value in row.items()})
    return records


def _as_json(fit: Fit, notes: list[str]) -> str:
    content = {
        "version": JSON_VERSION,
        "response": fit.response,
        "method": fit.method,
        "table": _records(fit.table),
        "notes": notes,
    }
    return json.dumps(content, indent=2)


def _written(fit: Fit, notes: list[str], form: str) -> str:
    if form == "csv":
        text: str = fit.table.to_csv(index=False, lineterminator="\n")
        return text.removesuffix("\n")
    if form == "json":
        return _as_json(fit, notes)
    table = replace(fit.to_table(), notes=notes)
    if form == "html":
        # A fragment of HTML cannot say what its encoding is.
        return table.to_html().encode("ascii", "xmlcharrefreplace").decode()
    if form == "latex":
        return table.to_latex()
    return table.to_text()


def run(options: argparse.Namespace) -> None:
    with trial.speaking_of_options():
        fit = trial.analyse(options).fit
        notes = trial.notes_of(fit)
        text = _written(fit, notes, options.format)
    if options.format != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        # These are for other programs, which must get the labels whatever the terminal can show.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text)
    if options.format == "csv":
        trial.print_notes(notes)
