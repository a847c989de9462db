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
from obswidgets.display.advice import as_options

JSON_VERSION = 1


def arguments(parser: argparse.ArgumentParser) -> None:
    trial.arguments(parser)
    parser.add_argument(
        "--format",
        choices=["text", "csv", "json", "latex", "html"],
        default="text",
        help="csv and json are in full precision; with csv, the notes go to standard error",
    )


def _records(table: pd.DataFrame) -> list[dict[str, object]]:
    return [
        {key: None if isinstance(x, float) and not math.isfinite(x) else x for key, x in row.items()}
        for row in table.to_dict("records")
    ]


def _written(fit: Fit, notes: list[str], kind: str) -> str:
    if kind == "csv":
        return fit.table.to_csv(index=False, lineterminator="\n").removesuffix("\n")
    if kind == "json":
        about = {"version": JSON_VERSION, "response": fit.response, "method": fit.method}
        return json.dumps(about | {"table": _records(fit.table), "notes": notes}, indent=2)
    table = replace(fit.to_table(), notes=notes)
    if kind == "html":
        return table.to_html().encode("ascii", "xmlcharrefreplace").decode()
    return table.to_text() if kind == "text" else table.to_latex()


def run(options: argparse.Namespace) -> None:
    with trial.speaking_of_options():
        fit, _ = trial.analyse(options)
        notes = list(map(as_options, fit.notes))
        text = _written(fit, notes, options.format)
    if options.format != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        # These are for other programs, which must get the labels whatever the terminal can show.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text)
    for note in notes if options.format == "csv" else ():
        print(f"Note: {note}", file=sys.stderr)
