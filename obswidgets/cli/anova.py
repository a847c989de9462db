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
from obswidgets.analysis.noted_frame import NotedFrame
from obswidgets.analysis.traits.notes import by_response, no_table
from obswidgets.analysis.traits.trait_fits import TraitFits
from obswidgets.cli import trial
from obswidgets.cli.further import FURTHER_TABLES
from obswidgets.errors import ObsError, error_note
from obswidgets.notes import of_kind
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
        choices=["tests", "random-tests", "sphericity", *FURTHER_TABLES],
        help="print only the one test of each fixed term, those of the random terms, or a further table",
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


def _as_json(fit: Fit | TraitFits, name: str | None) -> str:
    if isinstance(fit, Fit):
        return json.dumps(_content(fit, name), indent=2)
    content = {
        "version": JSON_VERSION,
        "summary": _records(_summary(fit)),
        "notes": trial.for_the_shell(fit.notes),
        "failures": dict(zip(fit.failures, trial.for_the_shell(fit.failures.values()), strict=True)),
        "fits": {response: _content(own, name) for response, own in fit.items()},
    }
    return json.dumps(content, indent=2)


def _summary(fits: TraitFits) -> pd.DataFrame:
    return pd.DataFrame(fits.summary).assign(note=trial.for_the_shell(fits.summary["note"].tolist()))


def _content(fit: Fit, name: str | None) -> dict[str, object]:
    on_tests = [*fit.tests.attrs["notes"], *fit.random_tests.attrs["notes"]]
    content: dict[str, object] = {
        "version": JSON_VERSION,
        "response": fit.response,
        "method": fit.method,
        "table": _records(fit.table),
        "notes": trial.for_the_shell(fit.notes),
        "tests": _records(fit.tests),
        "random_tests": _records(fit.random_tests),
        "notes_on_tests": trial.for_the_shell(dict.fromkeys(on_tests)),
    }
    if fit.correction.estimate:
        content["sphericity"] = _records(fit.sphericity)
    if name and name in FURTHER_TABLES:
        part = _part(fit, name)
        notes = trial.for_the_shell(part.attrs["notes"])
        content[name.replace("-", "_")] = {"table": _records(part), "notes": notes}
    return content


class _Chosen(NamedTuple):
    """What is to be printed: as numbers with their notes, and as it is shown."""

    values: pd.DataFrame
    notes: list[str]
    tables: list[Table]


def _part(fit: Fit, name: str) -> NotedFrame:
    if name in FURTHER_TABLES:
        return FURTHER_TABLES[name](fit)
    frame: NotedFrame = getattr(fit, name.replace("-", "_"))
    return frame


def _of_several(fits: TraitFits, name: str | None) -> _Chosen:
    """The summary, or another table of each response in turn."""
    if name is None or name == "tests":
        return _Chosen(_summary(fits), fits.notes, [fits.to_table()])
    parts = {}
    refusals = []
    for response, fit in fits.items():
        try:
            parts[response] = _part(fit, name)
        except ObsError as error:
            refusals.append(no_table(response, error_note(error)))
    if not parts:
        raise ObsError(refusals[0])
    values = pd.concat({response: pd.DataFrame(part) for response, part in parts.items()}, names=["response"])
    failed = of_kind(fits.notes, "trait-failed") + refusals
    tables = [part.to_table() for part in parts.values()]
    tables[-1] = replace(tables[-1], notes=[*tables[-1].notes, *failed])
    notes = by_response({response: part.attrs["notes"] for response, part in parts.items()})
    return _Chosen(values.reset_index("response"), [*failed, *notes], tables)


def _chosen(fit: Fit | TraitFits, name: str | None) -> _Chosen:
    if isinstance(fit, TraitFits):
        return _of_several(fit, name)
    if name is None:
        tables = fit.to_tables()
        if fit.design.numeric_terms:
            tables.append(fit.equation.to_table())
        return _Chosen(fit.table, fit.notes, tables)
    frame = _part(fit, name)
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
        text = _as_json(fit, options.table) if options.format == "json" else _written(chosen, options.format)
    if options.format != "text" and isinstance(sys.stdout, io.TextIOWrapper):
        # These are for other programs, which must get the labels whatever the terminal can show.
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    print(text)
    if options.format == "csv":
        trial.print_notes(trial.for_the_shell(chosen.notes))
        if isinstance(fit, Fit) and fit.leads_with_tests and not options.table:
            trial.print_notes(
                ["Not every term has a single line here. For the tests to report, add --table tests."]
            )
