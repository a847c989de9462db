"""Analyse a trial in a file, and print the table.

Example: obswidgets anova trial.xlsx --response yield --treatments "variety*nitrogen" --units block/variety
"""

import argparse
import io
import json
import math
import sys
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from obswidgets.analysis.fits.fit import Fit
from obswidgets.cli import trial
from obswidgets.table import Table

JSON_VERSION = 1


def arguments(parser: argparse.ArgumentParser) -> None:
    trial.arguments(parser)
    parser.add_argument(
        "--format",
        choices=["text", "csv", "json", "latex", "html"],
        default="text",
        help="csv and json are in full precision; with csv, the notes go to standard error",
    )
    parser.add_argument(
        "--table",
        choices=["tests", "random-tests"],
        help="print only the one test of each fixed term, or the tests of the random terms",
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


def _as_json(fit: Fit) -> str:
    on_tests = [*fit.tests.attrs["notes"], *fit.random_tests.attrs["notes"]]
    content = {
        "version": JSON_VERSION,
        "response": fit.response,
        "method": fit.method,
        "table": _records(fit.table),
        "notes": trial.for_the_shell(fit.notes),
        "tests": _records(fit.tests),
        "random_tests": _records(fit.random_tests),
        "notes_on_tests": trial.for_the_shell(dict.fromkeys(on_tests)),
    }
    return json.dumps(content, indent=2)


class _Chosen(NamedTuple):
    """What is to be printed: as numbers with their notes, and as it is shown."""

    values: pd.DataFrame
    notes: list[str]
    tables: list[Table]


def _chosen(fit: Fit, name: str | None) -> _Chosen:
    if name is None:
        return _Chosen(fit.table, fit.notes, fit.to_tables())
    frame = fit.tests if name == "tests" else fit.random_tests
    return _Chosen(frame, frame.attrs["notes"], [frame.to_table()])


def _written(chosen: _Chosen, form: str) -> str:
    if form == "csv":
        text: str = chosen.values.to_csv(index=False, lineterminator="\n")
        return text.removesuffix("\n")
    tables = [replace(table, notes=trial.for_the_shell(table.notes)) for table in chosen.tables]
    if form == "html":
        # A fragment of HTML cannot say what its encoding is.
        markup = "\n".join(table.to_html() for table in tables)
        return markup.encode("ascii", "xmlcharrefreplace").decode()
    if form == "latex":
        return "\n\n\\bigskip\n".join(table.to_latex() for table in tables)
    return "\n\n".join(table.to_text() for table in tables)


def run(options: argparse.Namespace) -> None:
    with trial.speaking_of_options():
        fit = trial.analyse(options).fit
        chosen = _chosen(fit, options.table)
        text = _as_json(fit) if options.format == "json" else _written(chosen, options.format)
    if options.format != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        # These are for other programs, which must get the labels whatever the terminal can show.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text)
    if options.format == "csv":
        trial.print_notes(trial.for_the_shell(chosen.notes))
        if fit.leads_with_tests and not options.table:
            trial.print_notes(
                ["Not every term has a single line here. For the tests to report, add --table tests."]
            )
